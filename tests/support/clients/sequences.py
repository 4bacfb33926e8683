"""A thin client for the Sequences API."""

ROOT = "/api/v1/sequences"


def mail(subject="Hi", **fields):
    return {"action": "send_email", "subject": subject, "body": "Hello", **fields}


def delay(seconds=3600):
    return {"action": "delay", "delay": seconds}


def condition(setting="any_email_opened", **fields):
    return {"action": "condition", "condition_setting": setting, **fields}


async def error_of(api, method, path, json=None, **options):
    response = await api.request(method, path, json=json, **options)
    return f"{response.status_code} {response.json().get('error') or response.json()['errors']}"


class Sequence:
    def __init__(self, api, number):
        self.api = api
        self.id = number
        self.path = f"{ROOT}/{number}"

    @classmethod
    async def make(cls, api, *steps, **fields):
        made = await api.create(ROOT, {"sequence": {"label": "S", "active": True, **fields}})
        sequence = cls(api, made["id"])
        for step in steps:
            await sequence.add(step)
        return sequence

    async def patch(self, **fields):
        return await self.api.call("PATCH", self.path, 200, {"sequence": fields})

    async def add(self, step, **fields):
        return (await self.api.create(f"{self.path}/steps", {"sequence_step": step | fields}))["id"]

    async def steps(self):
        return (await self.api.get(f"{self.path}/steps"))["data"]

    async def outline(self):
        """Returns each step's subject or label, depth first."""
        return [step["subject"] or step["label"] for step in (await self.steps())[1:]]

    async def remove(self, step_id):
        return await self.api.call("DELETE", f"{self.path}/steps/{step_id}", 200)

    async def move(self, step_id, under_id, **fields):
        return await self.api.post(
            f"{self.path}/steps/{step_id}/move", {"under_id": under_id, **fields}
        )

    async def enrol(self, email="ada@example.com", **fields):
        return await self.api.create(
            f"{self.path}/add_subscriber", {"subscriber": {"email": email, **fields}}
        )

    async def enrolments(self):
        return (await self.api.get(f"{self.path}/list_subscribers"))["subscriber_sequences"]

    async def statuses(self):
        await self.api.settle()
        return [one["status"] for one in await self.enrolments()]
