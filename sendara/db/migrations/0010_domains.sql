-- Several accounts may ask for a name. The first to prove it in DNS has it.
CREATE TABLE domains (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    account_id INTEGER NOT NULL REFERENCES accounts,
    name TEXT NOT NULL,
    default_from_name TEXT NOT NULL,
    proof TEXT,  -- the value of its ownership record; null for the operator's own account
    identities TEXT NOT NULL,  -- what SES last said of it, by relay
    findings TEXT NOT NULL DEFAULT '[]',  -- of the last check
    verified_at INTEGER,  -- null unless it may send
    lost_at INTEGER,  -- since when none of its DKIM records has verified
    checked_at INTEGER,
    next_check_at INTEGER NOT NULL,
    inbound_enabled INTEGER NOT NULL DEFAULT 0,
    logo_url TEXT,
    logo BLOB,  -- if we host it
    created_at INTEGER NOT NULL,
    updated_at INTEGER NOT NULL,
    UNIQUE (name, account_id)
);
CREATE UNIQUE INDEX domains_verified ON domains (name) WHERE verified_at IS NOT NULL;
CREATE INDEX domains_by_next_check ON domains (next_check_at);

-- A domain has one key, and during a rotation a newer one that waits for its record.
CREATE TABLE dkim_keys (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    domain_id INTEGER NOT NULL REFERENCES domains ON DELETE CASCADE,
    selector TEXT NOT NULL,
    public_key TEXT NOT NULL,  -- in base64, as in its record
    private_key BLOB NOT NULL,  -- PKCS #8
    published INTEGER NOT NULL DEFAULT 0  -- its record has been seen, so it signs
);
CREATE INDEX dkim_keys_by_domain ON dkim_keys (domain_id);
