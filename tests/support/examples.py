"""A request that works for every route of the APIs, to be spoilt in one place at a time.

A route with nothing but a path needs no entry. `tests/walls` fails for any other that has none,
and for a field that holds an id and is in no example.
"""

import json
import re
from copy import deepcopy
from typing import NamedTuple
from urllib.parse import quote, urlencode

from sendara.daemon import SURFACES
from sendara.web.routes import Route
from tests.support import flows, omnisend
from tests.support.api import broadcast_request, send_request
from tests.support.things import ENCODED_LOGO, GIF, LATER

ROUTES = [route for one in SURFACES if not one.has_cookies for route in one.routes]
KEYED = [route for route in ROUTES if route.scopes]

# The thing that a path's parameter names, by what comes before it. The last match counts.
_NAMED = {
    "/api/v1/sequences/": "sequence",
    "/steps/": "step",
    "/api/v1/segments/": "numbered_segment",
    "/api/automations/": "workflow",
    "/blocks/": "block",
    "/api/contacts/": "hex_contact",
    "/api/email-templates/": "spare_template",
    "/v1/messages/": "scheduled",
    "/v1/templates/": "template",
    "/v1/assets/": "asset",
    "/v1/test-recipients/": "tester",
    "/v1/broadcasts/": "draft",
    "/v1/analytics/broadcasts/": "broadcast",
    "/v1/automations/": "drip",
    "/v1/contacts/": "contact",
    "/v1/analytics/contacts/": "contact",
    "/members/": "contact",
    "/lists/": "list",
    "/imports/": "job",
    "/v1/forms/": "form",
    "/public/forms/": "slug",
    "/public/f/": "slug",
    "/v1/domains/": "domain",
    "/v1/bimi/": "domain_name",
    "/v1/inbound/": "inbound",
    "/v1/webhooks/": "webhook",
    "/deliveries/": "delivery",
    "/v1/keys/": "key",
    "/v1/flows/": "flow",
    "/runs/": "run",
}
# Where a route needs its thing in another state.
_RATHER = {
    "/api/automations/{id}/disable": "running_workflow",
    "DELETE /v1/domains/{domain}": "spare_domain",
    "/v1/broadcasts/{id}/cancel": "planned",
    "/v1/broadcasts/{id}/hold": "under_way",
    "/v1/broadcasts/{id}/release": "held",
    "/v1/broadcasts/{id}/abort": "held",
    "/v1/broadcasts/{id}/resend": "failed",
    "/v1/broadcasts/{id}/export": "broadcast",
}


def name_of(route):
    return f"{route.method} {route.path}"


class Example(NamedTuple):
    route: Route
    parts: dict  # "path", "query" and "body"

    def __repr__(self):
        return name_of(self.route)

    def places(self):
        """Each value's keys, with the value; containers too."""
        return [(keys, value) for keys, value in _walk(self.parts) if len(keys) > 1]

    def changed(self, keys, value):
        inner = parts = deepcopy(self.parts)
        for key in keys[:-1]:
            inner = inner[key]
        inner[keys[-1]] = value
        return Example(self.route, parts)

    async def ask(self, api, **options):
        path = self.route.path.format(
            **{name: quote(_bytes(one), safe="") for name, one in self.parts["path"].items()}
        )
        query = urlencode({name: _bytes(one) for name, one in self.parts["query"].items()})
        body = self.parts["body"]
        if isinstance(body, dict) and isinstance(body.get("file"), bytes):
            options["files"] = {"file": ("file", body["file"])}
        elif body is not None:
            options.setdefault("content", json.dumps(body))
        return await api.request(self.route.method, f"{path}?{query}", **options)


def examples(it, routes=ROUTES):
    """For the things of `make_things`."""
    bodies = _audience(it) | _mail(it) | _flows(it) | _sequences(it) | _omnisend(it)
    queries = _queries(it)
    for route in routes:
        name = name_of(route)
        some = bodies.get(name, {} if route.body else None)
        for body in some if isinstance(some, tuple) else [some]:
            parts = {"path": _path(route, it), "query": queries.get(name, {}), "body": body}
            yield Example(route, json.loads(json.dumps(parts)) if _is_json(body) else parts)


def _is_json(body):
    return not (isinstance(body, dict) and "file" in body)


