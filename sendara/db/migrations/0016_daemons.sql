-- The daemons that are running, or whose work has yet to be taken over.
CREATE TABLE daemons (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    seat TEXT NOT NULL,
    started_at INTEGER NOT NULL,
    expires_at INTEGER NOT NULL  -- of its lease; both are by the database's clock
);

-- Work that one daemon does for all.
CREATE TABLE duties (
    name TEXT PRIMARY KEY,
    daemon_id INTEGER NOT NULL REFERENCES daemons ON DELETE CASCADE
);

-- Who claimed the message last, and who is posting the callback.
ALTER TABLE outbox ADD COLUMN daemon_id INTEGER;
ALTER TABLE webhook_deliveries ADD COLUMN daemon_id INTEGER;
