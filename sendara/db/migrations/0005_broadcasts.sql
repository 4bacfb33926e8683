CREATE TABLE broadcasts (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    account_id INTEGER NOT NULL REFERENCES accounts,
    name TEXT NOT NULL,
    status TEXT NOT NULL,
    failure TEXT,
    test_mode INTEGER NOT NULL,
    marketing INTEGER NOT NULL,
    key_id INTEGER,  -- whose spend cap counts
    template_id INTEGER,  -- its latest version replaces the content at the start
    audience TEXT NOT NULL,
    stream_id INTEGER REFERENCES streams,
    fan_out_after INTEGER,  -- the last contact handled; null when no fan-out is under way
    fan_out_until INTEGER,  -- the newest contact at the start
    hold_reason TEXT,  -- null unless it is held
    counts_at_release TEXT,  -- its sent, hard bounced and complained mail when last released
    aborted INTEGER NOT NULL DEFAULT 0,
    resend TEXT,  -- the request to send mail again that is being worked through, with its cursor
    scheduled_at INTEGER,
    started_at INTEGER,
    completed_at INTEGER,
    created_at INTEGER NOT NULL,
    updated_at INTEGER NOT NULL,
    content_id INTEGER NOT NULL REFERENCES contents
);
CREATE INDEX broadcasts_by_account ON broadcasts (account_id, id);
CREATE INDEX broadcasts_by_status ON broadcasts (status, scheduled_at);

-- Inline recipients, a page of them to a row. Fan-out deletes each page as it admits it.
CREATE TABLE broadcast_recipients (
    broadcast_id INTEGER NOT NULL REFERENCES broadcasts ON DELETE CASCADE,
    position INTEGER NOT NULL,
    page TEXT NOT NULL,
    PRIMARY KEY (broadcast_id, position)
);
