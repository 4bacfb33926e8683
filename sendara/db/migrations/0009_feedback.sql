-- The last few seconds' clicks. One is judged only when it is known whether a burst surrounds it.
CREATE TABLE recent_clicks (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    message_id INTEGER NOT NULL REFERENCES messages ON DELETE CASCADE,
    link_id INTEGER NOT NULL,
    url TEXT NOT NULL,
    machine_sign TEXT,
    judged INTEGER NOT NULL DEFAULT 0,
    clicked_at INTEGER NOT NULL
);
CREATE INDEX recent_clicks_by_message ON recent_clicks (message_id);

CREATE TABLE clicked_links (
    message_id INTEGER NOT NULL REFERENCES messages ON DELETE CASCADE,
    link_id INTEGER NOT NULL,
    PRIMARY KEY (message_id, link_id)
) WITHOUT ROWID;

CREATE TABLE link_counters (
    stream_id INTEGER NOT NULL REFERENCES streams,
    link_id INTEGER NOT NULL REFERENCES links,
    clicks INTEGER NOT NULL,
    unique_clicks INTEGER NOT NULL,
    PRIMARY KEY (stream_id, link_id)
) WITHOUT ROWID;

-- Mail that came back, to the listener or the mailbox, and what was made of it.
CREATE TABLE returned_counts (
    outcome TEXT PRIMARY KEY,
    mails INTEGER NOT NULL
);

-- The newest of those that could not be acted on, for a person to read.
CREATE TABLE returned_mail (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    outcome TEXT NOT NULL,
    detail TEXT NOT NULL,
    received_at INTEGER NOT NULL,
    raw BLOB NOT NULL
);

CREATE TABLE mailboxes (
    name TEXT PRIMARY KEY,  -- its user, host and folder
    uid_validity INTEGER NOT NULL DEFAULT 0,
    last_uid INTEGER NOT NULL DEFAULT 0,
    fault TEXT,
    checked_at INTEGER
);

-- A row for each recipient. Those of one mail and one account share a file.
CREATE TABLE inbound_mail (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    account_id INTEGER NOT NULL REFERENCES accounts,
    recipient TEXT NOT NULL,
    digest BLOB NOT NULL UNIQUE,  -- of the mail and its recipient, to know a second try
    from_hash INTEGER,
    file_id INTEGER NOT NULL REFERENCES files,
    readable INTEGER NOT NULL,
    size INTEGER NOT NULL,  -- of the mail and its letter
    subject TEXT NOT NULL,
    received_at INTEGER NOT NULL,
    letter TEXT NOT NULL  -- what was read from it, as JSON
);
CREATE INDEX inbound_mail_by_account ON inbound_mail (account_id, id, size);
CREATE INDEX inbound_mail_by_sender ON inbound_mail (from_hash);
CREATE INDEX inbound_mail_by_file ON inbound_mail (file_id);
CREATE INDEX inbound_mail_unreadable ON inbound_mail (id) WHERE readable = 0;

-- Twilio's ids of the STOP and START replies that have been acted on.
CREATE TABLE sms_replies (
    sid TEXT PRIMARY KEY
) WITHOUT ROWID;
