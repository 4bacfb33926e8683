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
