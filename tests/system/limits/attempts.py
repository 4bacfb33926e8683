"""Builds, for each limit, a request that has `n` of what is limited and is otherwise valid."""

import json
from base64 import b64encode
from datetime import UTC, datetime, timedelta

from tests.support.clients import flows, sequences
from tests.support.clients.api import SENDER, addresses, broadcast_request, send_request
from tests.support.fixtures.resources import GIF, LOGO

# Nothing may call it: the webhooks wait for an event that never comes, and the flows are drafts.
URL = "https://hooks.acme.test/"


def post(path, build):
    async def attempt(api, n):
        body = build(n)
        content = body if isinstance(body, bytes) else json.dumps(body, separators=(",", ":"))
        return await api.request("POST", path, content=content)

    return attempt


def padded(path, body):
    return post(path, lambda n: json.dumps(body).ljust(n).encode())


def send(build):
    return post("/v1/send", lambda n: send_request(**build(n)))


def template(build):
    return post("/v1/templates", lambda n: {"name": "T", "subject": "S"} | build(n))


def contact(build):
    return post("/v1/contacts", lambda n: {"email": f"c{n}@example.com"} | build(n))


def segment(build):
    return post("/v1/contacts/segments/preview", lambda n: {"segment_rules": build(n)})


def flow(build):
    return post("/v1/flows", lambda n: flows.document(*build(n)))


def draft(build):
    return post("/v1/broadcasts", lambda n: broadcast_request(**build(n)))


def nested(depth, wrap, inner):
    return wrap(nested(depth - 1, wrap, inner)) if depth else inner


def names(n):
    return [f"n{number}" for number in range(n)]


def files(*sizes):
    contents = (b64encode(bytes(size)).decode() for size in sizes)
    return {"attachments": [{"filename": "a.bin", "content": one} for one in contents]}


def of_json_length(n):
    return {"a": "x" * (n - len('{"a":""}'))}


def rendering(source, values):
    async def attempt(api, n):
        path = f"/v1/templates/{await api.template(body_html=None, body_text=source)}/render"
        return await api.request("POST", path, json={"vars": values(n)})

    return attempt


def up_to(path, build):
    """Creates `n` items in the account, and returns the reply to the last request."""

    async def attempt(api, n):
        [known] = (await api.get(path)).values()
        for number in range(len(known), n):
            response = await api.request("POST", path, json=build(number))
        return response

    return attempt


async def step_of_size(api, n):
    path = f"{(await sequences.Sequence.make(api)).path}/steps"
    return await padded(path, {"sequence_step": sequences.delay()})(api, n)


async def image(api, n):
    return await api.request("POST", "/v1/uploads", files={"file": GIF.ljust(n, b"\0")})


async def logo(api, n):
    await api.add_domain(f"logo{n}.test")
    file = {"file": LOGO.ljust(n).encode()}
    return await api.request("POST", f"/v1/domains/logo{n}.test/bimi/logo", files=file)


async def lists(api, n):
    body = broadcast_request(list_ids=[await api.list()] * n)
    return await api.request("POST", "/v1/broadcasts", json=body)


async def simulation(api, n):
    path = f"{(await flows.Flow.draft(api, flows.email())).path}/simulate"
    return await api.request("POST", path, json={"behaviour": [{"day": 1, "does": "open"}] * n})


async def signup(api, n):
    form = await api.create("/v1/forms", {"name": "F", "list_id": await api.list()})
    path = f"/v1/public/forms/{form['slug']}/submit"
    return await padded(path, {"email": "signup@example.com"})(api, n)


def in_days(n):
    return (datetime.now(UTC) + timedelta(days=n, hours=-1)).isoformat()


