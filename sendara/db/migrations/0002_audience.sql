CREATE TABLE contacts (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    account_id INTEGER NOT NULL REFERENCES accounts,
    email TEXT,
    email_hash INTEGER,
    phone_number TEXT,
    device_token TEXT,
    first_name TEXT NOT NULL,
    last_name TEXT NOT NULL,
    email_consent TEXT NOT NULL,
    sms_consent TEXT NOT NULL,
    push_consent TEXT NOT NULL,
    voice_consent TEXT NOT NULL,
    inactive_by TEXT,  -- null while it is active
    subscribed_at INTEGER,
    source TEXT NOT NULL,
    ip_address TEXT NOT NULL,
    created_at INTEGER NOT NULL,
    updated_at INTEGER NOT NULL,
    email_lower TEXT,
    first_name_lower TEXT NOT NULL,
    last_name_lower TEXT NOT NULL,
    tags TEXT NOT NULL,
    attributes TEXT NOT NULL
);
CREATE INDEX contacts_by_account ON contacts (account_id, id);
CREATE UNIQUE INDEX contacts_by_email ON contacts (email_hash, account_id);
CREATE INDEX contacts_inactive ON contacts (email_hash) WHERE inactive_by IS NOT NULL;
CREATE UNIQUE INDEX contacts_by_phone ON contacts (phone_number, account_id)
    WHERE phone_number IS NOT NULL;
CREATE UNIQUE INDEX contacts_by_device ON contacts (device_token, account_id)
    WHERE device_token IS NOT NULL;

-- A contact's tags and attributes again, a row each, so that segments need no JSON functions.
CREATE TABLE contact_tags (
    contact_id INTEGER NOT NULL REFERENCES contacts ON DELETE CASCADE,
    tag TEXT NOT NULL,
    tag_lower TEXT NOT NULL,
    PRIMARY KEY (contact_id, tag)
) WITHOUT ROWID;

CREATE TABLE contact_attributes (
    contact_id INTEGER NOT NULL REFERENCES contacts ON DELETE CASCADE,
    name TEXT NOT NULL,
    value TEXT NOT NULL,  -- as JSON; the others are set where it is of their type
    text TEXT,
    number REAL,
    instant INTEGER,
    local_time INTEGER,
    PRIMARY KEY (contact_id, name)
) WITHOUT ROWID;

CREATE TABLE lists (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    account_id INTEGER NOT NULL REFERENCES accounts,
    name TEXT NOT NULL,
    rules TEXT,  -- null for a static list
    deleted INTEGER NOT NULL DEFAULT 0,  -- the row goes once its members have been swept
    pins INTEGER NOT NULL DEFAULT 0,  -- fan-outs that are reading it, which the sweep waits for
    created_at INTEGER NOT NULL,
    updated_at INTEGER NOT NULL
);

CREATE TABLE list_members (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    list_id INTEGER NOT NULL REFERENCES lists,
    contact_id INTEGER NOT NULL REFERENCES contacts ON DELETE CASCADE,
    added_at INTEGER NOT NULL,
    UNIQUE (list_id, contact_id)
);
CREATE INDEX list_members_by_contact ON list_members (contact_id);

-- These two are keyed by hash, so they outlive the contact. `address` is only for showing.
CREATE TABLE suppressions (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    account_id INTEGER NOT NULL REFERENCES accounts,
    channel TEXT NOT NULL,
    address_hash INTEGER NOT NULL,
    address TEXT,
    reason TEXT NOT NULL,
    updated_at INTEGER NOT NULL,
    UNIQUE (address_hash, account_id, channel)
);

CREATE TABLE opt_outs (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    account_id INTEGER NOT NULL REFERENCES accounts,
    channel TEXT NOT NULL,
    address_hash INTEGER NOT NULL,
    address TEXT,
    reason TEXT NOT NULL,
    updated_at INTEGER NOT NULL,
    UNIQUE (address_hash, account_id, channel)
);
CREATE INDEX opt_outs_by_time ON opt_outs (account_id, updated_at);

