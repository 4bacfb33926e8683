"""Finds the problems that an author should be warned of before sending a mail to many people."""

from enum import StrEnum
from typing import NamedTuple

from sendara.accounts import accounts
from sendara.audience.contacts import attribute_index
from sendara.content.authoring import merge_tags, previews
from sendara.content.authoring.editor_content import EditorContent
from sendara.content.languages.template import Values
from sendara.content.links import OWN_LINKS, Links
from sendara.content.store.contents import Content
from sendara.db import Tx
from sendara.domains import senders
from sendara.formats.addresses import parse_mailbox

# Gmail cuts a mail's HTML off here, and the unsubscribe link with it.
_CLIPPED_FROM = 102_000
_ALWAYS_KNOWN = OWN_LINKS | {"email", "first_name", "last_name"}
_MAX_NAMED = 5


class WarningKind(StrEnum):
    MERGE_TAGS = "merge_tags"
    UNKNOWN_VARIABLES = "unknown_variables"
    UNVERIFIED_SENDER = "unverified_sender"
    NO_POSTAL_ADDRESS = "no_postal_address"
    CLIPPED = "clipped"


class Finding(NamedTuple):
    kind: WarningKind
    message: str

    @property
    def stops_it(self) -> bool:
        """Returns whether this problem would make every message fail, and so prevents sending."""
        return self.kind is WarningKind.UNVERIFIED_SENDER


def of_content(
    writing: EditorContent, content: Content, values: Values, links: Links
) -> list[Finding]:
    """Returns the warnings that apply to any mail: other tools' merge tags, and excessive size.

    `values` are the variables of one sample recipient.
    """
    found = []
    tags = [] if writing.language.is_liquid else merge_tags.find(writing.parts.values())
    if tags:
        message = (
            f"This mail has another tool’s merge tags, which mean nothing here: {_listed(tags)}."
        )
        found.append(Finding(WarningKind.MERGE_TAGS, message))
    if (size := previews.html_bytes(content, values, links)) >= _CLIPPED_FROM:
        message = (
            f"This mail is {size // 1000} KB. Gmail cuts a mail off at {_CLIPPED_FROM // 1000} KB, "
            "and so hides its end and the unsubscribe link."
        )
        found.append(Finding(WarningKind.CLIPPED, message))
    return found


def of_broadcast(
    tx: Tx, account_id: int, writing: EditorContent, content: Content
) -> list[Finding]:
    account, found = accounts.get(tx, account_id), []
    if content.sender and not senders.is_verified(tx, account, content.sender):
        domain = parse_mailbox(content.sender).domain
        message = f"The sender’s domain, {domain}, is not verified, so nothing can be sent from it."
        found.append(Finding(WarningKind.UNVERIFIED_SENDER, message))
    foreign = " ".join(merge_tags.find(writing.parts.values()))
    names = {name for name in content.body.variable_names() - _ALWAYS_KNOWN if name not in foreign}
    if unknown := sorted(attribute_index.unused_attributes(tx, account_id, names)):
        tags = _listed([writing.language.placeholder(name) for name in unknown])
        message = f"No contact has a value for {tags}, so that will be empty."
        found.append(Finding(WarningKind.UNKNOWN_VARIABLES, message))
    if not account.postal_address:
        message = "There is no postal address for the footer. Many countries’ laws require one."
        found.append(Finding(WarningKind.NO_POSTAL_ADDRESS, message))
    return found


def _listed(names: list[str]) -> str:
    more = f" and {len(names) - _MAX_NAMED} more" if len(names) > _MAX_NAMED else ""
    return ", ".join(names[:_MAX_NAMED]) + more
