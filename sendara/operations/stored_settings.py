"""Copies into the database the settings that transactions need to read."""

from sendara.accounts import accounts, usage
from sendara.accounts.accounts import Profile
from sendara.config import Settings
from sendara.db import Tx
from sendara.domains import senders
from sendara.sending import channels, soft_bounces


def apply(tx: Tx, settings: Settings) -> None:
    accounts.update(tx, accounts.DEFAULT, Profile.from_settings(settings.sender))
    senders.trust(tx, settings.sender.trusted_domains, any_domain=not settings.relays)
    soft_bounces.set_rule(tx, settings.bounces)
    channels.note(tx, settings)
    usage.set_price(tx, settings.billing.price_micros)
