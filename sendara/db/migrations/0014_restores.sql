-- A row for each time that a backup has become the live database.
CREATE TABLE restores (
    id_floor INTEGER PRIMARY KEY,  -- every row that came with the backup has a lower id
    backed_up_at INTEGER NOT NULL,
    restored_at INTEGER NOT NULL,
    is_settled INTEGER NOT NULL DEFAULT 0,  -- the mail that was queued in it has been seen to
    released_at INTEGER
);

-- Who has been erased, so that a restore can erase them again.
CREATE TABLE erasures (
    account_id INTEGER NOT NULL REFERENCES accounts,
    address_hash INTEGER NOT NULL,
    erased_at INTEGER NOT NULL,
    PRIMARY KEY (account_id, address_hash)
) WITHOUT ROWID;
