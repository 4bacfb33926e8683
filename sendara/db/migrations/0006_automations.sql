CREATE TABLE automations (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    account_id INTEGER NOT NULL REFERENCES accounts,
    api TEXT NOT NULL,  -- which API lists it; the engine never reads this
    name TEXT NOT NULL,
    status TEXT NOT NULL,  -- a 'deleted' row goes once its runs have been swept
    test_mode INTEGER NOT NULL,
    rules TEXT NOT NULL,  -- triggers, exits, policies and the sender
    first_step_id INTEGER,
    copy_of INTEGER,
    ends_runs_up_to INTEGER NOT NULL DEFAULT 0,  -- a run's id, until those up to it have ended
    backfilled_to INTEGER,  -- a contact's id, while earlier events are being taken in
    backfills_events_to INTEGER,  -- the last such event
    started_at INTEGER,
    stopped_at INTEGER,
    created_at INTEGER NOT NULL,
    updated_at INTEGER NOT NULL
);

CREATE TABLE steps (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    automation_id INTEGER NOT NULL REFERENCES automations ON DELETE CASCADE,
    key TEXT NOT NULL,  -- its identity through edits
    position INTEGER,  -- null once an edit has removed it; runs may still stand on it
    evicting INTEGER NOT NULL DEFAULT 0,  -- until those runs have been seen to
    next_id INTEGER,  -- for a removed step, the one that took its place
    otherwise_id INTEGER,
    created_at INTEGER NOT NULL,
    updated_at INTEGER NOT NULL,
    label TEXT NOT NULL,
    notes TEXT NOT NULL,
    action TEXT NOT NULL,
    UNIQUE (automation_id, key)
);
CREATE INDEX steps_evicting ON steps (automation_id) WHERE evicting = 1;

CREATE TABLE runs (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    automation_id INTEGER NOT NULL REFERENCES automations,
    contact_id INTEGER NOT NULL REFERENCES contacts ON DELETE CASCADE,
    test_mode INTEGER NOT NULL,
    status TEXT NOT NULL,
    reason TEXT,  -- why it ended early, or what blocks an active run
    step_id INTEGER,
    has_waited INTEGER NOT NULL DEFAULT 0,  -- its step's wait has begun
    due_at INTEGER,
    last_email_id INTEGER,
    started_at INTEGER NOT NULL,
    ended_at INTEGER,
    trail TEXT,  -- the automations that the contact has entered since their last wait
    data TEXT  -- its trigger's
);
CREATE INDEX runs_by_automation ON runs (automation_id, id);
CREATE INDEX runs_by_contact ON runs (contact_id, automation_id);
CREATE INDEX runs_by_due_time ON runs (automation_id, status, due_at);
CREATE INDEX runs_by_step ON runs (step_id, test_mode) WHERE status = 'active';
CREATE INDEX runs_blocked ON runs (automation_id, status, reason)
    WHERE status = 'active' AND reason IS NOT NULL;

CREATE TABLE run_log (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    run_id INTEGER NOT NULL REFERENCES runs ON DELETE CASCADE,
    step_id INTEGER NOT NULL,
    outcome TEXT NOT NULL,
    reason TEXT,
    message_id INTEGER,
    call_id INTEGER,
    occurred_at INTEGER NOT NULL,
    detail TEXT,
    UNIQUE (run_id, step_id)  -- the guarantee that no step runs twice in a run
);

CREATE TABLE step_counts (
    step_id INTEGER NOT NULL REFERENCES steps ON DELETE CASCADE,
    test_mode INTEGER NOT NULL,
    departure TEXT NOT NULL,
    reason TEXT NOT NULL,
    runs INTEGER NOT NULL,
    PRIMARY KEY (step_id, test_mode, departure, reason)
) WITHOUT ROWID;

CREATE TABLE refusals (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    automation_id INTEGER NOT NULL REFERENCES automations,
    contact_id INTEGER NOT NULL REFERENCES contacts ON DELETE CASCADE,
    reason TEXT NOT NULL,
    times INTEGER NOT NULL,
    last_at INTEGER NOT NULL,
    UNIQUE (contact_id, automation_id, reason)
);
CREATE INDEX refusals_by_automation ON refusals (automation_id, reason);

CREATE TABLE quiet_timers (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    automation_id INTEGER NOT NULL REFERENCES automations,
    contact_id INTEGER NOT NULL REFERENCES contacts ON DELETE CASCADE,
    test_mode INTEGER NOT NULL,
    due_at INTEGER NOT NULL,
    data TEXT,
    UNIQUE (contact_id, automation_id, test_mode)
);
CREATE INDEX quiet_timers_by_due_time ON quiet_timers (due_at);

CREATE TABLE watches (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    automation_id INTEGER NOT NULL REFERENCES automations ON DELETE CASCADE,
    kind TEXT NOT NULL,
    subject TEXT NOT NULL,
    is_on INTEGER NOT NULL,
    digest BLOB,  -- of the query that it last swept with
    swept_to INTEGER,  -- a contact's id, while a sweep is under way
    baseline INTEGER NOT NULL,  -- contacts up to this id do not enter in the first sweep
    UNIQUE (automation_id, kind, subject)
);

-- Who a watch last saw in its segment, or has seen on their birthday in that year.
CREATE TABLE watched_contacts (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    automation_id INTEGER NOT NULL REFERENCES automations,
    watch_id INTEGER NOT NULL,
    contact_id INTEGER NOT NULL REFERENCES contacts ON DELETE CASCADE,
    year INTEGER NOT NULL,  -- 0 for a segment
    UNIQUE (contact_id, watch_id, year)
);
CREATE INDEX watched_contacts_by_automation ON watched_contacts (automation_id);
