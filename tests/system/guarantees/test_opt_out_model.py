"""A seeded model mixes opt-outs with every way to write a contact, and watches the relay.

The model keeps only whether each person last agreed or refused. No marketing mail may reach someone
who last refused.
"""

import random

import pytest

from sendara.audience.consent import consent
from sendara.core.clock import DAY, format_time
from tests.support.clients import flows
from tests.support.clients.api import Api, addresses, send_request
from tests.support.clients.imports import stage
from tests.support.harness import databases, restores
from tests.support.harness.soak import scaled

PEOPLE = addresses(3)
TO_THE_LIST = "To the list"


class Writes:
    """The writes that an app, a sync or an operator makes, none of which is the person's own act.

    Any of these requests may be refused. The model checks only what mail results from them.
    """

    def __init__(self, api: Api, list_id, rng):
        self._api, self._list_id, self._rng = api, list_id, rng

    async def any(self, email, dated):
        """Makes a random write. `dated` is the date of its statement of consent, or None."""
        names = [name for name in dir(self) if name.startswith("_by_")]
        name = self._rng.choice(names)
        await getattr(self, name)(email, dated)
        return name

    async def _ask(self, method, path, body=None, **options):
        response = await self._api.request(method, path, json=body, **options)
        assert response.status_code in (200, 201, 202, 204, 403, 404, 409, 422) or (
            "future" in response.text
        ), response.text

    async def _id(self, email):
        everyone = (await self._api.get("/v1/contacts"))["contacts"]
        return next((one["id"] for one in everyone if one["email"] == email), "ct_0")

    async def _by_creating(self, email, dated):
        body = {"email": email, "email_consent": "subscribed", "consented_at": dated}
        await self._ask("POST", "/v1/contacts", body)

    async def _by_updating(self, email, dated):
        body = {"email_consent": "subscribed", "consented_at": dated, "is_active": True}
        await self._ask("PUT", f"/v1/contacts/{await self._id(email)}", body)

    async def _by_unsubscribing_and_back(self, email, dated):
        body = {"email_consent": self._rng.choice(["unsubscribed", "unknown", "suppressed"])}
        await self._ask("PUT", f"/v1/contacts/{await self._id(email)}", body)
        await self._by_updating(email, dated)

    async def _by_another_address_and_back(self, email, dated):
        path = f"/v1/contacts/{await self._id(email)}"
        for address in (f"new.{email}", email):
            await self._ask("PUT", path, {"email": address, "email_consent": "subscribed"})

    async def _by_bulk_actions(self, email, dated):
        ids = [await self._id(email)]
        change = {"channel": "email", "consent": "subscribed", "consented_at": dated}
        await self._ask(
            "POST", "/v1/contacts/bulk", {"ids": ids, "action": "set_consent", **change}
        )
        joining = {"ids": ids, "action": "add_to_list", "list_id": self._list_id}
        await self._ask("POST", "/v1/contacts/bulk", joining)

    async def _by_deleting(self, email, dated):
        await self._ask("DELETE", f"/v1/contacts/{await self._id(email)}")
        await self._by_creating(email, dated)

    async def _by_erasing(self, email, dated):
        await self._ask("POST", "/v1/people/erase", {"person": email})

    async def _by_lifting_a_suppression(self, email, dated):
        await self._ask(
            "DELETE", "/v1/suppressions", params={"channel": "email", "recipient": email}
        )

    async def _by_an_event(self, email, dated):
        contact = {"email": email, "consented_at": dated}
        await self._ask("POST", "/v1/events", {"name": "seen", "contact": contact})

    async def _by_omnisend(self, email, dated):
        channels = {"email": {"status": "subscribed", "statusChangedAt": dated}}
        identifier = {"type": "email", "id": email, "channels": channels}
        await self._ask("POST", "/api/contacts", {"identifiers": [identifier]})

    async def _by_an_omnisend_event(self, email, dated):
        contact = {"email": email, "optIns": [{"channel": "email", "createdAt": dated}]}
        await self._ask("POST", "/api/events", {"eventName": "seen", "contact": contact})

    async def _by_sequences(self, email, dated):
        subscriber = {"email": email, "is_active": True}
        await self._ask("POST", "/api/v1/subscribers", {"subscriber": subscriber})
        await self._ask("POST", "/api/v1/subscribers/activate", {"email": email})

    async def _by_inline_import(self, email, dated):
        rows = [{"email": email, "email_consent": "subscribed"}]
        await self._ask(
            "POST", "/v1/contacts/import/inline", {"rows": rows, "list_id": self._list_id}
        )

    async def _by_importing_a_file(self, email, dated):
        file = await stage(self._api, f"email,status\n{email},subscribed")
        await self._ask("POST", "/v1/contacts/import", file | {"list_id": self._list_id})


