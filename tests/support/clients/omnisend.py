"""A thin client for the Omnisend API, and short ways to write its blocks."""

from itertools import count

ROOT = "/api/automations"
HTML = '<p>Hi [[ contact.first_name | default: "friend" ]] {{x}}</p><a href="https://example.com/p#top">Go</a>'

_numbers = count()


def block(kind, fields, name=None):
    return {"temporaryID": name or f"t{next(_numbers)}", "type": kind, kind: fields}


def action(kind, name=None, **fields):
    return block("action", {"type": kind, kind: fields}, name)


def delay(amount=1, units="h", **fields):
    return block(
        "delay", {"mode": "duration", "duration": {"amount": amount, "units": units}, **fields}
    )


def add_tag(value="done", name=None):
    return action("addTag", name, value=value)


def sms(message="Hi", name=None, **fields):
    texts = {"stopKeywordText": "Reply STOP", "unsubscribeLinkText": "Out: [[unsubscribe_link]]"}
    return action("sendSms", name, **{"message": message, "compliance": texts} | fields)


def push(name=None, **fields):
    return action(
        "sendPush",
        name,
        **{"title": "Hi", "body": "There", "clickUrl": "https://example.com/p"} | fields,
    )


def where(field, operator, value=None, **fields):
    return {
        "field": field,
        "operator": operator,
        **({} if value is None else {"value": value}),
        **fields,
    }


def group(*filters, operator="and"):
    return {"logicalOperator": operator, "filters": list(filters)}


def split(*filters, yes=None, no=None):
    branches = {
        "trueBlocks": [add_tag("yes")] if yes is None else yes,
        "falseBlocks": [add_tag("no")] if no is None else no,
    }
    return block("split", {"filterGroup": group(*filters), **branches})


def on(event="go", *filters, **fields):
    groups = {"filterGroups": [group(*filters)]} if filters else {}
    return {"condition": {"event": event, **groups}, **fields}


def workflow(*blocks, **fields):
    return {"name": "Flow", "trigger": on(), "blocks": list(blocks or [add_tag()]), **fields}


class Shop:
    def __init__(self, api):
        self.api = api
        self.template_id = None

    @classmethod
    async def open(cls, api):
        shop = cls(api)
        shop.template_id = (
            await api.create("/api/email-templates/import", {"name": "T", "html": HTML})
        )["id"]
        return shop

    def email(self, subject="Hi", name=None, **fields):
        usual = {
            "templateID": self.template_id,
            "preheader": "",
            "senderName": "Shop",
            "language": "en_US",
        }
        return action("sendEmail", name, subject=subject, **usual | fields)

    async def draft(self, *blocks, **fields):
        return await self.api.create(ROOT, workflow(*blocks, **fields))

    async def start(self, *blocks, **fields):
        return await self.enable(await self.draft(*blocks, **fields))

    async def enable(self, automation, **body):
        return await self.api.post(f"{ROOT}/{automation['id']}/enable", body or None)

    async def disable(self, automation, contacts="keep"):
        return await self.api.post(
            f"{ROOT}/{automation['id']}/disable", {"contactsInWorkflow": contacts}
        )

    async def patch(self, automation, **changes):
        return await self.api.call("PATCH", f"{ROOT}/{automation['id']}", 200, changes)

    async def contact(
        self,
        email="ada@example.com",
        status="subscribed",
        *,
        phone=None,
        sms="subscribed",
        **fields,
    ):
        identifiers = [{"type": "email", "id": email, "channels": {"email": {"status": status}}}]
        if phone:
            identifiers.append({"type": "phone", "id": phone, "channels": {"sms": {"status": sms}}})
        response = await self.api.request(
            "POST", "/api/contacts", json={"identifiers": identifiers, **fields}
        )
        assert response.status_code in (200, 201), response.text
        return response.json()

    async def event(self, name="go", email="ada@example.com", properties=(), contact=(), **fields):
        body = {
            "eventName": name,
            "contact": {"email": email, **dict(contact)},
            "properties": dict(properties),
        }
        await self.api.post("/api/events", body | fields, 202)

    async def runs(self, automation):
        await self.api.settle()
        return (await self.api.get(f"{ROOT}/{automation['id']}/runs", direction="asc"))["runs"]

    async def statuses(self, automation):
        return [run["status"] for run in await self.runs(automation)]

    async def tags(self, email="ada@example.com"):
        await self.api.settle()
        return (await self.api.get("/api/contacts", email=email))["contacts"][0]["tags"]

    async def problem(self, method, path, body=None, **options):
        response = await self.api.request(method, path, json=body, **options)
        assert response.headers["content-type"] == "application/problem+json", response.text
        assert response.json()["status"] == response.status_code
        return response.json()

    async def errors(self, body, method="POST", path=ROOT):
        """Returns the error code of each field that a request was refused for."""
        problem = await self.problem(method, path, body)
        assert problem["type"] == "https://problems.omnisend.com/validation-failed"
        return {one["field"]: one["code"] for one in problem["errors"]}
