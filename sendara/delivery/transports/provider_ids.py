"""Maps SES's message ids to our own, for the SES events that carry only SES's id."""

from collections.abc import Mapping

from sendara.db import Tx


def store(tx: Tx, message_ids: Mapping[str, int]) -> None:
    for provider_id, message_id in message_ids.items():
        tx.run(
            """INSERT INTO provider_ids (provider_id, message_id) VALUES (:name, :id)
               ON CONFLICT DO NOTHING""",
            name=provider_id,
            id=message_id,
        )


def find(tx: Tx, provider_id: str) -> int | None:
    sql = "SELECT message_id FROM provider_ids WHERE provider_id = :name"
    message_id: int | None = tx.value(sql, name=provider_id)
    return message_id
