import socket

from hypothesis import example, given, settings
from hypothesis import strategies as st

from sendara.content.links import Links
from sendara.content.render.compiled import Addressee, CompiledContent
from sendara.content.store.contents import Body, Content
from sendara.core.tokens import Tokens
from sendara.delivery.compose.mime import MimeBuilder
from tests.support.fakes.relay import Received

AWKWARD = [
    "\n",
    "\r\n",
    "\r",
    " ",
    "\t",
    ".",
    "=",
    "é",
    "😀",
    "x" * 73,
    "x" * 74,
    "--=_sendara_alternative",
]
TEXTS = st.lists(
    st.sampled_from(AWKWARD) | st.text(st.characters(min_codepoint=1, codec="utf-8"), max_size=5),
    max_size=12,
).map("".join)
HEADER_TEXTS = st.text(st.characters(categories=["L", "N", "P", "S"]), min_size=1, max_size=300)


def build(body, values=None, sender="a@example.com"):
    content = Content(sender=sender, body=body, marketing=False)
    compiled = CompiledContent(content, {}, Links("https://a.test", Tokens(b"key")))
    rendering = compiled.render(values or {}, Addressee(1, 1, 1))
    return Received("", "", MimeBuilder(compiled).build("msg_1", "b@example.com", rendering, 0))


def with_line_feeds(text):
    return text.replace("\r\n", "\n").replace("\r", "\n")


def assert_fit_for_the_wire(mail):
    head, _, body = mail.raw.partition(b"\r\n\r\n")
    assert mail.raw.isascii()
    assert mail.raw.endswith(b"\r\n")
    assert not any(part.defects for part in mail.parsed.walk())
    for block, longest in ((head, 998), (body, 76)):
        for line in block.split(b"\r\n"):
            assert len(line) <= longest
            assert b"\n" not in line and b"\r" not in line and b"\0" not in line
            assert not line.endswith((b" ", b"\t"))


@settings(max_examples=600)
@given(TEXTS, TEXTS, TEXTS)
@example("x" * 5000, "", "x" * 75 + " \n")
def test_any_text_survives_being_encoded_in_pieces(before, value, after):
    before, after = before.replace("{", "("), after.replace("}", ")")
    source = before + "{{v}}" + after
    mail = build(Body(language="placeholders", subject="s", text=source, html="<p>"), {"v": value})
    assert_fit_for_the_wire(mail)
    assert mail.text == "".join(map(with_line_feeds, (before, value, after)))


@given(TEXTS.filter(bool))
def test_a_lone_text_part_gains_at_most_a_final_line_break(text):
    mail = build(Body(language="verbatim", subject="s", text=text))
    assert_fit_for_the_wire(mail)
    assert mail.text == with_line_feeds(text).removesuffix("\n") + "\n"


@given(HEADER_TEXTS)
@example("=?utf-8?q?not_a_word?=")
@example("x" * 2000)
def test_any_subject_survives(subject):
    mail = build(Body(language="verbatim", subject=subject, text="t"))
    assert_fit_for_the_wire(mail)
    assert mail["Subject"] == subject


@given(st.text(st.sampled_from('ab,;:@<>"\\().é'), min_size=1, max_size=18))
def test_any_sender_name_stays_a_name(name):
    quoted = name.replace("\\", "\\\\").replace('"', '\\"')
    mail = build(
        Body(language="verbatim", subject="s", text="t"), sender=f'"{quoted}" <a@example.com>'
    )
    [sender] = mail["From"].addresses
    assert (sender.display_name, sender.addr_spec) == (name, "a@example.com")


async def test_only_the_senders_name_is_encoded(app, relay):
    await app.send(metadata={"from_email": "Новости <news@acme.test>"})
    await app.settle()
    [mail] = relay.received
    assert (mail.sender, mail["From"]) == ("news@acme.test", "Новости <news@acme.test>")
    assert b"?=\r\n <news@acme.test>\r\n" in mail.raw


async def test_the_message_id_ends_in_the_senders_domain_whatever_the_host_is_called(
    app, relay, monkeypatch
):
    monkeypatch.setattr(socket, "gethostname", lambda: "box1")
    message_id = await app.send()
    await app.settle()
    assert relay.received[0]["Message-ID"] == f"<{message_id}@acme.test>"
    assert relay.received[0]["Date"] == "Mon, 06 May 2030 08:00:00 +0000"


async def test_a_line_break_makes_no_second_header(app, relay):
    injections = [
        f"x{line_break}Bcc: evil@example.com"
        for line_break in ("\r\n", "\n", "\r", "\u2028", "\x85")
    ]
    for number, text in enumerate(injections):
        contact = await app.contact(
            f"{number}@example.com", first_name=text, attributes={"v": text}
        )
        await app.send(subject=text)
        await app.broadcast(audience_list_id=await app.list(contact), subject="{{first_name}}")
        await app.broadcast([{"email": "a@example.com", "data": {"v": text}}], subject="{{v}}")
    await app.settle()

    assert [(m["Subject"], m["Bcc"]) for m in relay.received] == [
        ("x Bcc: evil@example.com", None)
    ] * 15


async def test_leading_dots_and_long_lines_cross_smtp_unchanged(app, relay):
    text = ".\n..\n.a\r\n.\r\nQUIT\n" + "." * 5000 + "\n."
    await app.send(text=text, html="é" * 400_000)
    await app.settle()
    assert (relay.received[0].text, relay.received[0].html) == (
        with_line_feeds(text),
        "é" * 400_000,
    )


async def test_a_text_part_is_derived_from_html(app, relay):
    await app.send(text=None, html='<p>Hello <a href="https://example.com">there</a></p>')
    await app.settle()
    assert relay.received[0].text == "Hello there (https://example.com)"


async def test_international_addresses_go_as_the_relay_allows(app, relay):
    await app.send("jörg@example.com")
    await app.settle()
    relay.options["enable_SMTPUTF8"] = False
    await relay.start()
    refused = await app.send("jörg@example.com")
    await app.send("a@straße.de")
    await app.settle()

    assert relay.delivered_to == ["jörg@example.com", "a@xn--strae-oqa.de"]
    assert "SMTPUTF8" in (await app.message(refused))["events"][-1]["detail"]
