"""Checks the daemon's stored counters by recounting the rows that they count."""

PRICE = 100


def _count(test):
    return f"count(*) FILTER (WHERE {test})"


# Each query finds the rows that break its promise.
_BREACHES = {
    "a message is in the queue just while it has no outcome": """
        SELECT id, status FROM messages
        WHERE (status IN ('scheduled', 'queued')) != (id IN (SELECT message_id FROM outbox))""",
    "a message has one outcome, or one more for each time that it was sent again": f"""
        SELECT m.id, m.status FROM messages m
        LEFT JOIN events e ON e.message_id = m.id GROUP BY m.id
        HAVING {_count("e.type IN ('sent', 'bounced', 'failed', 'canceled', 'unconfirmed')")}
            != {_count("e.type = 'resent' AND e.reason IS NULL")}
               + CASE WHEN m.status IN ('scheduled', 'queued') THEN 0 ELSE 1 END""",
    "a message that did not arrive says why": """
        SELECT id, status FROM messages
        WHERE status IN ('failed', 'bounced', 'unconfirmed') AND reason IS NULL""",
    "a stream's counters equal a recount": f"""
        SELECT id, total, queued, failed, unconfirmed, sent, delivered, bounced FROM streams
        WHERE total > 0 OR id IN (SELECT stream_id FROM messages)
        EXCEPT SELECT stream_id, count(*), {_count("status IN ('scheduled', 'queued')")},
                      {_count("status = 'failed'")}, {_count("status = 'unconfirmed'")},
                      {_count("status IN ('sent', 'delivered', 'bounced')")},
                      {_count("status = 'delivered'")}, {_count("status = 'bounced'")}
        FROM messages GROUP BY stream_id""",
    "a stream's days add up to its counters": """
        SELECT id, sent, delivered, bounced FROM streams
        EXCEPT SELECT s.id, coalesce(sum(d.sent), 0), coalesce(sum(d.delivered), 0),
                      coalesce(sum(d.bounced), 0)
        FROM streams s LEFT JOIN stream_days d ON d.stream_id = s.id GROUP BY s.id""",
    # A scheduled send is charged when due. No row says if an opt-out came just before or after.
    "spend equals a recount": f"""
        SELECT * FROM (
            SELECT coalesce(sum(messages), 0) AS charged, coalesce(sum(cost), 0) AS cost
            FROM usage) AS booked, (
            SELECT count(*) AS accepted,
                   {_count("r.scheduled_at IS NOT NULL AND m.status = 'failed'")} AS maybe_free
            FROM events e JOIN messages m ON m.id = e.message_id
            LEFT JOIN send_requests r ON r.message_id = m.id
            WHERE e.type = 'accepted' AND m.status != 'scheduled') AS recounted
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


def audit(rows):
    for promise, breaches in _BREACHES.items():
        assert rows(breaches)[:5] == [], promise
