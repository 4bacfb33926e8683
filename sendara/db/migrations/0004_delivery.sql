CREATE TABLE relays (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    name TEXT NOT NULL UNIQUE,
    configured INTEGER NOT NULL,  -- whether the settings named it at the last start
    fault TEXT,
    resting_until INTEGER
);

-- Messages put to each relay, by the minute, for a day.
CREATE TABLE relay_usage (
    relay_id INTEGER NOT NULL REFERENCES relays,
    minute INTEGER NOT NULL,
    messages INTEGER NOT NULL,
    PRIMARY KEY (relay_id, minute)
) WITHOUT ROWID;

CREATE TABLE inbox (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    message_id INTEGER NOT NULL REFERENCES messages,
    received_at INTEGER NOT NULL,
    raw BLOB NOT NULL
);
