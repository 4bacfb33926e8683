"""Gathers all that an account holds about one person into one JSON document for them."""

import json
from typing import Any

from sendara.accounts.caller import Caller
from sendara.audience.contacts import consent_proofs
from sendara.audience.lists import members
from sendara.content.authoring import templates
from sendara.content.store import contents
from sendara.core.clock import format_time
from sendara.core.errors import SendaraError
from sendara.core.ids import Kind
from sendara.db import Database, Row, Tx
from sendara.feedback.inbound import received_mail
from sendara.operations import exports
from sendara.operations.privacy import mentions
from sendara.operations.privacy import person as persons
from sendara.operations.privacy.person import Person
from sendara.sending import messages
from sendara.sending.streams import Source

Json = dict[str, Any]

_JSON_COLUMNS = ("properties", "data", "submission")
_BY_HASH = "address_hash IN :hashes AND account_id = :account"
_PARTS = {
    "opt_outs": f"SELECT channel, reason, updated_at FROM opt_outs WHERE {_BY_HASH}",
    "suppressions": f"SELECT channel, reason, updated_at FROM suppressions WHERE {_BY_HASH}",
    "lists_left": """SELECT l.name, o.created_at
                     FROM lists l JOIN list_opt_outs o ON o.list_id = l.id
                     WHERE o.address_hash IN :hashes AND l.account_id = :account
                     UNION ALL SELECT list_name, created_at FROM waiting_opt_outs
                     WHERE address_hash IN :hashes AND account_id = :account""",
    "signups": """SELECT s.submission, s.created_at FROM signups s JOIN forms f ON f.id = s.form_id
                  WHERE s.address_hash IN :hashes AND f.account_id = :account""",
    "test_recipients": f"SELECT created_at, verified_at FROM test_recipients WHERE {_BY_HASH}",
    "browsers": "SELECT endpoint, created_at FROM browsers WHERE contact_id = :contact",
    "waitlists": """SELECT p.name AS product FROM waitlists w JOIN products p ON p.id = w.product_id
                    WHERE w.contact_id = :contact""",
    "events": """SELECT name, origin, occurred_at, properties FROM contact_events
                 WHERE contact_id = :contact ORDER BY id""",
}


async def gather(db: Database, caller: Caller, who: str) -> Json:
    caller.require_live("export a person")
    return await db.read(_gather, caller.account_id, who)


def _gather(tx: Tx, account_id: int, who: str) -> Json:
    person, ids = persons.identify(tx, account_id, who), tx.keyring.ids
    theirs = {"hashes": person.hashes, "account": account_id, "contact": person.contact_id}
    received = (
        received_mail.get(tx, account_id, mail_id) for mail_id in persons.inbound_ids(tx, person)
    )
    return {
        "exported_at": format_time(tx.now),
        "addresses": [address.text for address in person.addresses],
        **_as_contact(tx, person),
        **{name: list(map(_plain, tx.all(sql, **theirs))) for name, sql in _PARTS.items()},
        "messages": [
            _message(tx, account_id, message_id) for message_id in persons.message_ids(tx, person)
        ],
        "received_mail": [received_mail.payload(mail, ids) for mail in received],
        "runs": _runs(tx, person),
        "webhook_deliveries": _deliveries(tx, person),
        "waiting_broadcasts": _waiting_broadcasts(tx, person),
        "refused_import_rows": [
            json.loads(row["cells"]) for row in _naming(tx, person, mentions.REFUSED_ROWS)
        ],
    }


def _as_contact(tx: Tx, person: Person) -> Json:
    contact = person.contact
    if contact is None:
        return {"contact": None, "lists": [], "consents": []}
    origin = {name: getattr(contact, name) for name in ("source", "ip_address", "subscribed_at")}
    given = (proof._asdict() for proof in consent_proofs.of(tx, contact.account_id, contact.id))
    return {
        "contact": exports.contact_line(contact, tx.keyring.ids) | exports.with_times(origin),
        "lists": [source.name for source in members.lists_of(tx, contact.account_id, contact.id)],
        "consents": [
            _plain({name: value for name, value in proof.items() if name != "form_id"})
            for proof in given
        ],
    }


