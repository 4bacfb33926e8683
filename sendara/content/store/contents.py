"""Stores content: what a message says and who it is from. It is saved once and shared."""

from collections.abc import Collection, Iterable, Sequence
from hashlib import blake2b
from typing import Any, NamedTuple

from pydantic import BaseModel, Field

from sendara.content import link_rewriting
from sendara.content.languages import languages
from sendara.content.languages.languages import Language
from sendara.content.languages.template import TemplateError, Values
from sendara.content.link_rewriting import Utm
from sendara.content.store import files
from sendara.core.errors import not_found
from sendara.db import Tx
from sendara.formats.addresses import Channel

# The links of an SMS or a push message are known only once it is rendered, and share one row.
ANY_LINK = ""


class Body(BaseModel, frozen=True):
    """Holds a message's subject and bodies, written in one template language."""

    language: Language
    subject: str
    html: str | None = None
    text: str | None = None
    link: str | None = None  # where a push message leads
    defaults: dict[str, Any] = Field(default_factory=dict)
    required: tuple[str, ...] = ()  # variables that have no default and must be given

    @property
    def sources(self) -> list[str]:
        return [source for source in (self.subject, self.html, self.text, self.link) if source]

    def variable_names(self) -> frozenset[str]:
        return frozenset().union(
            *(languages.names_in(self.language, source) for source in self.sources)
        )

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
        attached = {attachment.file_id for attachment in self.attachments}
        return attached | {self.raw_file_id} if self.raw_file_id else attached


class _New(NamedTuple):
    content: Content
    document: str


def save(tx: Tx, account_id: int, content: Content) -> int:
    return save_all(tx, account_id, [content], shared=True)[0]


def save_all(tx: Tx, account_id: int, contents: Sequence[Content], *, shared: bool) -> list[int]:
    """Stores contents and returns their ids. With `shared`, an equal stored content is reused."""
    new = [_New(content, content.model_dump_json(exclude_defaults=True)) for content in contents]
    if not shared:  # it gets no rows for links, which would outlive it
        return _insert(tx, account_id, [(None, entry) for entry in new])
    digests = [
        blake2b(f"{account_id}:{entry.document}".encode(), digest_size=16).digest() for entry in new
    ]
    ids = tx.ids_by("contents", "digest", digests)
    unknown = {
        digest: entry for digest, entry in zip(digests, new, strict=True) if digest not in ids
    }
    ids |= zip(unknown, _insert(tx, account_id, unknown.items()), strict=True)
    links = [
        (ids[digest], *link)
        for digest, (content, _) in unknown.items()
        if content.tracking.clicks
        for link in _destinations(content).items()
    ]
    tx.insert_many("links", ("content_id", "href", "destination"), links)
    return [ids[digest] for digest in digests]


def _insert(tx: Tx, account_id: int, new: Iterable[tuple[bytes | None, _New]]) -> list[int]:
    rows = []
    for digest, (content, document) in new:
        subject = content.body.subject
        heading = content.body.model_dump_json(include={"language", "subject", "defaults"})
        rows.append(
            (account_id, digest, content.sender, subject, subject.lower(), heading, document)
        )
    columns = ("account_id", "digest", "sender", "subject", "subject_lower", "heading", "document")
    return tx.insert_many("contents", columns, rows)


def _destinations(content: Content) -> dict[str, str | None]:
    if content.channel is not Channel.EMAIL:
        return {ANY_LINK: None}
    return link_rewriting.destinations(
        content.body.language, content.body.html or "", content.tracking.utm
    )


def load(tx: Tx, content_id: int) -> Content:
    return load_all(tx, [content_id])[0]


def load_all(tx: Tx, content_ids: Sequence[int]) -> list[Content]:
    rows = tx.all("SELECT id, document FROM contents WHERE id IN :ids", ids=content_ids)
    documents = {row[0]: row[1] for row in rows}
    if not all(map(documents.get, content_ids)):
        raise not_found("mail any more")
    return [Content.model_validate_json(documents[content_id]) for content_id in content_ids]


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
    """Erases private contents, with their attachments and subjects.

    The subject is erased too because it may hold a secret code.
    """
    for content_id in content_ids:
        files.delete(tx, [attachment.file_id for attachment in load(tx, content_id).attachments])
    erase_text(tx, content_ids)


def erase_text(tx: Tx, content_ids: Collection[int]) -> None:
    tx.run(
        """UPDATE contents SET document = NULL, heading = NULL, subject = '', subject_lower = ''
           WHERE id IN :ids""",
        ids=content_ids,
    )
