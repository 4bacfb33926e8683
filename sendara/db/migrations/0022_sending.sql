-- A repeated request for a broadcast gives the first one back.
ALTER TABLE broadcasts ADD COLUMN idempotency_key TEXT;
ALTER TABLE broadcasts ADD COLUMN fingerprint BLOB;
CREATE UNIQUE INDEX broadcasts_by_key ON broadcasts (idempotency_key, account_id)
    WHERE idempotency_key IS NOT NULL;