def _message(tx: Tx, account_id: int, message_id: int) -> Json:
    message, timeline = messages.with_timeline(tx, account_id, message_id)
    [row] = tx.all("SELECT content_id, variables FROM messages WHERE id = :id", id=message_id)
    variables = json.loads(row["variables"] or "{}")
    named = ("channel", "source", "status", "reason", "sender", "recipient", "subject", "metadata")
    entries = ("type", "occurred_at", "reason", "detail")
    is_their_own = message.source is Source.TRANSACTIONAL
    has_content = is_their_own and not messages.is_body_pruned(tx, message_id)
    return {
        "id": tx.keyring.ids.encode(Kind.MESSAGE, message_id),
        "created_at": format_time(message.created_at),
        **{name: getattr(message, name) for name in named},
        "variables": variables,
        **(_content(tx, row["content_id"], variables) if has_content else {}),
        "events": [_plain({name: getattr(entry, name) for name in entries}) for entry in timeline],
    }


def _content(tx: Tx, content_id: int, variables: Json) -> Json:
    try:
        content = contents.load(tx, content_id)
        filled = templates.fill(content.body, variables)
    except SendaraError:  # the content was not stored, or could not be rendered
        return {}
    names = [attachment.filename for attachment in content.attachments]
    return {"body_text": filled.text, "body_html": filled.html, "attachments": names}


def _runs(tx: Tx, person: Person) -> list[Json]:
    runs = tx.all(
        """SELECT r.id, a.name AS automation, r.status, r.reason, r.started_at, r.ended_at, r.data
           FROM runs r JOIN automations a ON a.id = r.automation_id
           WHERE r.contact_id = :contact ORDER BY r.id""",
        contact=person.contact_id,
    )
    steps = """SELECT s.key AS step, l.outcome, l.reason, l.detail, l.occurred_at FROM run_log l
               LEFT JOIN steps s ON s.id = l.step_id WHERE l.run_id = :run ORDER BY l.id"""
    return [
        _plain(run)
        | {"id": tx.keyring.ids.encode(Kind.RUN, run["id"])}
        | {"steps": list(map(_plain, tx.all(steps, run=run["id"])))}
        for run in runs
    ]


def _deliveries(tx: Tx, person: Person) -> list[Json]:
    """Returns the webhook deliveries about the person, not those that only mention them."""
    rows = [
        row
        for row in _naming(tx, person, mentions.DELIVERIES)
        if persons.is_subject_of(person, row)
    ]
    rows += tx.all(
        """SELECT d.* FROM runs r JOIN run_log l ON l.run_id = r.id
           JOIN webhook_deliveries d ON d.id = l.call_id WHERE r.contact_id = :contact""",
        contact=person.contact_id,
    )
    shown = ("event_type", "status", "created_at", "body")
    return [_plain({name: row[name] for name in shown}) for row in rows]


def _waiting_broadcasts(tx: Tx, person: Person) -> list[Json]:
    return [
        {"broadcast_id": tx.keyring.ids.encode(Kind.BROADCAST, row["broadcast_id"]), "data": data}
        for row in _naming(tx, person, mentions.INLINE_RECIPIENTS)
        for _, _, email_hash, data in json.loads(row["page"])
        if email_hash in person.hashes
    ]


def _naming(tx: Tx, person: Person, place: mentions.Place) -> list[Row]:
    rows = (mentions.read(tx, person, place, key) for key in mentions.find(tx, person, place))
    return list(filter(None, rows))


def _plain(row: Row | Json) -> Json:
    values = dict(row)
    stored = (name for name in _JSON_COLUMNS if values.get(name))
    return exports.with_times(values | {name: json.loads(values[name]) for name in stored})
