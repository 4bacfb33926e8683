from tests.support.clients.flows import Flow, email
from tests.support.fixtures.file_formats import as_xlsx
from tests.support.harness.waiting import until


async def upload(editor, content, **fields):
    page = await editor.get("/imports/new")
    page = await page.submit("Continue", files={"file": ("people.csv", content)}, **fields)
    return await settled(page)


async def settled(page):
    async def ended():
        fresh = await page.tab.get(page.path)
        return None if fresh.soup.select("[data-follows]") else fresh

    return await until(ended, interval=0.05)


async def contacts(app):
    return {one["email"]: one for one in (await app.get("/v1/contacts"))["contacts"]}


async def test_a_file_is_previewed_and_then_imported_into_a_new_list(app, editor, relay):
    await Flow.start(app, email(), name="Greeting")
    content = (
        "Email;Tags;Status\nada@example.com;go;active\nbob@example.com;;unsubscribed\nnobody;;"
    )
    page = await upload(editor, content, new_list="News")
    assert "New 2 Updated 0 Unchanged 0 Kept opted out 0 Refused 1" in page.text
    assert "“Greeting” would start for 1 person." in page.text
    assert "nobody" in (await page.follow("Download them all")).html
    assert await contacts(app) == {}

    page = await settled(await page.submit("Import 3 rows", automations=False))
    await app.settle()
    assert (await page.follow("See the contacts")).texts("#total") == ["2 contacts"]
    assert (await app.blocked(), relay.received) == ({("bob@example.com", "unsubscribed")}, [])
    assert [row.split()[:2] for row in (await editor.get("/imports")).rows] == [
        ["people.csv", "Imported"]
    ]


async def test_a_question_is_asked_and_another_mapping_is_previewed_first(app, editor):
    page = await upload(editor, "Email,Who,Renewal\nada@example.com,Ada,03/04/2026")
    assert "Day first" in page.text
    assert "answer" in (await page.submit("Continue", status=400)).errors
    day_first = page.soup.find(string=lambda text: "Day first" in text).find_parent("label").input
    page = await settled(await page.submit("Continue", answer=day_first["value"]))

    page = await settled(
        await page.submit("Import 1 row", fields=["email", "first_name", "attribute"])
    )
    assert await contacts(app) == {}
    await settled(await page.submit("Import 1 row", agreed="everyone"))
    ada = (await contacts(app))["ada@example.com"]
    assert (ada["first_name"], ada["attributes"]) == ("Ada", {"renewal": "2026-04-03"})


async def test_a_pasted_list_comes_back_when_the_form_is_faulty(app, editor):
    pasted, list_id = "Ada Lovelace <ada@example.com>\nbob@example.com", await app.list()
    page = await editor.get("/imports/new")
    assert "file" in (await page.submit("Continue", status=400)).errors
    page = await page.submit(
        "Continue", status=400, pasted_text=pasted, list_id=list_id, new_list="N"
    )
    page = await settled(await page.submit("Continue", new_list=""))
    await settled(await page.submit("Import 2 rows", agreed="everyone"))
    assert await app.members(list_id) == ["ada@example.com", "bob@example.com"]


async def test_a_file_of_another_kind_is_refused_by_name(editor):
    assert "people.csv" in (await upload(editor, b"%PDF-1.7\n\x00\x01")).errors[""]


def box(page, words):
    [label] = [one for one in page.soup.select("label.check") if one.get_text().strip() == words]
    return label.input["value"]


async def test_with_no_status_column_it_asks_whether_everyone_agreed(app, editor):
    rows = [
        "a@example.com,Oslo,tak",
        "b@example.com,Rome,nie",
        "c@example.com,Bern,",
        "d@example.com,Riga,Nie",
    ]
    page = await upload(editor, "\n".join(["Email,City,Rezygnacja", *rows]))
    assert "Did everyone agree?" in page.text
    assert page.texts("label:has([name=refusals])") == [
        "Rezygnacja is “tak”",
        "Rezygnacja is “nie”",
        "Rezygnacja is blank",
    ]
    assert "agreed" in (await page.submit("Import 4 rows", status=400)).errors
    left = box(page, "Rezygnacja is “tak”")
    for answer in ({"agreed": "some"}, {"agreed": "everyone", "refusals": left}):
        assert "refusals" in (await page.submit("Import 4 rows", status=400, **answer)).errors

    page = await settled(await page.submit("Import 4 rows", agreed="some", refusals=left))
    assert ("3 subscribed, 1 unsubscribed" in page.text, await contacts(app)) == (True, {})
    await settled(await page.submit("Import 4 rows"))
    assert await app.blocked() == {("a@example.com", "unsubscribed")}
    assert len(await contacts(app)) == 4


async def test_a_file_can_be_declared_a_list_of_opt_outs(app, editor):
    page = await upload(editor, "ada@example.com")
    page = await settled(await page.submit("Import 1 row", agreed="nobody"))
    await settled(await page.submit("Import 1 row"))
    assert await app.blocked() == {("ada@example.com", "unsubscribed")}


async def test_a_hidden_sheet_can_be_left_out(editor):
    sheets = {"Now": [["email"], ["ada@example.com"]], "Old": [["email"], ["bob@example.com"]]}
    page = await upload(editor, as_xlsx(**sheets, hidden=["Old"]))
    page = await settled(await page.submit("Continue", answer=box(page, "Leave “Old” out")))
    assert "New 1 " in page.text


async def test_one_sheet_can_be_declared_to_list_those_who_did_not_agree(app, editor):
    sheets = {"Tak": [["email"], ["ada@example.com"]], "Nie": [["email"], ["bob@example.com"]]}
    page = await upload(editor, as_xlsx(**sheets))
    left = box(page, 'Everyone in people.csv, sheet "Nie"')
    page = await settled(await page.submit("Import 2 rows", agreed="some", refusals=left))
    await settled(await page.submit("Import 2 rows"))
    assert await app.blocked() == {("bob@example.com", "unsubscribed")}


async def test_the_preview_counts_the_rows_of_erased_people(app, editor):
    await app.post("/v1/people/erase", {"person": "ada@example.com"})
    page = await upload(editor, "ada@example.com\nbob@example.com")
    assert "Skipped 1 They have been erased" in page.text
    await settled(await page.submit("Import 2 rows", agreed="everyone"))
    assert list(await contacts(app)) == ["bob@example.com"]
