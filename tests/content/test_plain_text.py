import pytest
from hypothesis import given
from hypothesis import strategies as st

from sendara.content.plain_text import from_html


@pytest.mark.parametrize(
    ("html", "text"),
    [
        ("<h1>Hi</h1>\n<p>One\n  two<br>three</p>", "Hi\n\nOne two\nthree"),
        ("<title>T</title><style>p{}</style><script>x</script>Fish &amp; chips", "Fish & chips"),
        ('<a href="https://a.example/?x=1&amp;y=2">Go</a>!', "Go (https://a.example/?x=1&y=2)!"),
        ('<a href="mailto:a@b.example">a@b.example</a> <a href="#top">Top</a>', "a@b.example Top"),
        ("<ul><li>a</li><li><b>b</b>c</li></ul>", "- a\n- bc"),
        ("<table><tr><td>Tea</td><td>3</td></tr><tr><td>Milk</td></tr></table>", "Tea 3\nMilk"),
        ("a&#" + "9" * 5000 + ";", "a\ufffd"),
        ('<img alt="Logo"><pre>a\n  b</pre>', "Logo\n\na\n  b"),
        ("<!--[if mso]><p>Outlook</p><![endif]--><![if !mso]>All<![endif]><![odd[x]]>", "All"),
    ],
)
def test_html_becomes_readable_text(html, text):
    assert from_html(html) == text


@given(
    st.lists(st.sampled_from([*"<>/!-[]&#;=\"' ax1", "<a ", "href", "</a>", "<pre>"])).map("".join)
)
def test_broken_html_loses_none_of_the_text_before_it(soup):
    assert from_html("Start " + soup).startswith("Start")