def _bytes(value):
    text = value if isinstance(value, str) else json.dumps(value)
    return text.encode(errors="surrogatepass")


def _walk(value, keys=()):
    yield keys, value
    if isinstance(value, dict | list):
        for key, inner in value.items() if isinstance(value, dict) else enumerate(value):
            yield from _walk(inner, (*keys, key))


def _path(route, it):
    values = {}
    for found in re.finditer(r"\{(\w+)\}", route.path):
        named = [one for end, one in _NAMED.items() if route.path[: found.start()].endswith(end)]
        rather = _RATHER.get(route.path) or _RATHER.get(name_of(route))
        values[found[1]] = getattr(it, rather or named[-1]) if named else "0"
    return values


def _queries(it):
    return {
        "GET /api/v1/subscribers/find": {"email": it.email},
        "GET /api/contacts": {"segmentID": it.hex_segment},
        "PATCH /api/contacts": {"email": it.email},
        "GET /v1/messages": {"broadcast_id": it.broadcast},
        "GET /v1/contacts/export": {"list_id": it.list},
        "DELETE /v1/suppressions": {"channel": "email", "recipient": f"gone.{it.email}"},
        "GET /v1/flows/{id}/contact": {"contact_id": it.contact},
        "DELETE /v1/flows/{id}/runs": {"contact_id": it.contact},
        "POST /v1/contacts/imports/files": {"name": "a.csv"},
    }


def _audience(it):
    person = {"first_name": "N", "phone_number": "+12025550123", "tags": ["go"]}
    person |= {"email": "new@example.com", "attributes": {"seats": 2, "birthdate": "1990-05-07"}}
    tests = [
        {"list_id": it.other_list},
        {"activity": "sent", "broadcast_id": it.broadcast, "within_days": 3},
        {"attribute": "seats", "op": "gte", "value": 1},
        {"attribute": "plan", "op": "in", "value": ["a", 1]},
        {"attribute": "since", "op": "within_days", "value": 1},
        {"field": "created_at", "op": "after", "value": "2030-01-01"},
    ]
    rules = {"segment_rules": {"tags": ["a"], "attributes": {"a": 1}, "any": tests}}
    form = {"name": "N", "list_id": it.list, "redirect_url": "https://example.com/thanks"}
    form |= {"settings": {"heading": "H"}, "fields": {"first_name": {"enabled": True}}}
    return {
        "POST /v1/contacts": person,
        "PUT /v1/contacts/{id}": person,
        "POST /v1/contacts/bulk": {"ids": [it.contact], "action": "add_to_list"}
        | {"list_id": it.other_list},
        "POST /v1/contacts/lists": {"name": "N", "list_type": "dynamic", **rules},
        "PUT /v1/contacts/lists/{id}": {"name": "N"},
        "POST /v1/contacts/lists/{id}/members": {"contact_id": it.other_contact},
        "POST /v1/contacts/segments/preview": rules,
        "POST /v1/forms": form,
        "PUT /v1/forms/{id}": form,
        "POST /v1/public/forms/{slug}/submit": {"email": "new@example.com", "first_name": "N"},
        "POST /v1/suppressions": {"channel": "email", "recipient": "new@example.com"},
        "POST /v1/contacts/imports/files": {"file": b"a@example.com"},
        "POST /v1/contacts/import": {"s3_key": it.file, "format": "csv", "list_id": it.list}
        | {"wait": False},
        "POST /v1/contacts/import/inline": {"rows": [person], "list_id": it.list},
        "POST /v1/people/export": {"person": it.contact},
        "POST /v1/people/erase": {"person": it.contact},
    }


