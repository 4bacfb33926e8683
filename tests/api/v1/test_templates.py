import pytest

from tests.support.clients.api import broadcast_request, picked, send_request

VARIABLES = [
    {"name": "name", "default": "friend", "sample": "Sam"},
    {"name": "code", "required": True, "sample": "1"},
    "note",
]


async def test_a_change_of_words_makes_a_version_and_the_old_one_is_kept(app):
    request = {
        "name": "T",
        "channel": None,
        "subject": "One",
        "body_text": "x",
        "body_json": {"a": [None]},
    }
    made = await app.create("/v1/templates", request | {"variables": VARIABLES})
    path = f"/v1/templates/{made['id']}"
    picked(
        made, version=1, is_active=True, channel="email", body_html=None, body_json={"a": [None]}
    )
    assert made["variables"][2] == {"name": "note", "required": False}

    picked(await app.put(path, made | {"name": "Renamed"}), version=1, name="Renamed")
    picked(await app.put(path, {"subject": "Two", "body_text": None}), version=2, body_text="x")
    assert [v["subject"] for v in (await app.get(f"{path}/versions"))["versions"]] == ["Two", "One"]
    assert await app.get("/v1/templates") == {"templates": [await app.get(path)]}
    await app.delete(path)
    assert "404" in await app.refused("GET", path)


async def test_one_rich_body_replaces_another(app):
    path = f"/v1/templates/{await app.template()}"
    picked(await app.put(path, {"body_markdown": "*a*"}), body_html=None, body_markdown="*a*")
    assert (await app.post(f"{path}/render", {"vars": {}}))["body_text"] == "a"
    picked(await app.put(path, {"body_html": "b"}), body_html="b", body_markdown=None)


async def test_render_looks_up_the_value_then_the_default_and_escapes_only_html(app):
    words = "{{name}}|{{code}}|{{note}}"
    template_id = await app.template(subject=words, body_html=words, variables=VARIABLES)
    path = f"/v1/templates/{template_id}/render"

    assert await app.post(path, {"vars": {"code": "<a>\n", "name": None}}) == {
        "subject": "friend|<a> |",
        "body_html": "friend|&lt;a&gt;\n|",
        "body_text": None,
    }
    assert "400 missing_variable code" in await app.refused("POST", path, {"vars": []})


async def test_bad_syntax_is_located_and_changes_nothing(app):
    path = f"/v1/templates/{await app.template()}"
    error = await app.refused("PUT", path, {"name": "New", "body_text": "a\n{{#x}}"})
    assert error.startswith("400 invalid_template body_text: line 2, column 1")
    picked(await app.get(path), name="T", version=1)


async def test_a_send_keeps_the_version_that_it_was_accepted_with(app, relay):
    template_id = await app.template(variables=VARIABLES[:1])
    later = await app.send(template_id=template_id, scheduled_at="2030-05-07T00:00:00Z")
    await app.put(f"/v1/templates/{template_id}", {"subject": "New {{name}}"})
    await app.send(
        template_id=template_id, template_vars={"name": "Ada", "unused": 1}, payload=None
    )
    await app.delete(f"/v1/templates/{template_id}")
    await app.advance(days=1)

    assert [(mail["Subject"], mail.text) for mail in relay.received] == [
        ("New Ada", "Hi Ada"),
        ("Hi friend", "Hi friend"),
    ]
    picked(await app.message(later), subject="Hi friend")


@pytest.mark.parametrize(
    ("change", "complaint"),
    [
        ({"variables": VARIABLES}, "400 missing_variable code"),
        ({"subject": "{{nothing}}"}, "400 invalid_template subject: is empty"),
        (
            {"subject": "{{#a}}{{#a}}{{/a}}{{/a}}"},
            "400 invalid_template subject: takes more than 200",
        ),
        ({"is_active": False}, "400 invalid_template template_id: this template is inactive"),
        ({"subject": ""}, "400 invalid_template template_id: this template has no subject"),
        ({"body_html": "{{#a}}" * 4 + "{{/a}}" * 4}, "400 invalid_template body_html: takes more"),
    ],
)
async def test_a_template_that_cannot_be_used_is_refused_before_the_sender_is_looked_at(
    app, change, complaint
):
    template_id = await app.template()
    await app.put(f"/v1/templates/{template_id}", change)
    request = send_request(
        template_id=template_id, template_vars={"a": [1] * 50}, metadata={"from_email": "a@no.test"}
    )
    assert complaint in await app.refused("POST", "/v1/send", request)
    assert await app.messages() == []


async def test_a_broadcast_takes_the_latest_version_and_fails_only_those_it_cannot_render_for(
    app, relay
):
    template_id = await app.template(
        body_html="{{#a}}" * 4 + "." + "{{/a}}" * 4, variables=VARIABLES
    )
    data = [{"code": 1}, {}, {"code": 1, "a": [1] * 50}]
    recipients = [{"email": f"{n}@example.com", "data": one} for n, one in enumerate(data)]
    draft = await app.create(
        "/v1/broadcasts", broadcast_request(recipients, subject=None, template_id=template_id)
    )
    await app.put(f"/v1/templates/{template_id}", {"subject": "Code {{code}}"})
    await app.post(f"/v1/broadcasts/{draft['id']}/send", status=202)
    await app.settle()

    assert [mail["Subject"] for mail in relay.received] == ["Code 1"]
    assert [m["reason"] for m in await app.messages()] == ["bad_content", "missing_variable", None]
    picked(await app.report(draft["id"]), status="sent", failed_count=2, template_id=template_id)


async def test_a_test_key_cannot_change_a_live_template(app):
    tester, path = await app.client(test=True), f"/v1/templates/{await app.template()}"
    assert "403" in await tester.refused("PUT", path, {"subject": "x"})
    assert "403" in await tester.refused("DELETE", path)
    await tester.put(f"/v1/templates/{await tester.template()}", {"subject": "x"})
