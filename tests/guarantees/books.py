"""Recounts what the daemon keeps in counters, from the rows that they count."""

import sqlite3
from contextlib import closing, contextmanager

PRICE = 100

# Each query finds the rows that break its promise.
_BREACHES = {
    "a message is in the queue just while it has no outcome": """
        SELECT id, status FROM messages
        WHERE (status IN ('scheduled', 'queued')) != (id IN (SELECT message_id FROM outbox))""",
    "a message has one outcome, or one more for each time that it was sent again": """
        SELECT m.id, m.status, group_concat(e.type) FROM messages m
        LEFT JOIN events e ON e.message_id = m.id GROUP BY m.id
        HAVING total(e.type IN ('sent', 'bounced', 'failed', 'canceled', 'unconfirmed'))
            != total(e.type = 'resent' AND e.reason IS NULL)
               + (m.status NOT IN ('scheduled', 'queued'))""",
    "a message that did not arrive says why": """
        SELECT id, status FROM messages
        WHERE status IN ('failed', 'bounced', 'unconfirmed') AND reason IS NULL""",
    "a stream's counters equal a recount": """
        SELECT id, total, queued, failed, unconfirmed, sent, delivered, bounced FROM streams
        WHERE total > 0
        EXCEPT SELECT stream_id, count(*), sum(status IN ('scheduled', 'queued')),
                      sum(status = 'failed'), sum(status = 'unconfirmed'),
                      sum(status IN ('sent', 'delivered', 'bounced')), sum(status = 'delivered'),
                      sum(status = 'bounced')
        FROM messages GROUP BY stream_id""",
    "a stream's days add up to its counters": """
        SELECT stream_id, sum(sent), sum(delivered), sum(bounced) FROM stream_days
        GROUP BY stream_id EXCEPT SELECT id, sent, delivered, bounced FROM streams""",
    # A scheduled send is charged when due. No row says if an opt-out came just before or after.
    "spend equals a recount": f"""
        SELECT * FROM (SELECT total(messages) AS charged, total(cost) AS cost FROM usage), (
            SELECT count(*) AS accepted,
                   total(r.scheduled_at NOT NULL AND m.status = 'failed') AS maybe_free
            FROM events e JOIN messages m ON m.id = e.message_id
            LEFT JOIN send_requests r ON r.message_id = m.id
            WHERE e.type = 'accepted' AND m.status != 'scheduled')
        WHERE charged NOT BETWEEN accepted - maybe_free AND accepted
           OR cost != charged * {PRICE}""",
    "a step's message is in its run's log": """
        SELECT m.id FROM messages m JOIN streams s ON s.id = m.stream_id
        WHERE s.source = 'automation' AND m.contact_id IN (SELECT id FROM contacts)
        EXCEPT SELECT message_id FROM run_log WHERE outcome = 'sent'""",
    "no run is set aside by an error": "SELECT id, reason FROM runs WHERE status = 'error'",
}

UNFINISHED = """
    SELECT 'message', message_id FROM outbox
    UNION ALL SELECT 'broadcast', id FROM broadcasts WHERE status IN ('scheduled', 'sending')
    UNION ALL SELECT 'signal', id FROM signals
    UNION ALL SELECT 'run', id FROM runs WHERE status = 'active'
    UNION ALL SELECT 'import', id FROM imports WHERE ended_at IS NULL
    UNION ALL SELECT 'callback', id FROM webhook_deliveries WHERE status != 'succeeded'"""


@contextmanager
def snapshot(data_dir):
    """Gives a function that queries one moment of the database, beside the daemon."""
    with closing(sqlite3.connect(f"file:{data_dir}/sendara.db?mode=ro", uri=True)) as connection:
        connection.execute("BEGIN")
        yield lambda sql, *values: connection.execute(sql, values).fetchall()


def audit(rows):
    for promise, breaches in _BREACHES.items():
        assert rows(breaches)[:5] == [], promise