def _mail(it):
    send = send_request(it.email, html='<a href="https://example.com/">Go</a>')
    send |= {"metadata": {"from_email": it.sender}}
    rich = send | {"cc": ["cc@example.com"], "reply_to": "Re <re@example.com>"}
    rich |= {"headers": {"X-A": "b"}, "utm": {"source": "s"}, "track_clicks": True}
    rich |= {"attachments": [{"filename": "a.txt", "content": "aGk=", "content_type": "text/x"}]}
    stored = send | {"payload": None, "template_id": it.template, "template_vars": {"a": 1}}
    lists = {"list_ids": [it.list], "exclude_list_ids": [it.other_list]}
    broadcasts = (
        broadcast_request([{"email": it.email, "data": {"a": 1}}], from_email=it.sender),
        broadcast_request(from_email=it.sender, audience_list_id=it.list, scheduled_at=LATER),
        {"from_email": it.sender, "template_id": it.template, **lists},
    )
    template = {"name": "N", "subject": "{{a}}", "body_markdown": "{{a}}", "variables": ["a"]}
    return {
        "POST /v1/send": (rich, stored, send | {"scheduled_at": LATER, "idempotency_key": "k"}),
        "POST /v1/send/batch": [stored],
        "POST /v1/validate": {"email": it.sender},
        "POST /v1/templates": template,
        "PUT /v1/templates/{id}": template,
        "POST /v1/templates/{id}/render": {"vars": {"a": 1}},
        "POST /v1/uploads": {"file": GIF},
        "POST /v1/test-recipients": {"email": "new@example.com"},
        "POST /v1/broadcasts": broadcasts,
        "POST /v1/send/bulk": tuple(one | {"scheduled_at": None} for one in broadcasts),
        "POST /v1/domains": {"domain": "new.test", "default_from_name": "N"},
        "PUT /v1/domains/{domain}": {"default_from_name": "N"},
        "PUT /v1/domains/{domain}/bimi": {"logo_url": it.url},
        "POST /v1/domains/{domain}/bimi/logo": {"data": ENCODED_LOGO},
        "POST /v1/domains/{domain}/inbound": {"enabled": False},
        "POST /v1/feedback": {"type": "complained", "message_id": it.message},
        "POST /v1/webhooks": {"endpoint_url": it.url, "event_types": ["sent"]},
        "PUT /v1/webhooks/{id}": {"endpoint_url": it.url, "is_active": False},
        "PUT /v1/spend-caps": {"key_id": it.key, "hard_limit_micros": 1000},
        "POST /v1/keys": {"scope": "admin", "name": "N", "test_mode": False},
    }


def _flows(it):
    cues = [
        {"type": "list_joined", "list_id": it.list},
        {"type": "list_opted_out", "list_id": it.list},
        {"type": "segment_entered", "list_id": it.segment},
        {"type": "form_signed", "form_id": it.form},
        {"type": "event", "name": "go"},
    ]
    flow = flows.document(
        flows.email(preheader="P"),
        flows.wait(days=1, until="09:00", timezone="UTC"),
        {"type": "branch", "condition": {"contact": {"list_id": it.list}}},
        {"type": "split", "percent": 50},
        {"type": "call", "url": it.url, "body": "{}"},
        {"type": "push", "title": "T", "text": "T", "url": it.url, "icon_id": it.asset},
        flows.tag("done"),
        {"type": "move", "flow_id": it.other_flow},
        triggers=cues,
        exits=[{"type": "list_joined", "list_id": it.other_list}],
        overlap={"flow_ids": [it.other_flow], "within_days": 1},
        from_email=it.sender,
    )
    sms = {"type": "sms", "text": "T", "image_id": it.asset}
    steps = [{"type": "wait", "hours": 1}, {"type": "email", "subject": "S", "body_html": "B"}]
    drips = tuple(
        {"name": "N", "from_email": it.sender, "steps": steps}
        | {"trigger_type": kind, "trigger_config": config}
        for kind, config in (
            ("list_added", {"list_id": it.list}),
            ("form_signup", {"form_id": it.form}),
        )
    )
    event = {"name": "go", "contact": {"email": it.email}, "properties": {"a": 1}}
    plan = {"contact_id": it.contact, "behaviour": [{"day": 1, "does": "open"}], "start_at": LATER}
    return {
        "POST /v1/flows": (flow, flows.document(sms)),
        "PUT /v1/flows/{id}": flow,
        "POST /v1/flows/{id}/preview": flow,
        "POST /v1/flows/{id}/simulate": plan,
        "POST /v1/flows/{id}/runs": {"contact_id": it.other_contact, "properties": {"a": 1}},
        "POST /v1/automations": drips,
        "PUT /v1/automations/{id}": drips,
        "POST /v1/automations/{id}/preview": drips,
        "POST /v1/events": (event, event | {"contact": {"id": it.contact}}),
    }


