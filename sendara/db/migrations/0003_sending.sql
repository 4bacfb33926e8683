CREATE TABLE contents (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    account_id INTEGER NOT NULL REFERENCES accounts,
    digest BLOB UNIQUE,  -- null for content that is not shared
    language TEXT NOT NULL,
    sender TEXT NOT NULL,
    subject TEXT NOT NULL,
    subject_lower TEXT NOT NULL,
    document TEXT  -- the whole of it as JSON; null once blanked
);

CREATE TABLE streams (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    account_id INTEGER NOT NULL REFERENCES accounts,
    source TEXT NOT NULL,
    source_key TEXT NOT NULL,  -- the sender's domain, or the id of the broadcast or step
    lane TEXT NOT NULL,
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
    UNIQUE (account_id, source, source_key, lane, test_mode)
);
CREATE INDEX streams_with_mail ON streams (test_mode) WHERE queued > 0;

CREATE TABLE messages (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    account_id INTEGER NOT NULL REFERENCES accounts,
    stream_id INTEGER NOT NULL REFERENCES streams,
    origin_id INTEGER,  -- with the stream, the idempotency of a broadcast or a step
    content_id INTEGER NOT NULL REFERENCES contents,
    contact_id INTEGER,  -- no foreign key: a message outlives its contact
    channel TEXT NOT NULL,
    marketing INTEGER NOT NULL,
    recipient TEXT NOT NULL,
    address_hash INTEGER NOT NULL,
    status TEXT NOT NULL,
    reason TEXT,
    counted INTEGER NOT NULL DEFAULT 0,  -- a bit for each stream counter that includes it
    created_at INTEGER NOT NULL,
    subject_lower TEXT,  -- for search, where variables make it differ from the content's
    variables TEXT
);
CREATE INDEX messages_by_time ON messages (account_id, created_at);
CREATE UNIQUE INDEX messages_by_origin ON messages (stream_id, origin_id)
    WHERE origin_id IS NOT NULL;

-- What a single send has beyond its message.
CREATE TABLE send_requests (
    message_id INTEGER PRIMARY KEY REFERENCES messages ON DELETE CASCADE,
    account_id INTEGER NOT NULL REFERENCES accounts,
    test_mode INTEGER NOT NULL,
    idempotency_key TEXT,  -- null if the caller gave none: the message's id then serves
    fingerprint BLOB NOT NULL,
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
    private INTEGER NOT NULL,  -- blank the content when this row goes
    relay_id INTEGER,  -- who claimed it last
    attempt INTEGER NOT NULL DEFAULT 0,  -- raised by each claim, which voids the one before
    setbacks INTEGER NOT NULL DEFAULT 0,  -- the place in the retry schedule
    deferred_for INTEGER NOT NULL DEFAULT 0,  -- the time that counts toward giving up
    resent INTEGER NOT NULL DEFAULT 0
);
CREATE INDEX outbox_scheduled ON outbox (due_at) WHERE state = 'scheduled';
CREATE INDEX outbox_waiting ON outbox (stream_id, due_at) WHERE state = 'waiting';
CREATE INDEX outbox_claimed ON outbox (relay_id) WHERE state = 'claimed';
