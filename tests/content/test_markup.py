import re

import pytest

OUTLOOK = '<!--[if mso]>\n<a href="https://example.com/?a=1&b=2">*x*</a>\n\n<![endif]-->'
MJML = f"""<mjml>
  <mj-head><mj-style inline="inline">.note {{ color: red }}</mj-style></mj-head>
  <mj-body><mj-section><mj-column>
    <mj-text><p class="note">Hi {{{{name}}}}</p>{OUTLOOK}</mj-text>
    <mj-table>{{{{#each rows}}}}<tr><td>{{{{this}}}}</td></tr>{{{{/each}}}}</mj-table>
    <mj-button href="https://example.com/?n={{{{name}}}}">Go</mj-button>
  </mj-column></mj-section></mj-body>
</mjml>"""
MARKDOWN = f"""# Hi {{{{first_name}}}}

{OUTLOOK}

{{{{#each rows}}}}
- **{{{{this}}}}**
{{{{/each}}}}

[Go]({{{{url}}}}) `{{{{&raw}}}}`
"""


async def sent_with(app, relay, values, **body):
    template_id = await app.template(body_html=None, **body)
    await app.send(template_id=template_id, template_vars=values, track_clicks=True)
    await app.settle()
    return relay.received[-1]


async def test_markdown_becomes_styled_html_and_a_text_part(app, relay):
    values = {
        "first_name": "*Ada*",
        "rows": ["a", "b"],
        "url": "https://example.com/",
        "raw": "<i>r</i>",
    }
    mail = await sent_with(app, relay, values, body_markdown=MARKDOWN)

    assert re.search('<h1 style="[^"]*font-size[^"]*">Hi \\*Ada\\*</h1>', mail.html)
    assert ("<style" in mail.html, OUTLOOK in mail.html, "<i>r</i>" in mail.html) == (
        False,
        True,
        True,
    )
    assert mail.text == "Hi *Ada*\n\n- a\n- b\n\nGo (https://example.com/) r"


async def test_mjml_keeps_loops_in_tables_and_outlooks_comments_whole(app, relay):
    mail = await sent_with(app, relay, {"name": "A&B", "rows": ["one", "two"]}, body_mjml=MJML)

    assert re.search('<p [^>]*style="[^"]*color: red[^>]*>Hi A&amp;B</p>', mail.html)
    assert re.search("<tr><td[^>]*>one</td></tr><tr><td[^>]*>two</td></tr>", mail.html)
    assert (OUTLOOK in mail.html, "@media" in mail.html, "googleapis" in mail.html) == (
        True,
        True,
        False,
    )
    assert re.fullmatch(r"Hi A&B\s+one\s+two\s+Go \(https://example.com/\?n=A%26B\)", mail.text)


async def test_sends_and_broadcasts_take_markup_too(app, relay):
    await app.send(payload={"subject": "s", "body_markdown": "**{{as_written}}**"})
    await app.settle()
    await app.broadcast(
        [{"email": "b@example.com", "data": {"n": "Bo"}}], body_markdown="_{{ n }}_"
    )
    await app.settle()
    assert "<strong>{{as_written}}</strong>" in relay.received[0].html
    assert "<em>Bo</em>" in relay.received[1].html


@pytest.mark.parametrize(
    ("body", "complaint"),
    [
        (
            {"body_mjml": '<mjml>\n<mj-body><mj-include path="x" /></mj-body></mjml>'},
            "line 2, column",
        ),
        ({"body_mjml": "text"}, "body_mjml: cannot be compiled"),
        ({"body_markdown": "a\n\n{{#if x}}"}, "body_markdown: line 3, column 1"),
        ({"body_markdown": "<b>" * 10_001}, "body_markdown: has over 10,000 tags"),
    ],
    ids=["include", "no mjml", "open block", "too deep"],
)
async def test_markup_that_cannot_be_compiled_is_refused(app, body, complaint):
    assert complaint in await app.refused("POST", "/v1/templates", {"name": "T", **body})


async def test_the_deepest_nesting_that_is_allowed_does_not_end_the_process(app):
    deep = "<b>" * 4990 + "</b>" * 4990
    await app.template(
        body_html=None, body_mjml=f"<mjml><mj-body><mj-raw>{deep}</mj-raw></mj-body></mjml>"
    )
    await app.template(body_html=None, body_markdown="<b>" * 9990)
    unclosed = {"name": "T", "body_mjml": "<mjml><mj-body>" + "<mj-wrapper>" * 9990}
    assert "400" in await app.refused("POST", "/v1/templates", unclosed)


async def test_a_block_repeats_a_markdown_tables_rows_and_a_lists_items(app, relay):
    source = (
        "| Item | Price |\n|---|---|\n{{#each rows}}\n{{#if price}}\n| _{{name}}_ | {{price}} |\n"
        "{{/if}}\n{{/each}}\n| Total | 3 |\n\n{{#each rows}}\n1. {{name}}\n{{/each}}\n\nBye"
    )
    rows = [{"name": "Tea", "price": 1}, {"name": "Water"}, {"name": "Bun", "price": 2}]
    mail = await sent_with(app, relay, {"rows": rows}, body_markdown=source)
    assert mail.text == "Item Price\nTea 1\nBun 2\nTotal 3\n\n- Tea\n- Water\n- Bun\n\nBye"
    assert (mail.html.count("<ol"), mail.html.count("<em>"), "|" in mail.html) == (1, 2, False)


@pytest.mark.parametrize(
    "body",
    [
        {"body_html": "{{" + " " * 1_000_000 + "?"},
        {"body_html": "<a " * 300_000},
        {"body_html": '<a href="' * 100_000 + "<style" * 100_000},
        {"body_markdown": ("a <!--" + "x" * 14) * 9000},
    ],
    ids=["spaces in a tag", "unclosed tags", "unclosed quotes", "unclosed comments"],
)
async def test_text_that_would_take_a_backtracking_scan_hours_is_simply_sent(app, relay, body):
    await app.send(template_id=await app.template(**{"body_html": None} | body), track_clicks=True)
    await app.settle()
    assert len(relay.received) == 1
