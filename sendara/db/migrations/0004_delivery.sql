CREATE TABLE relays (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    name TEXT NOT NULL UNIQUE,
    configured INTEGER NOT NULL,  -- whether the settings named it at the last start
    reach TEXT NOT NULL DEFAULT '{}',  -- the lane and sender domains that it is limited to
    condition TEXT NOT NULL DEFAULT '{}'  -- its limits and health, as the daemon last saw them
);

-- Messages put to each relay, by the minute, for a day.
CREATE TABLE relay_usage (
    relay_id INTEGER NOT NULL REFERENCES relays,
    minute INTEGER NOT NULL,
    messages INTEGER NOT NULL,
    last_at INTEGER NOT NULL,
    PRIMARY KEY (relay_id, minute)
) WITHOUT ROWID;

-- SES's ids for our messages: some of its events name no other.
CREATE TABLE provider_ids (
    provider_id TEXT PRIMARY KEY,
    message_id INTEGER NOT NULL
) WITHOUT ROWID;

CREATE TABLE inbox (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    message_id INTEGER NOT NULL REFERENCES messages,
    received_at INTEGER NOT NULL,
    raw BLOB NOT NULL
);
