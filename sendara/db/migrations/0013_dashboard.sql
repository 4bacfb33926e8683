-- A broadcast as it is written in the dashboard. Until it is sent or scheduled it may lack anything.
CREATE TABLE compositions (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    account_id INTEGER NOT NULL REFERENCES accounts,
    broadcast_id INTEGER UNIQUE REFERENCES broadcasts ON DELETE CASCADE,
    version INTEGER NOT NULL,
    updated_at INTEGER NOT NULL,
    document TEXT NOT NULL
);

CREATE INDEX inbox_by_message ON inbox (message_id);

-- Whether the operator chose the default sender, whose domain then counts as verified.
ALTER TABLE accounts ADD COLUMN is_vouched INTEGER NOT NULL DEFAULT 1;
