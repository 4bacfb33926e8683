-- How far each kind of pruning has walked through its table.
CREATE TABLE pruning_cursors (
    name TEXT PRIMARY KEY,
    after_id INTEGER NOT NULL
);

-- Rows that a cursor passed while they were still needed, to be looked at again.
CREATE TABLE spared_rows (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    name TEXT NOT NULL,
    due_at INTEGER NOT NULL,
    row_ids TEXT NOT NULL  -- as JSON
);
CREATE INDEX spared_rows_by_due_time ON spared_rows (name, due_at);

-- These three are filled only while bodies are pruned, behind the sends, which pay nothing for it.
CREATE TABLE content_uses (
    content_id INTEGER PRIMARY KEY,
    messages INTEGER NOT NULL  -- that still need it
);

CREATE TABLE file_uses (
    content_id INTEGER NOT NULL,
    file_id INTEGER NOT NULL,
    PRIMARY KEY (content_id, file_id)
) WITHOUT ROWID;
CREATE INDEX file_uses_by_file ON file_uses (file_id);

CREATE TABLE discarded_files (
    file_id INTEGER PRIMARY KEY
);

-- What reports still count of the deliveries that have been pruned.
CREATE TABLE pruned_deliveries (
    webhook_id INTEGER NOT NULL REFERENCES webhooks ON DELETE CASCADE,
    status TEXT NOT NULL,
    deliveries INTEGER NOT NULL,
    PRIMARY KEY (webhook_id, status)
) WITHOUT ROWID;

ALTER TABLE runs ADD COLUMN log_pruned INTEGER NOT NULL DEFAULT 0;

-- The health check writes a row here, and deletes it.
CREATE TABLE write_probes (
    filler BLOB NOT NULL
);

-- A relay with a fault, or a broadcast that has held itself. The row goes when that is over.
CREATE TABLE incidents (
    kind TEXT NOT NULL,
    subject_id INTEGER NOT NULL,
    began_at INTEGER NOT NULL,
    seen_at INTEGER NOT NULL,
    is_told INTEGER NOT NULL DEFAULT 0,
    PRIMARY KEY (kind, subject_id)
) WITHOUT ROWID;

-- Alerts that the operator's webhook has yet to take.
CREATE TABLE alerts (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    created_at INTEGER NOT NULL,
    body TEXT NOT NULL
);
