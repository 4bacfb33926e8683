"""Content: what a message says and who it is from. Stored once, never changed, and shared."""

from collections.abc import Collection
from hashlib import blake2b

from pydantic import BaseModel, ConfigDict

from sendara.content import languages
from sendara.content.languages import Language
from sendara.db import Tx


class Body(BaseModel):
    """The words of a mail, in one template language."""

    model_config = ConfigDict(frozen=True)

    language: Language
    subject: str
    html: str | None = None
    text: str | None = None

    def variable_names(self) -> frozenset[str]:
        sources = filter(None, (self.subject, self.html, self.text))
        return frozenset().union(*(languages.parse(self.language, s).names for s in sources))


class Content(BaseModel):
    model_config = ConfigDict(frozen=True)

    sender: str
    body: Body
    marketing: bool
    postal_address: str = ""


def save(tx: Tx, account_id: int, content: Content, *, shared: bool = True) -> int:
    """Returns the id of the account's equal content if there is one, and it may be shared."""
    document = content.model_dump_json(exclude_defaults=True)
    digest = None
    if shared:
        digest = blake2b(f"{account_id}:{document}".encode(), digest_size=16).digest()
        known: int | None = tx.value("SELECT id FROM contents WHERE digest = :d", d=digest)
        if known is not None:
            return known
    return tx.insert(
        "contents",
        account_id=account_id,
        digest=digest,
        language=content.body.language,
        sender=content.sender,
        subject=content.body.subject,
        subject_lower=content.body.subject.lower(),
        document=document,
    )


def load(tx: Tx, content_id: int) -> Content:
    document = tx.value("SELECT document FROM contents WHERE id = :id", id=content_id)
    return Content.model_validate_json(document)


def blank(tx: Tx, content_ids: Collection[int]) -> None:
    """Forgets unshared content. The subject goes too, as it often holds the code."""
    tx.run(
        "UPDATE contents SET document = NULL, subject = '', subject_lower = '' WHERE id IN :ids",
        ids=content_ids,
    )
