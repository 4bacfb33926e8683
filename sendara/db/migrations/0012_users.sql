CREATE TABLE users (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    account_id INTEGER NOT NULL REFERENCES accounts,
    email TEXT NOT NULL,
    email_lower TEXT NOT NULL UNIQUE,  -- over all accounts, since it alone says who signs in
    name TEXT NOT NULL,
    role TEXT NOT NULL,
    password_hash TEXT,  -- null until the invitation is taken up
    totp_secret TEXT,
    totp_step INTEGER NOT NULL DEFAULT 0,  -- of the last code used, which cannot be used again
    created_at INTEGER NOT NULL
);

-- Secrets that travel in a link. The one that makes the first user has no user yet.
CREATE TABLE tickets (
    digest BLOB PRIMARY KEY,
    purpose TEXT NOT NULL,
    user_id INTEGER REFERENCES users ON DELETE CASCADE,
    expires_at INTEGER NOT NULL
);

CREATE TABLE sign_ins (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    user_id INTEGER NOT NULL REFERENCES users ON DELETE CASCADE,
    digest BLOB NOT NULL UNIQUE,
    awaits_code INTEGER NOT NULL,
    ip_address TEXT NOT NULL,
    user_agent TEXT NOT NULL,
    created_at INTEGER NOT NULL,
    expires_at INTEGER NOT NULL
);

CREATE TABLE audit_log (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    account_id INTEGER NOT NULL REFERENCES accounts,
    actor TEXT NOT NULL,  -- a user's address as it was then, since the user can go
    ip_address TEXT NOT NULL,
    words TEXT NOT NULL,
    path TEXT NOT NULL,  -- of the page that shows what was changed, or empty
    occurred_at INTEGER NOT NULL
);
CREATE INDEX audit_log_by_account ON audit_log (account_id, id);
