-- Opt-outs, suppressions and erasures that another installation knew only by a hash under its own
-- key. A row goes once its address has shown up here and has been given an entry of our own.
CREATE TABLE hashed_blocks (
    account_id INTEGER NOT NULL REFERENCES accounts,
    hash_key TEXT NOT NULL,  -- in hex
    address_hash INTEGER NOT NULL,
    channel TEXT NOT NULL,
    state TEXT NOT NULL,
    list_name TEXT NOT NULL,  -- empty unless it is an opt-out from one list
    reason TEXT NOT NULL,
    updated_at INTEGER NOT NULL,
    PRIMARY KEY (account_id, hash_key, address_hash, channel, state, list_name)
) WITHOUT ROWID;

-- Imported opt-outs from a list that does not exist here yet. The hash is under our own key.
CREATE TABLE waiting_opt_outs (
    account_id INTEGER NOT NULL REFERENCES accounts,
    address_hash INTEGER NOT NULL,
    list_name TEXT NOT NULL,  -- case-folded
    created_at INTEGER NOT NULL,
    PRIMARY KEY (account_id, address_hash, list_name)
) WITHOUT ROWID;

-- The addresses that a contact had before, so that erasing the person finds those too.
CREATE TABLE former_addresses (
    contact_id INTEGER NOT NULL REFERENCES contacts ON DELETE CASCADE,
    address_hash INTEGER NOT NULL,
    channel TEXT NOT NULL,
    address TEXT NOT NULL,
    PRIMARY KEY (contact_id, address_hash)
) WITHOUT ROWID;

-- Imports skip an erased address until it has been a contact's again.
ALTER TABLE erasures ADD COLUMN has_returned INTEGER NOT NULL DEFAULT 0;
UPDATE erasures SET has_returned = 1 WHERE EXISTS (
    SELECT 1 FROM contacts c
    WHERE c.email_hash = erasures.address_hash AND c.account_id = erasures.account_id
);
