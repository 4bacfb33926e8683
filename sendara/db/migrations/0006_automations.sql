CREATE TABLE automations (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    account_id INTEGER NOT NULL REFERENCES accounts,
    api TEXT NOT NULL,  -- which API lists it; the engine never reads this
    name TEXT NOT NULL,
    status TEXT NOT NULL,  -- a 'deleted' row goes once its runs have been swept
    test_mode INTEGER NOT NULL,
    rules TEXT NOT NULL,  -- triggers, exits, policies and the sender
    first_step_id INTEGER,
    created_at INTEGER NOT NULL,
    updated_at INTEGER NOT NULL
);

CREATE TABLE steps (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    automation_id INTEGER NOT NULL REFERENCES automations ON DELETE CASCADE,
    key TEXT NOT NULL,  -- its identity through edits
    position INTEGER,  -- null once an edit has removed it; runs may still stand on it
    next_id INTEGER,
    action TEXT NOT NULL,
    UNIQUE (automation_id, key)
);

CREATE TABLE runs (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    automation_id INTEGER NOT NULL REFERENCES automations,
    contact_id INTEGER NOT NULL REFERENCES contacts ON DELETE CASCADE,
    test_mode INTEGER NOT NULL,
    status TEXT NOT NULL,
    reason TEXT,  -- why it ended early, or what blocks an active run
    step_id INTEGER,
    step_done INTEGER NOT NULL DEFAULT 0,  -- the step was a wait, and the run is in it
    due_at INTEGER,
    last_message_id INTEGER,
    started_at INTEGER NOT NULL,
    ended_at INTEGER
);
CREATE INDEX runs_by_contact ON runs (contact_id, automation_id);
CREATE INDEX runs_by_due_time ON runs (automation_id, status, due_at);
CREATE INDEX runs_blocked ON runs (automation_id, status, reason)
    WHERE status = 'active' AND reason IS NOT NULL;

-- The key is the guarantee that no step runs twice in a run.
CREATE TABLE run_log (
    run_id INTEGER NOT NULL REFERENCES runs ON DELETE CASCADE,
    step_id INTEGER NOT NULL,
    outcome TEXT NOT NULL,
    reason TEXT,
    message_id INTEGER,
    occurred_at INTEGER NOT NULL,
    PRIMARY KEY (run_id, step_id)
) WITHOUT ROWID;