CREATE TABLE list_opt_outs (
    list_id INTEGER NOT NULL REFERENCES lists ON DELETE CASCADE,
    address_hash INTEGER NOT NULL,
    created_at INTEGER NOT NULL,
    PRIMARY KEY (list_id, address_hash)
) WITHOUT ROWID;

CREATE TABLE consent_proofs (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    contact_id INTEGER NOT NULL REFERENCES contacts ON DELETE CASCADE,
    act TEXT NOT NULL,
    occurred_at INTEGER NOT NULL,
    ip_address TEXT NOT NULL,
    user_agent TEXT NOT NULL,
    form_id INTEGER,
    form_name TEXT
);
CREATE INDEX consent_proofs_by_contact ON consent_proofs (contact_id);

CREATE TABLE browsers (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    account_id INTEGER NOT NULL REFERENCES accounts,
    contact_id INTEGER NOT NULL REFERENCES contacts ON DELETE CASCADE,
    address_hash INTEGER NOT NULL,
    endpoint TEXT NOT NULL,
    public_key BLOB NOT NULL,
    secret BLOB NOT NULL,
    created_at INTEGER NOT NULL,
    UNIQUE (address_hash, account_id)
);
CREATE INDEX browsers_by_contact ON browsers (contact_id);

CREATE TABLE contact_events (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    account_id INTEGER NOT NULL REFERENCES accounts,
    contact_id INTEGER NOT NULL REFERENCES contacts ON DELETE CASCADE,
    name TEXT NOT NULL,
    origin TEXT NOT NULL,
    given_id TEXT,  -- by whoever posted it, so that a repeat can be dropped
    version TEXT,
    test_mode INTEGER NOT NULL,
    occurred_at INTEGER NOT NULL,
    received_at INTEGER NOT NULL,
    properties TEXT NOT NULL
);
CREATE INDEX contact_events_by_contact ON contact_events (contact_id);
CREATE UNIQUE INDEX contact_events_by_given_id ON contact_events (given_id, account_id, test_mode)
    WHERE given_id IS NOT NULL;

CREATE TABLE event_origins (
    account_id INTEGER NOT NULL REFERENCES accounts,
    name TEXT NOT NULL,
    origin TEXT NOT NULL,
    PRIMARY KEY (account_id, name, origin)
) WITHOUT ROWID;

CREATE TABLE products (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    account_id INTEGER NOT NULL REFERENCES accounts,
    test_mode INTEGER NOT NULL,
    name TEXT NOT NULL,  -- the shop's id for it
    in_stock INTEGER NOT NULL DEFAULT 0,
    announces_up_to INTEGER,  -- a waitlist row's id, until those up to it have had their event
    properties TEXT NOT NULL DEFAULT '{}',
    UNIQUE (account_id, test_mode, name)
);
CREATE INDEX products_announcing ON products (id) WHERE announces_up_to IS NOT NULL;

CREATE TABLE waitlists (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    product_id INTEGER NOT NULL REFERENCES products,
    contact_id INTEGER NOT NULL REFERENCES contacts ON DELETE CASCADE,
    UNIQUE (product_id, contact_id)
);
CREATE INDEX waitlists_by_contact ON waitlists (contact_id);

-- `automation_id` has no foreign key: to the audience it is only the listener's name.
CREATE TABLE listeners (
    account_id INTEGER NOT NULL REFERENCES accounts,
    kind TEXT NOT NULL,
    subject TEXT NOT NULL,
    automation_id INTEGER NOT NULL,
    is_exit INTEGER NOT NULL,
    PRIMARY KEY (account_id, kind, subject, automation_id, is_exit)
) WITHOUT ROWID;

CREATE TABLE signals (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    automation_id INTEGER NOT NULL,
    contact_id INTEGER NOT NULL REFERENCES contacts ON DELETE CASCADE,
    is_exit INTEGER NOT NULL,
    kind TEXT NOT NULL,
    subject TEXT NOT NULL,
    test_mode INTEGER NOT NULL,
    created_at INTEGER NOT NULL,
    trail TEXT,  -- the automations that the contact has entered since their last wait
    origin TEXT,  -- these two are an event's
    data TEXT
);
CREATE INDEX signals_by_contact ON signals (contact_id);
