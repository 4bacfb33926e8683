CREATE TABLE contents (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    account_id INTEGER NOT NULL REFERENCES accounts,
    digest BLOB UNIQUE,  -- null for content that is not shared
    sender TEXT NOT NULL,
    subject TEXT NOT NULL,
    subject_lower TEXT NOT NULL,
    heading TEXT,  -- what it takes to render the subject, as JSON
    document TEXT  -- the whole of it as JSON; null once blanked
);

-- Mail that has gone out leads to these rows for good, so they are never deleted.
CREATE TABLE links (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    content_id INTEGER NOT NULL REFERENCES contents,
    href TEXT NOT NULL,  -- as the author wrote it
    destination TEXT  -- null if it is personalised, and so travels in the link's token
);
CREATE INDEX links_by_content ON links (content_id);

-- Links of ours that are too long for an SMS. They too are never deleted.
CREATE TABLE short_links (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    path TEXT NOT NULL
);

CREATE TABLE files (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    account_id INTEGER NOT NULL REFERENCES accounts,
    digest BLOB UNIQUE  -- null for a file that is not shared
);

CREATE TABLE file_pieces (
    file_id INTEGER NOT NULL REFERENCES files ON DELETE CASCADE,
    position INTEGER NOT NULL,
    data BLOB NOT NULL,
    PRIMARY KEY (file_id, position)
);

CREATE TABLE uploads (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    account_id INTEGER NOT NULL REFERENCES accounts,
    file_id INTEGER NOT NULL REFERENCES files,
    content_type TEXT NOT NULL,
    created_at INTEGER NOT NULL
);
CREATE INDEX uploads_by_file ON uploads (file_id);

CREATE TABLE templates (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    account_id INTEGER NOT NULL REFERENCES accounts,
    name TEXT NOT NULL,
    version INTEGER NOT NULL DEFAULT 0,
    is_active INTEGER NOT NULL DEFAULT 1,
    test_mode INTEGER NOT NULL,
    created_at INTEGER NOT NULL,
    updated_at INTEGER NOT NULL,
    editor_document TEXT NOT NULL
);

CREATE TABLE template_versions (
    template_id INTEGER NOT NULL REFERENCES templates ON DELETE CASCADE,
    version INTEGER NOT NULL,
    created_at INTEGER NOT NULL,
    wording TEXT NOT NULL,
    PRIMARY KEY (template_id, version)
);

CREATE TABLE streams (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    account_id INTEGER NOT NULL REFERENCES accounts,
    source TEXT NOT NULL,
    source_key TEXT NOT NULL,  -- the sender's domain, or the id of the broadcast or step
    channel TEXT NOT NULL,
    sender_domain TEXT NOT NULL,  -- these two decide which relays may carry it
    relay_ids TEXT,  -- as JSON; null is any
    marketing INTEGER NOT NULL,
    lane TEXT NOT NULL,
    list_id INTEGER,  -- for mail to a single list
    test_mode INTEGER NOT NULL,
    held INTEGER NOT NULL DEFAULT 0,
    turn INTEGER NOT NULL DEFAULT 0,  -- the lowest is served next
    total INTEGER NOT NULL DEFAULT 0,
    queued INTEGER NOT NULL DEFAULT 0,
    sent INTEGER NOT NULL DEFAULT 0,
    delivered INTEGER NOT NULL DEFAULT 0,
    opened INTEGER NOT NULL DEFAULT 0,
    clicked INTEGER NOT NULL DEFAULT 0,
    bounced INTEGER NOT NULL DEFAULT 0,
    complained INTEGER NOT NULL DEFAULT 0,
    unsubscribed INTEGER NOT NULL DEFAULT 0,
    failed INTEGER NOT NULL DEFAULT 0,
    unconfirmed INTEGER NOT NULL DEFAULT 0,
    proxy_opened INTEGER NOT NULL DEFAULT 0,
    machine_opened INTEGER NOT NULL DEFAULT 0,
    machine_clicked INTEGER NOT NULL DEFAULT 0,
    hard_bounced INTEGER NOT NULL DEFAULT 0,
    UNIQUE (account_id, source, source_key, channel, sender_domain, marketing, test_mode)
);
CREATE INDEX streams_with_mail ON streams (test_mode) WHERE queued > 0;

-- The counters of marketing streams again, by the account's day on which each was raised.
CREATE TABLE stream_days (
    stream_id INTEGER NOT NULL REFERENCES streams,
    day TEXT NOT NULL,
    sent INTEGER NOT NULL,
    delivered INTEGER NOT NULL,
    bounced INTEGER NOT NULL,
    complained INTEGER NOT NULL,
    unsubscribed INTEGER NOT NULL,
    opened INTEGER NOT NULL,
    clicked INTEGER NOT NULL,
    proxy_opened INTEGER NOT NULL,
    machine_opened INTEGER NOT NULL,
    machine_clicked INTEGER NOT NULL,
    hard_bounced INTEGER NOT NULL,
    PRIMARY KEY (stream_id, day)
) WITHOUT ROWID;

