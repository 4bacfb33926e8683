"""A mail that a missing variable would spoil is not sent."""

import pytest

from tests.support.clients import flows
from tests.support.clients.api import picked, send_request

RESET = '<a href="{{ reset_url }}">Reset</a>'


async def failure(app):
    [message] = await app.messages(status="failed")
    picked(message, to="ada@example.com", reason="missing_variable")
    return (await app.message(message["id"]))["events"][-1]["detail"]


async def test_a_broadcast_fails_only_the_message_whose_subject_is_empty(app, relay):
    named = {"email": "bo@example.com", "data": {"headline": "Spring"}}
    await app.broadcast(["ada@example.com", named], subject=" {{ headline }}")
    await app.settle()
    assert "headline" in await failure(app)
    assert flows.subjects(relay) == ["Spring"]


async def test_a_step_whose_subject_is_empty_fails_its_message_and_the_run_goes_on(app, relay):
    flow = await flows.Flow.start(app, flows.email("{{ headline }}"), flows.email("Second"))
    await app.contact(tags=["go"])
    await app.settle()
    assert "headline" in await failure(app)
    assert (flows.subjects(relay), (await flow.run())["status"]) == (["Second"], "completed")


@pytest.mark.parametrize(
    ("template", "given", "refusal"),
    [
        ({"body_html": RESET}, {"resetUrl": "https://a.test"}, "missing_variable reset_url: "),
        ({"body_html": RESET}, {"link": "https://a.test"}, "missing_variable reset_url: "),
        ({"body_html": RESET}, {"reset_url": ""}, "missing_variable reset_url: "),
        ({"body_html": None, "body_markdown": "[Go]({{ a.url }})"}, {}, "missing_variable a.url: "),
        (
            {"body_html": "Code: {{ login_code }}"},
            {"loginCode": 1},
            "missing_variable login_code: ",
        ),
        (
            {"subject": "{{ headline }}"},
            {},
            "subject: is empty, because there is no value for headline",
        ),
    ],
)
async def test_a_single_send_is_refused_and_told_the_variable(app, template, given, refusal):
    request = send_request(template_id=await app.template(**template), template_vars=given)
    assert refusal in await app.refused("POST", "/v1/send", request)
    assert await app.messages() == []


async def test_a_variable_that_is_optional_or_has_a_default_may_be_left_out(app, relay):
    optional = await app.template(body_html="Hi {{name}} {{#if reset_url}}" + RESET + "{{/if}}")
    variables = [{"name": "reset_url", "default": "https://a.test"}]
    for template_id in (optional, await app.template(body_html=RESET, variables=variables)):
        await app.send(template_id=template_id, template_vars={"unused": 1})
    await app.settle()
    assert len(relay.received) == 2


async def test_a_loops_items_and_an_empty_default_count_as_values(app, relay):
    loop = await app.template(body_html="{{#lines}}{{unit_price}}{{/lines}}")
    await app.send(template_id=loop, template_vars={"lines": [{"unit_price": 1}], "unitPrice": 2})
    empty = await app.template(body_html=RESET, variables=[{"name": "reset_url", "default": ""}])
    await app.send(template_id=empty)
    await app.settle()
    assert len(relay.received) == 2
