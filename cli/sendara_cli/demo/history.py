"""Simulates the demo's last month through the real engine, on a clock that is set back.

The demo always uses SQLite, where no write is retried, so its writes can keep state in Python.
"""

import asyncio
import json
from contextlib import suppress
from random import Random

from sendara import daemon
from sendara.accounts import accounts, passwords, users
from sendara.accounts.accounts import Profile
from sendara.accounts.caller import Caller
from sendara.accounts.users import Role, User
from sendara.audience.changes import editing
from sendara.audience.changes.editing import Changes
from sendara.audience.contacts.contacts import Contact
from sendara.audience.events import contact_events
from sendara.audience.events.contact_events import ContactEvent
from sendara.audience.lists import lists, members
from sendara.audience.lists.segment_rules import Rules
from sendara.automations import automations
from sendara.automations.flows import reading, recipes, saving
from sendara.automations.store.records import AutomationScope, AutomationStatus
from sendara.broadcasts import broadcast_drafts
from sendara.broadcasts.broadcast_drafts import Document
from sendara.config import Settings
from sendara.content.authoring import templates
from sendara.content.authoring.editor_content import EditorContent
from sendara.content.authoring.templates import Edit, Variable
from sendara.core.clock import DAY, HOUR, MINUTE, Clock, Instant
from sendara.core.errors import SendaraError
from sendara.db import Tx
from sendara.forms import forms
from sendara.forms.forms import Ask, Asks, Design, Look
from sendara.sending.single import single_send
from sendara.sending.single.send_requests import Send
from sendara_cli.demo import sample_data
from sendara_cli.demo.recipients import Recipients
from sendara_cli.demo.sample_data import Issue

_DAYS = 30
_CONTACTS_AT_FIRST = 320
_SEGMENTS = {
    "Regulars": {"all": [{"tag": "customer"}, {"attribute": "orders", "op": "gte", "value": 5}]},
    "Opened lately": {"all": [{"activity": "opened", "within_days": 14}]},
}


class _Past(Clock):
    def __init__(self) -> None:
        self.behind = (_DAYS + 1) * DAY

    def now(self) -> Instant:
        return super().now() - self.behind


async def play(settings: Settings) -> User:
    clock = _Past()
    async with daemon.prepared(settings, clock) as running:
        running.scheduler.start()
        try:
            return await _Simulation(running, clock).play()
        finally:
            await running.stop()