CREATE TABLE messages (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    account_id INTEGER NOT NULL REFERENCES accounts,
    stream_id INTEGER NOT NULL REFERENCES streams,
    origin_id INTEGER,  -- with the stream, the idempotency of a broadcast or a step
    content_id INTEGER NOT NULL REFERENCES contents,
    contact_id INTEGER,  -- no foreign key: a message outlives its contact
    copy_of INTEGER,  -- for a cc or bcc, the message to the main recipient
    channel TEXT NOT NULL,
    marketing INTEGER NOT NULL,
    recipient TEXT NOT NULL,
    address_hash INTEGER NOT NULL,
    status TEXT NOT NULL,
    reason TEXT,
    counted INTEGER NOT NULL DEFAULT 0,  -- a bit for each stream counter that includes it
    created_at INTEGER NOT NULL,
    sent_at INTEGER,
    opened_at INTEGER,  -- these two are the last time that a person did
    clicked_at INTEGER,
    subject_lower TEXT,  -- for search, where variables make it differ from the content's
    variables TEXT
);
CREATE INDEX messages_by_time ON messages (account_id, created_at);
CREATE UNIQUE INDEX messages_by_origin ON messages (stream_id, origin_id)
    WHERE origin_id IS NOT NULL;
CREATE INDEX messages_by_contact ON messages (contact_id) WHERE contact_id IS NOT NULL;
CREATE INDEX messages_copied ON messages (copy_of) WHERE copy_of IS NOT NULL;
CREATE INDEX messages_by_phone ON messages (address_hash) WHERE channel = 'sms';
CREATE INDEX messages_unusual ON messages (account_id, status, created_at)
    WHERE status NOT IN ('queued', 'sent', 'delivered');

-- What a single send has beyond its message.
CREATE TABLE send_requests (
    message_id INTEGER PRIMARY KEY REFERENCES messages ON DELETE CASCADE,
    account_id INTEGER NOT NULL REFERENCES accounts,
    test_mode INTEGER NOT NULL,
    idempotency_key TEXT,  -- null if the caller gave none: the message's id then serves
    fingerprint BLOB NOT NULL,
    key_id INTEGER,  -- these two say how a scheduled send is charged
    free INTEGER NOT NULL,
    scheduled_at INTEGER,
    metadata TEXT
);
CREATE UNIQUE INDEX send_requests_by_key ON send_requests (idempotency_key, account_id, test_mode)
    WHERE idempotency_key IS NOT NULL;

CREATE TABLE events (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    message_id INTEGER NOT NULL REFERENCES messages ON DELETE CASCADE,
    type TEXT NOT NULL,
    occurred_at INTEGER NOT NULL,
    reason TEXT,
    detail TEXT
);
CREATE INDEX events_by_message ON events (message_id);

-- A row for each message that has no outcome yet: scheduled > waiting > claimed > in_flight.
CREATE TABLE outbox (
    message_id INTEGER PRIMARY KEY REFERENCES messages,
    stream_id INTEGER NOT NULL,
    state TEXT NOT NULL,
    due_at INTEGER NOT NULL,
    expires_at INTEGER,
    private_content_id INTEGER,  -- blanked when the last row that names it goes
    relay_id INTEGER,  -- who claimed it last
    attempt INTEGER NOT NULL DEFAULT 0,  -- raised by each claim, which voids the one before
    setbacks INTEGER NOT NULL DEFAULT 0,  -- the place in the retry schedule
    deferred_for INTEGER NOT NULL DEFAULT 0,  -- the time that counts toward giving up
    resent INTEGER NOT NULL DEFAULT 0
);
CREATE INDEX outbox_scheduled ON outbox (due_at) WHERE state = 'scheduled';
CREATE INDEX outbox_waiting ON outbox (stream_id, due_at) WHERE state = 'waiting';
CREATE INDEX outbox_claimed ON outbox (relay_id) WHERE state = 'claimed';
CREATE INDEX outbox_expiring ON outbox (expires_at) WHERE expires_at IS NOT NULL;
CREATE INDEX outbox_private ON outbox (private_content_id) WHERE private_content_id IS NOT NULL;

-- Recent soft bounces, which count toward suppressing their address.
CREATE TABLE soft_bounces (
    account_id INTEGER NOT NULL REFERENCES accounts,
    address_hash INTEGER NOT NULL,
    message_id INTEGER NOT NULL,
    occurred_at INTEGER NOT NULL,
    PRIMARY KEY (account_id, address_hash, message_id)
) WITHOUT ROWID;

-- A copy of `bounces.soft_limit` and `soft_days`, made at each start.
CREATE TABLE soft_bounce_rule (
    most INTEGER NOT NULL,
    within INTEGER NOT NULL
);
INSERT INTO soft_bounce_rule (most, within) VALUES (0, 0);

-- Those besides email that the settings name, copied at each start.
CREATE TABLE channels (
    channel TEXT PRIMARY KEY
);

CREATE TABLE test_recipients (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    account_id INTEGER NOT NULL REFERENCES accounts,
    email TEXT NOT NULL,
    address_hash INTEGER NOT NULL,
    verified_at INTEGER,
    created_at INTEGER NOT NULL
);

CREATE TABLE test_sends (
    account_id INTEGER NOT NULL REFERENCES accounts,
    address_hash INTEGER NOT NULL,
    day INTEGER NOT NULL,
    sends INTEGER NOT NULL,
    PRIMARY KEY (account_id, address_hash)
) WITHOUT ROWID;
