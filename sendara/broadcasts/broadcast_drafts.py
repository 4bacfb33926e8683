"""Stores the drafts that are written in the dashboard. Sending a draft creates a broadcast.

The draft is kept after sending, since copying or unscheduling the broadcast needs its source.
"""

from dataclasses import dataclass

from pydantic import BaseModel

from sendara.accounts.caller import Caller
from sendara.audience.lists.inherited_opt_outs import Audience
from sendara.broadcasts import broadcasts
from sendara.broadcasts.broadcasts import Broadcast, Plan
from sendara.content.authoring.editor_content import EditorContent
from sendara.content.store import contents
from sendara.content.store.contents import Body, Tracking
from sendara.core.clock import Instant
from sendara.core.errors import Code, SendaraError, changed_meanwhile, not_found
from sendara.db import Row, Tx


class Document(BaseModel, frozen=True):
    name: str = ""
    sender: str = ""
    writing: EditorContent = EditorContent()
    list_ids: tuple[int, ...] = ()
    excluded_list_ids: tuple[int, ...] = ()
    tracking: Tracking = Tracking(opens=True, clicks=True)

    @property
    def title(self) -> str:
        return self.name or self.writing.subject[:255] or "Untitled broadcast"

    @property
    def audience(self) -> Audience:
        return Audience(
            list_id=next(iter(self.list_ids), None),
            more_list_ids=self.list_ids[1:],
            excluded_list_ids=self.excluded_list_ids,
        )


@dataclass(frozen=True, slots=True)
class BroadcastDraft:
    id: int
    broadcast_id: int | None
    version: int
    updated_at: Instant
    document: Document


def create(tx: Tx, account_id: int, document: Document) -> BroadcastDraft:
    stored = document.model_dump_json()
    new_id = tx.insert(
        "compositions", account_id=account_id, version=1, updated_at=tx.now, document=stored
    )
    return get(tx, account_id, new_id)


def update(tx: Tx, account_id: int, draft_id: int, seen: int, document: Document) -> None:
    """Saves a draft, or raises if it has changed since `seen`, the version that the author had."""
    old = _unsent(tx, account_id, draft_id)
    if document != old.document:
        if old.version != seen:
            raise changed_meanwhile()
        stored = document.model_dump_json()
        tx.update("compositions", old.id, version=seen + 1, updated_at=tx.now, document=stored)


def send(
    tx: Tx, caller: Caller, draft_id: int, seen: int, body: Body, at: Instant | None
) -> Broadcast:
    """Creates a broadcast from a draft, or raises if the draft has changed since version `seen`.

    `body` must have been compiled from that version.
    """
    reviewed = _unsent(tx, caller.account_id, draft_id)
    document = reviewed.document
    if reviewed.version != seen:
        raise changed_meanwhile("Nothing was sent. Look at it again.")
    plan = Plan(
        name=document.title,
        sender=document.sender,
        body=body,
        marketing=True,
        tracking=document.tracking,
        audience=document.audience,
        scheduled_at=at,
        send_now=True,
    )
    broadcast = broadcasts.create(tx, caller, plan)
    tx.update("compositions", reviewed.id, broadcast_id=broadcast.id)
    return broadcast


def take_back(tx: Tx, caller: Caller, broadcast_id: int) -> BroadcastDraft | None:
    """Cancels a broadcast that has not started, and returns its draft, or None if it has none.

    If there is a draft, it becomes unsent again and the broadcast is deleted.
    """
    broadcasts.cancel(tx, caller, broadcast_id)
    found = of_broadcast(tx, broadcast_id)
    if found:
        tx.update("compositions", found.id, broadcast_id=None, updated_at=tx.now)
        broadcasts.delete(tx, caller, broadcast_id)
    return found


def copy_of(tx: Tx, broadcast: Broadcast) -> Document:
    if found := of_broadcast(tx, broadcast.id):
        return found.document
    content = contents.load(tx, broadcast.content_id)
    return Document(
        name=broadcast.name,
        sender=broadcast.sender,
        writing=EditorContent.of(content.body),
        list_ids=broadcast.audience.included_list_ids,
        excluded_list_ids=broadcast.audience.excluded_list_ids,
        tracking=content.tracking,
    )


def delete(tx: Tx, account_id: int, draft_id: int) -> None:
    tx.run("DELETE FROM compositions WHERE id = :id", id=_unsent(tx, account_id, draft_id).id)


def get(tx: Tx, account_id: int, draft_id: int) -> BroadcastDraft:
    sql = "SELECT * FROM compositions WHERE id = :id AND account_id = :account"
    row = tx.one(sql, id=draft_id, account=account_id)
    if row is None:
        raise not_found("draft")
    return _draft(row)


def of_broadcast(tx: Tx, broadcast_id: int) -> BroadcastDraft | None:
    row = tx.one("SELECT * FROM compositions WHERE broadcast_id = :id", id=broadcast_id)
    return None if row is None else _draft(row)


def unsent(tx: Tx, account_id: int) -> list[BroadcastDraft]:
    rows = tx.all(
        """SELECT * FROM compositions WHERE account_id = :account AND broadcast_id IS NULL
           ORDER BY updated_at DESC, id DESC""",
        account=account_id,
    )
    return [_draft(row) for row in rows]


def _unsent(tx: Tx, account_id: int, draft_id: int) -> BroadcastDraft:
    found = get(tx, account_id, draft_id)
    if found.broadcast_id is not None:
        raise SendaraError(Code.INVALID_STATE, "This draft has been sent or scheduled already.")
    return found


def _draft(row: Row) -> BroadcastDraft:
    document = Document.model_validate_json(row["document"])
    return BroadcastDraft(
        row["id"], row["broadcast_id"], row["version"], row["updated_at"], document
    )
