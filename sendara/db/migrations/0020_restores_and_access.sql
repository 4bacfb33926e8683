-- Whether the restore took the record of what was sent from the database that it replaced.
ALTER TABLE restores ADD COLUMN is_merged INTEGER NOT NULL DEFAULT 0;
-- If it did not: how far the time between the backup and the restore has been replayed.
ALTER TABLE restores ADD COLUMN replayed_to INTEGER;

-- The ids of events whose contact a restore has removed. A repeat of one is still dropped.
CREATE TABLE used_event_ids (
    account_id INTEGER NOT NULL REFERENCES accounts,
    given_id TEXT NOT NULL,
    PRIMARY KEY (given_id, account_id)
) WITHOUT ROWID;

-- A SQLite file has a row here once it has been copied to PostgreSQL, and then refuses to open.
CREATE TABLE copied_to (
    target TEXT NOT NULL,
    copied_at INTEGER NOT NULL
);

-- Whether forged Authentication-Results fields were removed from the mail when it arrived.
ALTER TABLE inbound_mail ADD COLUMN is_screened INTEGER NOT NULL DEFAULT 0;

-- The user who was given the key's secret, directly or by way of another key of theirs.
ALTER TABLE api_keys ADD COLUMN user_id INTEGER;
-- The user who made the link. It is null for a link from the command line.
ALTER TABLE tickets ADD COLUMN issued_by INTEGER;

-- Until now only the activity log knew these, by a line with the same time.
UPDATE api_keys SET user_id = (
    SELECT max(u.id) FROM audit_log l JOIN users u ON u.email = l.actor
    WHERE l.occurred_at = api_keys.created_at AND l.account_id = api_keys.account_id
      AND l.words LIKE 'Made the %key %');
UPDATE tickets SET issued_by = (
    SELECT max(u.id) FROM audit_log l JOIN users u ON u.email = l.actor
    WHERE l.occurred_at = tickets.expires_at - 7 * 86400000
      AND (l.words LIKE 'Invited %' OR l.words LIKE 'Made a password link %'))
WHERE purpose = 'PASSWORD';
