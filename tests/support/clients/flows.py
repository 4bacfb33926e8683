"""Helpers that write flows briefly, and read what those flows have done."""

from tests.support.clients.mail_reader import fetch

LINK = "https://example.com/offer"


def email(subject="Hi", **fields):
    return {"type": "email", "subject": subject, "body_html": f'<a href="{LINK}">Go</a>', **fields}


def wait(**fields):
    return {"type": "wait", **fields}


def tag(*names, **fields):
    return {"type": "add_tags", "tags": names, **fields}


def on_tag(name="go"):
    return {"type": "tag_added", "tag": name}


def in_a_row(*steps):
    """Links the steps in order, and gives them the keys s0, s1 and so on unless they have keys."""
    keys = [step.get("key", f"s{n}") for n, step in enumerate(steps)]
    return [
        {"key": key, "next": after, **step}
        for step, key, after in zip(steps, keys, [*keys[1:], None], strict=True)
    ]


def document(*steps, **fields):
    return {"name": "Flow", "triggers": [on_tag()], "steps": in_a_row(*steps), **fields}


class Flow:
    def __init__(self, api, flow_id):
        self.api = api
        self.id = flow_id
        self.path = f"/v1/flows/{flow_id}"

    @classmethod
    async def draft(cls, api, *steps, **fields):
        return cls(api, (await api.create("/v1/flows", document(*steps, **fields)))["id"])

    @classmethod
    async def start(cls, api, *steps, **fields):
        flow = await cls.draft(api, *steps, **fields)
        await api.post(f"{flow.path}/activate")
        return flow

    async def replace(self, *steps, **fields):
        return await self.api.put(self.path, document(*steps, **fields))

    async def runs(self):
        """Returns the flow's runs, oldest first."""
        return (await self.api.get(f"{self.path}/runs", limit=200))["runs"][::-1]

    async def run(self):
        [run] = await self.runs()
        return run

    async def report(self):
        report = await self.api.get(f"{self.path}/report")
        return report | {"steps": {step["key"]: step for step in report["steps"]}}

    async def simulate(self, **plan):
        return (await self.api.post(f"{self.path}/simulate", plan))["journey"]


def outcomes(run):
    return [(entry["step"], entry["outcome"]) for entry in run["log"]]


def subjects(relay, to=None):
    return [mail["Subject"] for mail in relay.received if to in (None, mail.recipient)]


async def read(app, mail):
    """Opens a mail late enough after sending that the open is not taken for a bot's."""
    await app.advance(seconds=10)
    await fetch(app, mail.pixel_url)


async def post_event(api, name, email="ada@example.com", properties=(), **fields):
    event = {"name": name, "contact": {"email": email}, "properties": dict(properties), **fields}
    return await api.post("/v1/events", event, 202)
