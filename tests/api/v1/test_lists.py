import pytest

from tests.support.clients.api import addresses, picked


async def test_a_static_list_has_members(app):
    ada = await app.contact()
    made = await app.create("/v1/contacts/lists", {"name": "Readers", "segment_rules": []})
    path = f"/v1/contacts/lists/{made['id']}"
    picked(made, list_type="static", segment_rules=None)

    picked(await app.join(made["id"], ada), contact_list_id=made["id"], contact_id=ada)
    assert "409 duplicate_member" in await app.refused(
        "POST", f"{path}/members", {"contact_id": ada}
    )
    assert await app.get(f"/v1/contacts/{ada}/lists") == {"lists": [made]}
    assert (await app.put(path, {"name": "Fans"}))["name"] == "Fans"
    assert "segment_rules" in await app.refused("PUT", path, {"segment_rules": {"tags": ["a"]}})
    await app.delete(f"{path}/members/{ada}")
    assert await app.get(f"{path}/members") == {"members": []}


async def test_a_dynamic_list_holds_whoever_matches_now(app):
    rules = {"tags": ["vip", "eu"], "attributes": {"seats": 2, 'it\'s "odd"': True}}
    fitting = {"tags": ["eu", "vip", "x"], "attributes": {"seats": 2.0, 'it\'s "odd"': True}}
    ada = await app.contact(**fitting)
    bo = await app.contact("bo@example.com", **fitting | {"tags": ["vip"]})
    await app.contact(
        "cy@example.com", **fitting | {"attributes": {"seats": "2", 'it\'s "odd"': 1}}
    )
    list_id = await app.list(list_type="dynamic", segment_rules=rules)
    path = f"/v1/contacts/lists/{list_id}"

    assert (await app.get(path))["segment_rules"] == rules
    assert await app.members(list_id) == ["ada@example.com"]
    assert await app.post("/v1/contacts/segments/preview", {"segment_rules": rules}) == {"count": 1}
    assert "400" in await app.refused("POST", f"{path}/members", {"contact_id": bo})

    await app.update_contact(ada, attributes={"seats": 2, 'it\'s "odd"': 1})
    await app.update_contact(bo, tags=["vip", "eu"])
    assert await app.members(list_id) == ["bo@example.com"]
    assert [one["id"] for one in (await app.get(f"/v1/contacts/{bo}/lists"))["lists"]] == [list_id]
    await app.put(path, {"segment_rules": {}})
    assert len(await app.members(list_id)) == 3


@pytest.mark.parametrize(
    "rules", [{"tag": ["a"]}, {"tags": "a"}, {"tags": [1]}, {"attributes": 1}, "a"]
)
async def test_bad_rules_are_refused(app, rules):
    error = await app.refused("POST", "/v1/contacts/segments/preview", {"segment_rules": rules})
    assert error.startswith("400 invalid_request segment_rules")


async def test_a_long_list_is_read_whole_and_deleted_without_its_contacts(app):
    list_id = await app.list()
    rows = [{"email": address} for address in addresses(2100)]
    await app.post("/v1/contacts/import/inline", {"rows": rows, "list_id": list_id})
    assert await app.members(list_id) == sorted(addresses(2100))

    await app.delete(f"/v1/contacts/lists/{list_id}")
    assert await app.get("/v1/contacts/lists") == {"lists": []}
    await app.settle()
    picked(await app.row_counts(), lists=0, list_members=0, contacts=2100)


async def test_lists_page_only_on_request(app):
    ids = [await app.list() for _ in range(3)]
    assert len((await app.get("/v1/contacts/lists"))["lists"]) == 3
    assert [
        one["id"] for one in (await app.get("/v1/contacts/lists", limit=1, offset=1))["lists"]
    ] == [ids[1]]
