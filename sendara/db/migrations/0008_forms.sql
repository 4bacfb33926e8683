CREATE TABLE forms (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    account_id INTEGER NOT NULL REFERENCES accounts,
    slug TEXT NOT NULL UNIQUE,
    test_mode INTEGER NOT NULL,
    design TEXT NOT NULL,
    submissions INTEGER NOT NULL DEFAULT 0,
    created_at INTEGER NOT NULL,
    updated_at INTEGER NOT NULL
);

-- Submissions that were sent a confirmation mail. Each goes when its link has lapsed.
CREATE TABLE signups (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    form_id INTEGER NOT NULL REFERENCES forms ON DELETE CASCADE,
    list_id INTEGER NOT NULL,  -- the one that was asked for
    address_hash INTEGER NOT NULL,
    submission TEXT NOT NULL,
    created_at INTEGER NOT NULL,
    confirmed INTEGER NOT NULL DEFAULT 0
);
CREATE INDEX signups_by_address ON signups (address_hash);
CREATE INDEX signups_by_time ON signups (created_at);
CREATE INDEX signups_by_form ON signups (form_id);
