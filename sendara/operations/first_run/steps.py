"""Runs the steps of a first set-up that need the relay, AWS or the database."""

from dataclasses import replace

from sendara.accounts import accounts
from sendara.accounts.caller import Caller
from sendara.config import Settings
from sendara.core.clock import Clock
from sendara.core.errors import SetupError
from sendara.db import Database, Tx, store_of
from sendara.delivery.diagnostics import connection_check
from sendara.delivery.relays import ses_account
from sendara.domains import dns_records, domains
from sendara.domains.domains import Domain
from sendara.domains.findings import Record
from sendara.domains.verifier import Verifier
from sendara.formats.addresses import parse_mailbox
from sendara.net.aws import Ses
from sendara.net.outbound import Outbound
from sendara.operations import stored_settings
from sendara.operations.first_run import ses_events
from sendara.operations.first_run.settings_file import SettingsDraft


async def try_logins(settings: Settings, outbound: Outbound, clock: Clock) -> list[str]:
    """Tries each relay's login, and returns lines to print. The first failure raises SetupError."""
    said = []
    for relay in settings.relays:
        checks = await connection_check.run(relay, settings.server.public_host, outbound, clock)
        if not checks[-1].passed:
            raise SetupError(f"{checks[-1].message} ({checks[-1].detail})")
        said.append(" ".join(check.message for check in checks))
        if relay.type == "ses" and (
            notice := await ses_account.read_notice(Ses(relay, outbound), clock)
        ):
            said.append(f"Warning: {notice}")
    return said


async def with_ses_events(
    draft: SettingsDraft, settings: Settings, outbound: Outbound, clock: Clock
) -> SettingsDraft:
    topic = await ses_events.create(settings.relays[0], outbound, clock)
    reporting = {"configuration_set": ses_events.NAME, "sns_topics": [topic]}
    return replace(draft, relays=[draft.relays[0] | reporting])


async def add_sender_domain(settings: Settings, outbound: Outbound, clock: Clock) -> list[Record]:
    """Adds the default sender's domain, and returns the DNS records to publish.

    A domain that was added before keeps its DKIM key.
    """
    name = domains.spelling(parse_mailbox(settings.sender.default_from).domain) or ""
    store = store_of(settings)
    is_new = not store.exists()

    def find(tx: Tx) -> tuple[int, Domain | None]:
        account_id = accounts.named(tx, accounts.DEFAULT).id
        return account_id, next(
            (domain for domain in domains.every(tx, account_id) if domain.name == name), None
        )

    async with Database.open(store, clock) as db:
        if is_new:  # otherwise a daemon may be running with the old settings
            await db.write(stored_settings.apply, settings)
        account_id, known = await db.read(find)
        verifier = Verifier(settings, db, outbound, clock)
        if known is None:
            domain = await verifier.add(Caller(account_id), name, "")
        else:  # the relay may have changed, and may need an identity at SES
            domain = await verifier.verify(Caller(account_id), name)
    return dns_records.needed(domain, settings.relays)
