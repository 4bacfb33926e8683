"""Content: what a message says and who it is from. Stored once, never changed, and shared."""

from collections.abc import Collection
from hashlib import blake2b
from typing import Any

from pydantic import BaseModel

from sendara.addresses import Channel
from sendara.content import files, hrefs, languages
from sendara.content.hrefs import Utm
from sendara.content.languages import Language
from sendara.content.template import TemplateError, Values
from sendara.db import Tx
from sendara.errors import not_found

# A text's links are known only once it is rendered, and share one row.
ANY_LINK = ""


class Body(BaseModel, frozen=True):
    """The words of a mail, in one template language."""

    language: Language
    subject: str
    html: str | None = None
    text: str | None = None
    link: str | None = None  # where a push message leads
    defaults: dict[str, Any] = {}
    required: tuple[str, ...] = ()  # variables that have no default and must be given

    @property
    def sources(self) -> list[str]:
        return [source for source in (self.subject, self.html, self.text, self.link) if source]

    def variable_names(self) -> frozenset[str]:
        return frozenset().union(*(languages.names_in(self.language, s) for s in self.sources))

    def missing(self, values: Values) -> list[str]:
        return [name for name in self.required if values.get(name) is None]

    def with_defaults(self, values: Values) -> dict[str, Any]:
        return self.defaults | {name: value for name, value in values.items() if value is not None}


class Attachment(BaseModel, frozen=True):
    file_id: int
    filename: str
    content_type: str
    content_id: str | None = None  # for an image that the HTML shows as cid:…


class Headers(BaseModel, frozen=True):
    to: str | None = None  # the main recipient, on mail that has copies
    cc: tuple[str, ...] = ()
    reply_to: tuple[str, ...] = ()
    custom: dict[str, str] = {}


class Tracking(BaseModel, frozen=True):
    opens: bool = False
    clicks: bool = False
    utm: Utm | None = None


class Content(BaseModel, frozen=True):
    channel: Channel = Channel.EMAIL
    sender: str  # empty except for email
    body: Body
    marketing: bool
    tracking: Tracking = Tracking()
    headers: Headers = Headers()
    attachments: tuple[Attachment, ...] = ()
    postal_address: str = ""
    has_footer: bool = True  # if it is marketing mail
    offers_unsubscribe: bool = False  # although it is transactional
    list_id: int | None = None  # for mail to a single list, which the reader may then leave
    raw_file_id: int | None = None  # for mail that was handed in as finished MIME
    image_id: int | None = None  # these two are uploads, for MMS and push
    icon_id: int | None = None

    @property
    def file_ids(self) -> set[int]:
        attached = {one.file_id for one in self.attachments}
        return attached | {self.raw_file_id} if self.raw_file_id else attached


def save(tx: Tx, account_id: int, content: Content, *, shared: bool = True) -> int:
    """Returns the id of the account's equal content if there is one, and it may be shared."""
    document, body = content.model_dump_json(exclude_defaults=True), content.body
    digest = None
    if shared:
        digest = blake2b(f"{account_id}:{document}".encode(), digest_size=16).digest()
        known: int | None = tx.value("SELECT id FROM contents WHERE digest = :d", d=digest)
        if known is not None:
            return known
    content_id = tx.insert(
        "contents",
        account_id=account_id,
        digest=digest,
        sender=content.sender,
        subject=body.subject,
        subject_lower=body.subject.lower(),
        heading=body.model_dump_json(include={"language", "subject", "defaults"}),
        document=document,
    )
    # Unshared content gets no rows, which would outlive it: its links carry their destinations.
    if shared and content.tracking.clicks:
        rows = [(content_id, *link) for link in _destinations(content).items()]
        tx.insert_many("links", ("content_id", "href", "destination"), rows)
    return content_id


def _destinations(content: Content) -> dict[str, str | None]:
    if content.channel is not Channel.EMAIL:
        return {ANY_LINK: None}
    return hrefs.destinations(content.body.language, content.body.html or "", content.tracking.utm)


def load(tx: Tx, content_id: int) -> Content:
    document = tx.value("SELECT document FROM contents WHERE id = :id", id=content_id)
    if document is None:
        raise not_found("mail any more")
    return Content.model_validate_json(document)


def link_ids(tx: Tx, content_id: int) -> dict[str, int]:
    rows = tx.all("SELECT href, id FROM links WHERE content_id = :id", id=content_id)
    return {row["href"]: row["id"] for row in rows}


def subject_for(heading: str | None, values: Values) -> str:
    """Renders a subject from a content's `heading` column, without loading its bodies."""
    if heading is None:
        return ""
    body = Body.model_validate_json(heading)
    subject = languages.parse_subject(body.language, body.subject)
    try:
        return languages.render_subject(subject, body.with_defaults(values))
    except TemplateError:  # its message was refused for that
        return body.subject


def blank(tx: Tx, content_ids: Collection[int]) -> None:
    """Forgets unshared content. The subject goes too, as it often holds the code."""
    for content_id in content_ids:
        files.delete(tx, [one.file_id for one in load(tx, content_id).attachments])
    forget_words(tx, content_ids)


def forget_words(tx: Tx, content_ids: Collection[int]) -> None:
    tx.run(
        """UPDATE contents SET document = NULL, heading = NULL, subject = '', subject_lower = ''
           WHERE id IN :ids""",
        ids=content_ids,
    )
