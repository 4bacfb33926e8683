"""Tests the secrets of webhook steps in `sendara automations export` and `import`."""

import json

import pytest

from sendara.automations.flows import secrets
from sendara.automations.model.graph import Step, WebhookStep
from tests.support.clients.flows import Flow, document
from tests.support.harness import databases

TOKEN = "SENDARA_SECRET_FLOW_CRM_AUTHORIZATION"
CALL = {
    "key": "crm",
    "type": "call",
    "url": "https://crm.example.com/v1/people",
    "headers": [
        {"name": "Authorization", "value": "Bearer s3cret"},
        {"name": "Content-Type", "value": "application/json"},
    ],
}


def with_token(value, **changes):
    return CALL | {"headers": [{"name": "Authorization", "value": value}]} | changes


def stored_token(program):
    with databases.snapshot(program.folder / "data") as rows:
        [(action,)] = rows("SELECT action FROM steps")
    return json.loads(action)["headers"][0]["value"]


async def test_a_file_has_placeholders_which_the_import_fills(program):
    file = program.folder / "flow.json"
    file.write_text(json.dumps(document(CALL)))
    await program.output("automations", "import", "flow.json")
    file.write_text(exported := await program.output("automations", "export", "Flow"))
    values = [one["value"] for one in json.loads(exported)["steps"][0]["headers"]]
    assert values == [f"${{{TOKEN}}}", "application/json"]
    await program.output("automations", "import", "flow.json")
    assert stored_token(program) == "Bearer s3cret"

    file.write_text(exported.replace("crm.example.com", "other.example.com"))
    refused = await program.run("automations", "import", "flow.json")
    assert refused.code == 1
    assert f"flow.json: steps[0]: has the placeholder {TOKEN}" in refused.err

    program.env[TOKEN] = "Bearer new"
    await program.output("automations", "import", "flow.json")
    assert stored_token(program) == "Bearer new"


async def test_the_api_fills_a_placeholder_only_from_the_stored_step(app, monkeypatch):
    monkeypatch.setenv(TOKEN, "the server's own")
    hidden = with_token(f"${{{TOKEN}}}")
    assert TOKEN in await app.refused("POST", "/v1/flows", document(hidden))
    flow = await Flow.draft(app, CALL)
    assert (await flow.replace(hidden))["steps"][0]["headers"] == CALL["headers"][:1]


@pytest.mark.parametrize(
    "fields",
    [
        {"url": "https://ann:s3cret@example.com/hook"},
        {"url": "https://example.com/hook?a=1&key=s3cret&key=s3cret2#top"},
        {"url": "https://example.com/hook?s3cret"},
        {"url": "https://hooks.example.com/services/T0AAAAAAA/xXs3cretXxXxXxXxXxXxXxXx"},
        {"url": "https://hooks.example.com/catch/123/s3cret/"},
        {"body": '{"api_key": "s3cret", "token": "{{ contact.id }}"}'},
        {"body": "list=1&api_key=s3cret&email={{ email }}"},
        {"headers": [{"name": "X-Key", "value": "s3cret"}, {"name": "x_key", "value": "s3cret2"}]},
        {"headers": [{"name": "Empty", "value": ""}]},
    ],
)
def test_a_secret_is_hidden_wherever_it_stands_and_comes_back(fields):
    steps = [Step(key="crm", action=WebhookStep(**{"url": "https://example.com/hook"} | fields))]
    hidden = secrets.hide("Ein Flow: ü", steps)
    assert "s3cret" not in hidden[0].model_dump_json()
    assert secrets.fill(hidden, steps, {}) == (steps, [])


def test_a_value_from_the_environment_is_checked_and_other_variables_are_not_read():
    def filled(value, environment):
        action = WebhookStep(url=CALL["url"], headers=[{"name": "A", "value": value}])
        [step], faults = secrets.fill([Step(key="crm", action=action)], [], environment)
        return step.action.headers[0].value, list(map(str, faults))

    assert filled("${HOME}", {"HOME": "/root"}) == ("${HOME}", [])
    assert filled(f"${{{TOKEN}}}", {TOKEN: "a\nb"})[1] == [
        "steps[0].headers[0].value: must be one line of text"
    ]