class _Simulation:
    def __init__(self, running: daemon.Daemon, clock: _Past) -> None:
        self._daemon, self._db, self._clock = running, running.db, clock
        self._random = Random(7)
        self._caller = Caller(0)
        self._contacts: list[Contact] = []
        self._list_id = self._receipt_id = 0

    async def play(self) -> User:
        user = await self._db.write(self._open_shop, await passwords.hash_new(sample_data.PASSWORD))
        await self._add_receipt()
        for recipe in ("win-back", "abandoned-cart", "welcome"):
            await self._add_automation(recipe, is_started=recipe != "win-back")
        recipients = Recipients(self._caller.account_id, self._random)
        for days_ago in reversed(range(_DAYS)):
            await self._go_to(days_ago * DAY + 3 * HOUR)
            await self._db.write(self._trade)
            if issue := sample_data.ISSUES.get(days_ago):
                await self._write(issue, sends_in=0)
            await self._go_to(days_ago * DAY + 20 * MINUTE)
            await self._db.write(recipients.react)
            # Clicks are checked for bots a little later.
            await self._go_to(days_ago * DAY + 19 * MINUTE)
        await self._go_to(0)
        await self._write(sample_data.SCHEDULED, sends_in=3 * DAY)
        await self._write(sample_data.DRAFT, sends_in=None)
        return user

    async def _go_to(self, behind: int) -> None:
        await self._settle()
        self._clock.behind = behind
        self._daemon.scheduler.wake(None)
        await self._settle()

    async def _settle(self) -> None:
        while not self._daemon.idle:
            await asyncio.sleep(0.001)

    def _open_shop(self, tx: Tx, password_hash: str) -> User:
        profile = Profile(
            default_from=sample_data.SENDER, postal_address=sample_data.POSTAL_ADDRESS
        )
        account = accounts.update(tx, accounts.DEFAULT, profile)
        self._caller = Caller(account.id)
        self._list_id = lists.create(tx, account.id, "Newsletter", None).id
        for name, rules in _SEGMENTS.items():
            lists.create(tx, account.id, name, Rules.model_validate(rules))
        look = Look(heading="Letters from the roastery", description="One short mail a week.")
        asks = Asks(first_name=Ask(enabled=True))
        form = Design(
            name="Footer", list_id=self._list_id, double_opt_in=True, asks=asks, look=look
        )
        forms.create(tx, self._caller, form)
        self._add_contacts(tx, _CONTACTS_AT_FIRST)
        user = users.create(tx, account.id, sample_data.USER, Role.ADMIN, "Demo admin")
        return users.set_password(tx, user, password_hash)

    def _add_contacts(self, tx: Tx, count: int) -> None:
        random, start = self._random, len(self._contacts)
        for number in range(start, start + count):
            first = sample_data.FIRST_NAMES[number % len(sample_data.FIRST_NAMES)]
            last, orders = random.choice(sample_data.LAST_NAMES), random.choice((0, 0, 1, 2, 5, 8))
            mailbox = f"{first}.{last}{number // len(sample_data.FIRST_NAMES) or ''}".lower()
            changes = Changes(
                email=f"{mailbox}@{random.choice(sample_data.DOMAINS)}",
                first_name=first,
                last_name=last,
                tags=["customer"] * bool(orders)
                + random.sample(["espresso", "filter"], random.randint(0, 1)),
                attributes={"city": random.choice(sample_data.CITIES), "orders": orders},
            )
            self._contacts.append(editing.create(tx, self._caller, changes))
        target = members.static_list(tx, self._caller.account_id, self._list_id)
        members.add_all(
            tx, self._caller, target, [contact.id for contact in self._contacts[start:]]
        )

    async def _add_receipt(self) -> None:
        version = await EditorContent(
            subject="Your order {{order}}", source=sample_data.RECEIPT
        ).to_version()
        samples = tuple(
            Variable(name=name, sample=sample)
            for name, sample in sample_data.RECEIPT_SAMPLES.items()
        )
        edit = Edit(version.model_copy(update={"variables": samples}), "Order receipt")
        self._receipt_id = (await self._db.write(templates.create, self._caller, edit)).id

    async def _add_automation(self, recipe: str, *, is_started: bool) -> None:
        text = recipes.text(recipe).replace("{{ account.name }}", "Fernwood Coffee")
        text = text.replace("https://shop.example.com", sample_data.SITE)
        flow = await reading.read(json.loads(text), self._db.keyring.ids, check_url=str)
        made = (await self._db.write(saving.create, self._caller, flow)).automation
        if is_started:
            scope, status = AutomationScope(self._caller), AutomationStatus.ACTIVE
            await self._db.write(automations.set_status, scope, made.id, status)

    def _trade(self, tx: Tx) -> None:
        """Simulates one day's signups, carts and orders."""
        random = self._random
        self._add_contacts(tx, random.randint(2, 7))
        cart = ContactEvent("added product to cart", {"items": [{"title": "House blend"}]}, "shop")
        shoppers = random.sample(self._contacts, random.randint(14, 40))
        contact_events.record(tx, self._caller, [contact.id for contact in shoppers[:4]], cart)
        for contact in shoppers[4:]:
            values = {"name": contact.first_name, "order": str(random.randint(1000, 9999))}
            receipt = Send(
                contact.email or "",
                self._receipt_id,
                variables=sample_data.RECEIPT_SAMPLES | values,
            )
            with suppress(SendaraError):  # some addresses have bounced by now
                single_send.send(tx, self._caller, receipt)

    async def _write(self, issue: Issue, *, sends_in: int | None) -> None:
        content = EditorContent(subject=issue.subject, source=issue.source)
        document = Document(sender=sample_data.SENDER, writing=content, list_ids=(self._list_id,))
        draft = await self._db.write(broadcast_drafts.create, self._caller.account_id, document)
        if sends_in is not None:
            at, body = self._clock.now() + sends_in if sends_in else None, await content.to_body()
            await self._db.write(
                broadcast_drafts.send, self._caller, draft.id, draft.version, body, at
            )
