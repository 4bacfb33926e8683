from sendara.content.authoring.editor_content import EditorContent
from sendara.content.plain_text import from_html


async def test_the_preview_text_opens_the_html_and_stays_out_of_the_text_part():
    writing = EditorContent(subject="News", preview_text="1 < 2 {{city}}", source="Hello")
    html = (await writing.to_body()).html
    assert html.index("<body") < html.index(">1 &lt; 2 {{city}}</div>") < html.index("Hello")
    assert from_html(html) == "Hello"
