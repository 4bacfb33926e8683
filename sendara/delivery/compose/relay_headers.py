"""Prepares a mail for one relay: adds its extra headers, return path and our DKIM signature."""

from msgspec import structs

from sendara.config import RelaySettings
from sendara.core.ids import Ids
from sendara.db import to_json
from sendara.delivery.compose import return_paths
from sendara.delivery.compose.composer import Composer
from sendara.delivery.compose.dkim import Signers
from sendara.delivery.transports import Mail
from sendara.delivery.transports.encoding import header_text
from sendara.delivery.transports.ses import ID_TAG
from sendara.formats import headers
from sendara.formats.addresses import Channel
from sendara.sending.queue.claiming import Claim
from sendara.sending.streams import Lane

# For each provider: the header that it echoes in its events, and a pattern for our message id.
_ID_HEADERS = {
    "ses": ("X-SES-MESSAGE-TAGS", f"{ID_TAG}=%s"),
    "postmark": (f"X-PM-Metadata-{ID_TAG}", "%s"),
    "mailgun": ("X-Mailgun-Variables", to_json({ID_TAG: "%s"})),
}
# These providers replace these headers, which would break a signature that covered them.
_REPLACED_BY = {"ses": ("message-id", "date"), "postmark": ("message-id",)}


class RelayHeaders:
    def __init__(
        self, relay: RelaySettings, composer: Composer, signers: Signers, ids: Ids
    ) -> None:
        self._relay = relay
        self._composer = composer
        self._signers = signers
        self._ids = ids
        self._is_smtp = relay.type == "smtp"
        self._id_header = _ID_HEADERS.get(relay.provider) if self._is_smtp else None
        shared = {}
        if self._is_smtp and relay.configuration_set:
            shared["X-SES-CONFIGURATION-SET"] = relay.configuration_set
        self._extra = {
            Lane.PRIORITY: _fields(shared | relay.headers.priority),
            Lane.BULK: _fields(shared | relay.headers.bulk),
        }

    async def compose(self, claim: Claim) -> Mail:
        mail = await self._composer.compose(claim)
        if claim.channel is not Channel.EMAIL:
            return mail
        if base := self._relay.return_path:
            mail = structs.replace(
                mail, sender=return_paths.for_message(base, self._ids, claim.message_id)
            )
        extra = self._extra[claim.lane]
        if self._id_header:
            name, value = self._id_header
            extra = extra | _fields({name: value % mail.public_id})
        signer = self._is_smtp and await self._signers.find(claim.account_id, mail.author.domain)
        if not (extra or signer):
            return mail
        fields, body = headers.split(mail.data)
        if extra:  # the relay's headers replace a sender's of the same name
            fields = [*extra.values(), *(f for f in fields if headers.name_of(f) not in extra)]
        if signer:
            left_out = _REPLACED_BY.get(self._relay.provider, ())
            fields = [await signer.field(fields, body, left_out), *fields]
        return structs.replace(mail, data=headers.join(fields, body))


def _fields(values: dict[str, str]) -> dict[str, bytes]:
    """Returns encoded header lines, keyed by their names in lower case."""
    return {name.lower(): f"{name}: {header_text(text)}".encode() for name, text in values.items()}
