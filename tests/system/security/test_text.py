"""Users' text stays text. tests/dashboard/test_every_view.py has the dashboard's pages."""

import csv
import io
import logging

from bs4 import BeautifulSoup

from tests.support.clients.imports import stage
from tests.support.clients.mail_reader import fetch
from tests.support.fixtures.examples import KEYED, examples
from tests.support.harness.sampling import sample
from tests.support.harness.soak import scaled

MARK = "zq7mark"
# Ends a header, a quoted string, an SQL statement and an attribute, in turn.
BREAKS_OUT = f"\r\nX-{MARK}: 1\nBcc: {MARK}@example.com\r\n\r\n\"'); DROP TABLE {MARK}; --"
MARKUP = f"""</title></textarea>"'><img src=x onerror={MARK}><script>{MARK}</script>"""
FORMULAS = ["=1+1", "+1+1", "-1+1", "@SUM(1)", "\t=1", '",=1+1,"', "a\n=1+1"]


async def test_no_text_becomes_a_header_a_statement_or_a_line_of_the_log(
    app, checkpoint, resources, relay, receiver, caplog, monkeypatch
):
    engine = await app.db.read(lambda tx: type(tx._session))
    statements, execute = set(), engine.execute

    def watched(session, sql, params):
        statements.add(sql)
        return execute(session, sql, params)

    monkeypatch.setattr(engine, "execute", watched)
    caplog.set_level(logging.DEBUG, "sendara")
    mailed = len(relay.received)
    for example in examples(resources):
        texts = [(keys, value) for keys, value in example.places() if isinstance(value, str)]
        sends = example.route.path.startswith("/v1/send")
        for keys, value in sample(texts, 1 if sends else scaled(0.1, 1), example):
            response = await example.changed(keys, value + BREAKS_OUT).ask(app)
            assert response.status_code < 500, (example, keys)
            assert MARK not in str(response.headers), (example, keys)
            await checkpoint.reset()

    assert any(MARK in mail["Subject"] for mail in relay.received[mailed:])
    parts = [part for mail in relay.received for part in mail.parsed.walk()]
    names = {name for holder in [*parts, *(c.headers for c in receiver.calls)] for name in holder}
    assert [name for name in names if MARK in name or name == "Bcc"] == []
    assert [address for address in relay.offered if MARK in address] == []
    assert len(statements) > 100
    assert [sql for sql in statements if MARK in sql or resources.name in sql] == []
    assert [line for line in map(vars, caplog.records) if MARK in str(line)] == []


async def test_a_contacts_text_is_not_markup_in_mail_or_on_the_public_pages(app, relay):
    await app.restart(sender={"postal_address": MARKUP})
    list_id = await app.list(await app.contact(first_name=MARKUP), name=MARKUP)
    words = dict.fromkeys(("heading", "description", "button_text"), MARKUP)
    form = {"name": MARKUP, "list_id": list_id, "settings": words, "double_opt_in": True}
    form |= {"success_message": MARKUP, "fields": {"first_name": {"enabled": True}}}
    slug = (await app.create("/v1/forms", form))["slug"]
    html = """<p title="{{first_name}}">{{first_name}}</p>{{web_version_url}}
              <a href='https://example.com/?n={{first_name}}'>Go</a>"""
    await app.broadcast(audience_list_id=list_id, subject=MARKUP, body_html=html)
    text = "{{first_name}} {{web_version_url}}"
    await app.broadcast(audience_list_id=list_id, subject=MARKUP, body_text=text)
    pages = [await fetch(app, f"/v1/public/f/{slug}")]
    for email in ("new@example.com", MARKUP):
        typed, accept = {"email": email, "first_name": MARKUP}, {"accept": "text/html"}
        path = f"/v1/public/forms/{slug}/submit"
        pages.append(await app.http.post(path, data=typed, headers=accept))
    await app.settle()
    for mail in relay.received:
        for url in (word for word in mail.text.split() if word.startswith("https://mail.acme")):
            if "/c/" not in url:
                pages += [await fetch(app, url, method=method) for method in ("GET", "POST")]

    documents = [page.text for page in pages if "html" in page.headers["content-type"]]
    documents += [mail.html for mail in relay.received if mail.html]
    assert sum(MARK in document for document in documents) >= 7
    for document in documents:
        soup = BeautifulSoup(document, "html.parser")
        assert not soup.select("[onerror]"), document
        assert not [one for one in soup.select("script") if MARK in one.text], document


async def test_no_cell_of_any_csv_is_a_formula(app, checkpoint, resources):
    for number, text in enumerate(FORMULAS):
        fields = {"first_name": text, "tags": [text], "attributes": {text: text}}
        await app.join(resources.list, await app.contact(f"={number}@example.com", **fields))
        suppression = {"channel": "email", "recipient": f"+{number}@example.com", "reason": text}
        await app.create("/v1/suppressions", suppression)
    resources.broadcast = await app.broadcast(audience_list_id=resources.list)
    file = await stage(app, "email,=head\n" + "=1+1,@SUM(1)\nok@example.com,1\n")
    resources.job = (await app.post("/v1/contacts/import", file))["id"]
    await app.settle()
    files = 0
    for example in (one for one in examples(resources, KEYED) if one.route.method == "GET"):
        response = await example.ask(app)
        if "csv" in response.headers["content-type"]:
            files += 1
            rows = csv.reader(io.StringIO(response.content.decode("utf-8-sig"), newline=""))
            cells = [cell for row in rows for cell in row]
            assert any(cell.startswith("'") for cell in cells), example
            assert [cell for cell in cells if cell.startswith((*"=+-@\t\r",))] == [], example
    assert files == 4
