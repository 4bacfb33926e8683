-- Times are milliseconds since 1970, flags are 0 or 1, and a `_hash` of an address is the keyed
-- 64-bit number from addresses.py.

CREATE TABLE secrets (
    name TEXT PRIMARY KEY,
    value BLOB NOT NULL
);

CREATE TABLE accounts (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    name TEXT NOT NULL UNIQUE,
    default_from TEXT NOT NULL DEFAULT '',
    postal_address TEXT NOT NULL DEFAULT '',
    timezone TEXT NOT NULL DEFAULT 'UTC'
);
INSERT INTO accounts (name) VALUES ('default');

CREATE TABLE api_keys (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    account_id INTEGER NOT NULL REFERENCES accounts,
    name TEXT NOT NULL,
    scope TEXT NOT NULL,
    permissions TEXT NOT NULL,  -- beyond the scope, with spaces between them
    test_mode INTEGER NOT NULL,
    prefix TEXT NOT NULL,
    digest BLOB NOT NULL UNIQUE,
    created_at INTEGER NOT NULL,
    revoked_at INTEGER
);

-- A copy of `sender.trusted_domains`, made at each start. '*' stands for any domain.
CREATE TABLE trusted_domains (
    domain TEXT PRIMARY KEY
);

-- A copy of `billing.price_micros`, made at each start.
CREATE TABLE price (
    micros INTEGER NOT NULL
);
INSERT INTO price (micros) VALUES (0);

-- In these two, a `key_id` of 0 stands for no key: automations' mail, and the whole account's cap.
CREATE TABLE usage (
    account_id INTEGER NOT NULL REFERENCES accounts,
    period TEXT NOT NULL,
    key_id INTEGER NOT NULL,
    channel TEXT NOT NULL,
    marketing INTEGER NOT NULL,
    messages INTEGER NOT NULL,
    cost INTEGER NOT NULL,
    PRIMARY KEY (account_id, period, key_id, channel, marketing)
) WITHOUT ROWID;

CREATE TABLE spend_caps (
    account_id INTEGER NOT NULL REFERENCES accounts,
    key_id INTEGER NOT NULL,
    soft_micros INTEGER,
    hard_micros INTEGER,
    PRIMARY KEY (account_id, key_id)
) WITHOUT ROWID;

CREATE TABLE subscriptions (
    provider_id TEXT PRIMARY KEY,
    account_id INTEGER NOT NULL REFERENCES accounts,
    plan TEXT NOT NULL,
    status TEXT NOT NULL,
    modified_at INTEGER NOT NULL
);
