-- A repeated request for a broadcast gives the first one back.
ALTER TABLE broadcasts ADD COLUMN idempotency_key TEXT;
ALTER TABLE broadcasts ADD COLUMN fingerprint BLOB;
CREATE UNIQUE INDEX broadcasts_by_key ON broadcasts (idempotency_key, account_id)
    WHERE idempotency_key IS NOT NULL;

ALTER TABLE broadcasts ADD COLUMN reply_to TEXT NOT NULL DEFAULT '[]';  -- as JSON

-- Queued mail is cancelled when its cause is gone: one message, or a stream's up to an id.
ALTER TABLE outbox ADD COLUMN cancel_reason TEXT;
ALTER TABLE streams ADD COLUMN canceled_up_to INTEGER NOT NULL DEFAULT 0;
UPDATE outbox SET cancel_reason = 'run_ended' WHERE EXISTS (
    SELECT 1 FROM messages m
    JOIN streams s ON s.id = m.stream_id JOIN runs r ON r.id = m.origin_id
    WHERE m.id = outbox.message_id AND s.source = 'automation' AND r.status = 'exited'
      AND (r.reason IN ('removed', 'stopped') OR r.reason LIKE 'event: %'));

ALTER TABLE streams ADD COLUMN canceled INTEGER NOT NULL DEFAULT 0;
UPDATE streams SET canceled = counted.messages
FROM (SELECT stream_id, count(*) AS messages FROM messages
      WHERE status = 'canceled' GROUP BY stream_id) AS counted
WHERE counted.stream_id = streams.id;
