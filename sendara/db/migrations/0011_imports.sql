-- A file that waits to be imported. It goes a day after it came, once no import is reading it.
CREATE TABLE staged_files (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    account_id INTEGER NOT NULL REFERENCES accounts,
    name TEXT NOT NULL,
    size INTEGER,  -- null until all of it is here, and again once it is being removed
    expires_at INTEGER NOT NULL
);

CREATE TABLE staged_pieces (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    file_id INTEGER NOT NULL REFERENCES staged_files,
    data BLOB NOT NULL
);
CREATE INDEX staged_pieces_by_file ON staged_pieces (file_id);

CREATE TABLE imports (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    account_id INTEGER NOT NULL REFERENCES accounts,
    test_mode INTEGER NOT NULL,
    file_id INTEGER NOT NULL,  -- no foreign key: an import outlives its file
    name TEXT NOT NULL,
    plan TEXT NOT NULL,
    status TEXT NOT NULL,
    survey TEXT,  -- null until the first reading is done
    tally TEXT NOT NULL,  -- its sum is the number of rows written, and so the cursor
    failure TEXT,
    created_at INTEGER NOT NULL,
    ended_at INTEGER
);
CREATE INDEX imports_unfinished ON imports (id) WHERE ended_at IS NULL;

CREATE TABLE refused_rows (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    import_id INTEGER NOT NULL REFERENCES imports,
    number INTEGER NOT NULL,
    reason TEXT NOT NULL,
    table_name TEXT NOT NULL,
    standing TEXT NOT NULL,
    cells TEXT NOT NULL
);
CREATE INDEX refused_rows_by_import ON refused_rows (import_id);