class Model:
    def __init__(self, app, relay, seed):
        self._app, self._relay, self._rng = app, relay, random.Random(seed)
        self._said_no, self._left_the_list = set(), set()
        self._seen, self._backup, self._is_relay_down = 0, None, False
        self.history, self.mails_withheld = [], 0

    async def set_up(self):
        app = self._app
        self._long_ago = format_time(app.clock.now() - DAY)
        self._list_id = await app.list(*[await app.contact(one) for one in PEOPLE])
        self._everyone = await app.list(name="All", list_type="dynamic", segment_rules={})
        self._form = await app.create("/v1/forms", {"name": "News", "list_id": self._list_id})
        self._tester = await app.client(test=True)
        on_event = [{"type": "event", "name": "go"}]
        steps = (flows.email(), flows.wait(minutes=5), flows.email())
        await flows.Flow.start(app, *steps, triggers=on_event, reentry="always")
        await app.broadcast(audience_list_id=self._list_id, subject=TO_THE_LIST)
        await app.settle()
        self._links = {one: self._relay.mail_to(one).unsubscribe_url for one in PEOPLE}
        self._check()

    async def step(self):
        weights = {self._say_no: 3, self._say_yes: 2, self._write: 8, self._test_key: 1}
        weights |= {self._mail: 6, self._switch_relay: 1, self._strangers_signup: 1}
        if not databases.server():
            weights[self._back_up_or_restore] = 1
        [action] = self._rng.choices(list(weights), list(weights.values()))
        email = self._rng.choice(PEOPLE)
        self.history.append((action.__name__, email, await action(email)))
        await self._app.advance(minutes=2)
        self._check()

    def _check(self):
        for mail in self._relay.received[self._seen :]:
            if mail["List-Unsubscribe"]:
                assert mail.recipient not in self._said_no, self.history
            if mail["Subject"] == TO_THE_LIST:
                assert mail.recipient not in self._left_the_list, self.history
        self._seen = len(self._relay.received)

    async def _say_no(self, email):
        app, way = self._app, self._rng.choice(["link", "list", "complaint", "import"])
        delivered = await app.messages(status="delivered", search=email)
        if way == "list":
            await app.http.post(self._links[email], data={"choice": "list"})
            self._left_the_list.add(email)
            return way
        if way == "import":
            await app.post(
                "/v1/contacts/import", await stage(app, f"email,status\n{email},unsubscribed")
            )
        elif way == "complaint" and delivered and delivered[0]["to"] == email:
            await app.post("/v1/feedback", {"type": "complained", "message_id": delivered[0]["id"]})
        else:
            await app.http.post(self._links[email])
        self._said_no.add(email)
        return way

    async def _say_yes(self, email):
        """Makes the person agree again. Only the unsubscribe page returns them to the list."""
        app, way = self._app, self._rng.choice(["page", "statement", "resubscribe"])
        self._said_no.discard(email)
        if way == "page":
            self._left_the_list.discard(email)
            await app.http.post(self._links[email], data={"choice": "undo"})
        elif way == "statement":
            contact = {"email": email, "consented_at": format_time(app.clock.now())}
            await app.post("/v1/events", {"name": "agreed", "contact": contact}, 202)
        else:
            await app.request("POST", "/api/v1/subscribers/resubscribe", json={"email": email})
        return way

    async def _write(self, email):
        dated = self._rng.choice([None, None, self._long_ago, "2040-01-01T00:00:00Z"])
        return await Writes(self._app, self._list_id, self._rng).any(email, dated), dated

    async def _test_key(self, email):
        """Writes with a test key, including a new consent, which must count only in the sandbox."""
        now = format_time(self._app.clock.now())
        done = await Writes(self._tester, self._list_id, self._rng).any(email, now)
        await self._tester.request("POST", "/api/v1/subscribers/resubscribe", json={"email": email})
        return done

    async def _strangers_signup(self, email):
        """Types the person's address into a form, and leaves the confirmation unanswered."""
        await self._app.http.post(
            f"/v1/public/forms/{self._form['slug']}/submit", json={"email": email}
        )

    async def _mail(self, email):
        app = self._app
        self.mails_withheld += len(self._said_no)
        await app.broadcast(audience_list_id=self._list_id, subject=TO_THE_LIST)
        await app.broadcast([email], audience_list_id=self._everyone)
        await app.request("POST", "/v1/send", json=send_request(email, message_type="marketing"))
        await flows.post_event(app, "go", email)

    async def _switch_relay(self, _email):
        self._is_relay_down = not self._is_relay_down
        await (self._relay.stop() if self._is_relay_down else self._relay.start())
        return "down" if self._is_relay_down else "up"

    async def _back_up_or_restore(self, _email):
        if self._backup is None:
            self._backup = restores.back_up(self._app)
            return "back up"
        await restores.by_command(self._app, self._backup)
        await restores.release(self._app)
        self._backup = None
        return "restore"


async def run(app, relay, seed, steps):
    await app.restart(limits={"signups_per_minute": 0})
    model = Model(app, relay, seed)
    await model.set_up()
    for _ in range(steps):
        await model.step()
    return model


@pytest.mark.parametrize("seed", range(scaled(3, 60)))
async def test_nobody_whose_last_word_was_no_gets_marketing_mail(app, relay, seed):
    model = await run(app, relay, seed, steps=scaled(70, 200))
    assert model.mails_withheld > 0
    assert len(relay.received) > len(PEOPLE)


async def test_the_model_notices_a_sync_that_lifts_an_opt_out(app, relay, monkeypatch):
    monkeypatch.setattr(consent, "ends", lambda statement, opt_out, now: True)
    with pytest.raises(AssertionError, match="_say_no"):
        await run(app, relay, seed=0, steps=200)
