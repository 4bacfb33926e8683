"""Records which channels (email, SMS, push) are set up.

Email always is, since without a relay it goes to the built-in inbox.
"""

from sendara.config import Settings
from sendara.db import Tx
from sendara.formats.addresses import Channel

_SETTINGS = {Channel.SMS: "sms.account_sid", Channel.PUSH: "push.contact"}


def note(tx: Tx, settings: Settings) -> None:
    given = {Channel.SMS: settings.sms.account_sid, Channel.PUSH: settings.push.contact}
    tx.run("DELETE FROM channels")
    tx.insert_many(
        "channels", ("channel",), [(channel,) for channel, value in given.items() if value]
    )


def missing_setting(tx: Tx, channel: Channel) -> str | None:
    if tx.one("SELECT 1 FROM channels WHERE channel = :channel", channel=channel):
        return None
    return _SETTINGS.get(channel)
