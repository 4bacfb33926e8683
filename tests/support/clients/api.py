"""A thin client for tests: every call states the status that it expects."""

import httpx

SENDER = "Acme <hello@acme.test>"


def send_request(to="ada@example.com", *, subject="Hello", html=None, text="Hi.", **fields):
    payload = {"subject": subject, "body_html": html, "body_text": text}
    return {"channel": "email", "destination": {"email": to}, "payload": payload, **fields}


def broadcast_request(to=(), **fields):
    recipients = [{"email": one} if isinstance(one, str) else one for one in to]
    defaults = {"from_email": SENDER, "subject": "News", "body_text": "Read all about it."}
    return {**defaults, "recipients": recipients, **fields}


def addresses(count, name="reader"):
    return [f"{name}{number}@example.com" for number in range(count)]


def event_types(message):
    return [event["type"] for event in message["events"]]


class Api:
    def __init__(self, http: httpx.AsyncClient, key):
        self.http = http
        self.key = key

    async def request(self, method, path, *, headers=(), **options):
        authorization = {"Authorization": f"Bearer {self.key}"}
        return await self.http.request(
            method, path, headers=authorization | dict(headers), **options
        )

    async def call(self, method, path, status, json=None, **options):
        response = await self.request(method, path, json=json, **options)
        assert response.status_code == status, response.text
        return response.json() if response.content else None

    async def get(self, path, **params):
        return await self.call("GET", path, 200, params=params)

    async def post(self, path, json=None, status=200):
        return await self.call("POST", path, status, json)

    async def create(self, path, json):
        return await self.call("POST", path, 201, json)

    async def put(self, path, json):
        return await self.call("PUT", path, 200, json)

    async def delete(self, path, **params):
        await self.call("DELETE", path, 204, params=params)

    async def refused(self, method, path, json=None, **options):
        """Returns the error as one line: status, code and message."""
        response = await self.request(method, path, json=json, **options)
        assert response.status_code >= 400, response.text
        error = response.json()["error"]
        assert error["status"] == response.status_code
        return f"{error['status']} {error['code']} {error['message']}"

    async def send(self, *args, **fields):
        return (await self.create("/v1/send", send_request(*args, **fields)))["id"]

    async def message(self, message_id):
        return await self.get(f"/v1/messages/{message_id}")

    async def status(self, message_id):
        return (await self.message(message_id))["status"]

    async def messages(self, **filters):
        found = []
        while True:
            page = await self.get("/v1/messages", limit=100, **filters)
            found += page["messages"]
            if not page["next_cursor"]:
                return found
            filters["cursor"] = page["next_cursor"]

    async def broadcast(self, to=(), **fields):
        return (await self.post("/v1/send/bulk", broadcast_request(to, **fields), 202))["id"]

    async def report(self, broadcast_id):
        """Returns a broadcast and its stats as one dictionary."""
        found = await self.get(f"/v1/broadcasts/{broadcast_id}")
        return found["broadcast"] | found["stats"]

    async def contact(self, email="ada@example.com", **fields):
        return (await self.create("/v1/contacts", {"email": email, **fields}))["id"]

    async def update_contact(self, contact_id, **fields):
        return await self.put(f"/v1/contacts/{contact_id}", fields)

    async def list(self, *contact_ids, name="Readers", **fields):
        list_id = (await self.create("/v1/contacts/lists", {"name": name, **fields}))["id"]
        for contact_id in contact_ids:
            await self.join(list_id, contact_id)
        return list_id

    async def join(self, list_id, contact_id):
        return await self.create(
            f"/v1/contacts/lists/{list_id}/members", {"contact_id": contact_id}
        )

    async def members(self, list_id):
        found = await self.get(f"/v1/contacts/lists/{list_id}/members")
        return sorted(member["email"] for member in found["members"])

    async def template(self, **fields):
        defaults = {"name": "T", "subject": "Hi {{name}}", "body_html": "<p>Hi {{name}}</p>"}
        return (await self.create("/v1/templates", defaults | fields))["id"]

    async def add_domain(self, name="shop.test", **fields):
        return await self.create("/v1/domains", {"domain": name, **fields})

    async def verify(self, name="shop.test"):
        return await self.post(f"/v1/domains/{name}/verify")

    async def verified_domain(self, dns, name="shop.test", **fields):
        domain = await self.add_domain(name, **fields)
        dns.publish(*domain["dns_records"])
        assert (await self.verify(name))["fully_verified"]
        return domain

    async def send_from(self, sender, *args, **fields):
        return await self.send(*args, metadata={"from_email": sender}, **fields)

    async def suppress(self, address):
        return await self.create("/v1/suppressions", {"channel": "email", "recipient": address})

    async def blocked(self):
        entries = (await self.get("/v1/suppressions"))["suppressions"]
        return {(entry["recipient"], entry["state"]) for entry in entries}


def picked(found, /, **expected):
    """Asserts that the dictionary has these values, whatever else it has."""
    assert {key: found[key] for key in expected} == expected