def _sequences(it):
    root, who = "/api/v1/sequences", {"email": it.email}
    sequence = {"sequence": {"label": "N", "init_segment_id": it.numbered_segment}}
    move = {"action": "move_to_sequence", "target_sequence_id": it.other_sequence}
    call = {"action": "make_http_request", "http_url": it.url, "http_headers": {"X-A": "b"}}
    wait = {"action": "delay", "delay": 60, "parent_id": it.first_step}
    person = {"email": "new@example.com", "first_name": "N", "custom_data": {"a": 1}}
    changes = ("activate", "deactivate", "unsubscribe", "resubscribe")
    return {f"POST /api/v1/subscribers/{one}": who for one in changes} | {
        f"POST {root}": sequence,
        f"PATCH {root}/{{id}}": sequence,
        f"POST {root}/{{id}}/steps": tuple({"sequence_step": one} for one in (move, call, wait)),
        f"PATCH {root}/{{id}}/steps/{{step_id}}": {"sequence_step": {"subject": "S", "body": "B"}},
        f"POST {root}/{{id}}/steps/{{step_id}}/move": {"under_id": it.first_step},
        f"POST {root}/{{id}}/add_subscriber": {"subscriber": {"email": "new@example.com"}},
        f"DELETE {root}/{{id}}/remove_subscriber": who,
        "POST /api/v1/subscribers": {"subscriber": person | {"subscribed_at": LATER}},
        "PATCH /api/v1/subscribers": who | {"subscriber": person},
        "POST /api/v1/subscribers/add_tag": who | {"tags": ["go"]},
        "DELETE /api/v1/subscribers/remove_tag": who | {"tags": [it.name]},
    }


def _omnisend(it):
    root, shop = "/api/automations", omnisend.Shop(None)
    shop.template_id = it.hex_template
    member = omnisend.where("segmentID", "eq", it.hex_segment, type="contact")
    blocks = [omnisend.delay(), shop.email(), omnisend.split(member)]
    blocks[2:2] = [omnisend.sms(imageID=it.asset), omnisend.push(iconID=it.asset)]
    for number, (_, block) in enumerate(_walk(blocks)):
        if isinstance(block, dict) and "temporaryID" in block:
            block["temporaryID"] = f"t{number}"
    overlap = {"mode": "currentlyIn", "automationIDs": [it.running_workflow]}
    settings = {"settings": {"overlapLimiter": overlap}}
    address = {"type": "email", "id": "new@example.com"}
    address["channels"] = {"email": {"status": "subscribed", "statusDate": LATER}}
    person = {"firstName": "N", "birthdate": "1990-05-07", "customProperties": {"a": 1}}
    event = {"eventName": "go", "contact": {"email": it.email}, "properties": {"a": 1}}
    tags = ({"tags": ["go"], "contactIDs": [it.hex_contact]},)
    tags += ({"tags": ["go"], "segmentID": it.hex_segment},)
    utm = {"source": "s", "medium": "m", "campaign": "c"}
    return {
        f"POST {root}": omnisend.workflow(*blocks, **settings),
        f"PATCH {root}/{{id}}": {"name": "N", **settings},
        f"PUT {root}/{{id}}/blocks": {"blocks": blocks},
        f"POST {root}/{{id}}/disable": {"contactsInWorkflow": "exit"},
        f"PUT {root}/{{id}}/blocks/{{blockID}}/utm": {"tags": utm},
        f"POST {root}/{{id}}/blocks/{{blockID}}/test-email": {"recipients": [it.email]},
        "POST /api/events": (event, event | {"contact": {"id": it.hex_contact}}),
        "PUT /api/products/{productID}": {"status": "inStock", "title": "T", "price": 1.5},
        "POST /api/products/{productID}/waitlist": (
            {"contact": {"email": it.email}},
            {"contact": {"id": it.hex_contact}},
        ),
        "POST /api/contacts": person | {"identifiers": [address]},
        "PATCH /api/contacts/{id}": person,
        "PATCH /api/contacts": person,
        "POST /api/contacts/tags": tags,
        "DELETE /api/contacts/tags": tags,
        "POST /api/email-templates/import": {"name": "N", "html": omnisend.HTML},
    }