ATTEMPTS = {
    "Body": padded("/v1/contacts/lists", {"name": "L"}),
    "Body of a Sequences step": step_of_size,
    "Body of a send, template or automation": padded("/v1/send", send_request()),
    "Body of a batch, broadcast or inline import": padded("/v1/send/batch", [send_request()]),
    "Values in its JSON": post(
        "/v1/contacts/lists", lambda n: {"name": '\\",[{', "x": [0] * (n - 2)}
    ),
    "Values in a batch, broadcast or inline import": post(
        "/v1/send/batch", lambda n: [[0] * (n - 1)]
    ),
    "Nesting of its JSON": post(
        "/v1/contacts/lists", lambda n: {"name": "L", "x": nested(n - 1, lambda one: [one], 0)}
    ),
    "A name, tag or idempotency key": send(lambda n: {"idempotency_key": "k" * n}),
    "Subject": send(lambda n: {"subject": "s" * n}),
    "HTML or text": send(lambda n: {"html": "h" * n}),
    "Attachments": send(lambda n: files(*[1] * n)),
    "Attachments in all": send(lambda n: files(n - 1, 1)),
    "Addresses in `cc`, `bcc` or `reply_to`": send(lambda n: {"cc": addresses(n)}),
    "Custom headers": send(lambda n: {"headers": dict.fromkeys(names(n), "v")}),
    "A custom header's value": send(lambda n: {"headers": {"X-A": "v" * n}}),
    "`metadata`": send(lambda n: {"metadata": of_json_length(n)}),
    "`scheduled_at`": send(lambda n: {"scheduled_at": in_days(n)}),
    "Items of a batch": post("/v1/send/batch", lambda n: [send_request()] * n),
    "Markdown or MJML": template(lambda n: {"body_markdown": "m" * n}),
    "Tags and brackets in those": template(lambda n: {"body_markdown": "(" * n}),
    "Declared variables": template(lambda n: {"body_text": "T", "variables": names(n)}),
    "Nesting of blocks": template(lambda n: {"body_text": "{{#a}}" * n + "{{/a}}" * n}),
    "Liquid tags": flow(lambda n: [flows.email(body_html="{{ email }}" * n)]),
    "Steps to render a body": rendering("{{#a}}{{/a}}", lambda n: {"a": [1] * (n - 2)}),
    "A rendered body": rendering("{{a}}", lambda n: {"a": "x" * n}),
    "An uploaded image": image,
    "Inline recipients": draft(lambda n: {"to": addresses(n)}),
    "Lists": lists,
    "Tags": contact(lambda n: {"tags": names(n)}),
    "Attributes": contact(
        lambda n: {"email": f"a{n}@a.test", "attributes": dict.fromkeys(names(n), 1)}
    ),
    "Attributes in all": contact(lambda n: {"attributes": of_json_length(n)}),
    "Ids of a bulk action": post(
        "/v1/contacts/bulk", lambda n: {"ids": names(n), "action": "delete"}
    ),
    "Conditions": segment(lambda n: {"tags": names(n)}),
    "Nesting of conditions": segment(lambda n: nested(n, lambda one: {"not": one}, {})),
    "Values of an `in`": segment(
        lambda n: {"not": {"attribute": "a", "op": "in", "value": names(n)}}
    ),
    "Inline rows": post("/v1/contacts/import/inline", lambda n: {"rows": [0] * n}),
    "Steps": flow(lambda n: [flows.wait(days=1)] * n),
    "Steps of a drip": post(
        "/v1/automations",
        lambda n: (
            {"name": "D", "from_email": SENDER, "steps": [{"type": "wait", "hours": 1}] * n}
            | {"trigger_type": "tag_added", "trigger_config": {"tag": "t"}}
        ),
    ),
    "Triggers": post(
        "/v1/flows",
        lambda n: flows.document(flows.email(), triggers=[flows.on_tag(one) for one in names(n)]),
    ),
    "A call's body": flow(lambda n: [{"type": "call", "url": URL, "body": "b" * n}]),
    "An SMS": flow(lambda n: [{"type": "sms", "text": "t" * n}]),
    "Acts in a simulation": simulation,
    "A BIMI logo": logo,
    "Webhooks": up_to(
        "/v1/webhooks", lambda _: {"endpoint_url": URL, "event_types": ["complained"]}
    ),
    "Domains": up_to("/v1/domains", lambda n: {"domain": f"d{n}.test"}),
    "Test recipients": up_to("/v1/test-recipients", lambda n: {"email": f"t{n}@example.com"}),
    "A signup": signup,
}
