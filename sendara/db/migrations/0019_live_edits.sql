-- An edit whose waiting runs are still being moved. The row goes once all of them have been.
CREATE TABLE pending_edits (
    automation_id INTEGER NOT NULL REFERENCES automations ON DELETE CASCADE,
    number INTEGER NOT NULL,
    last_run_id INTEGER NOT NULL,  -- later runs began after the edit
    routes TEXT NOT NULL,  -- JSON: what becomes of the runs on each step
    PRIMARY KEY (automation_id, number)
);

-- The number of the automation's latest such edit, and of the latest that was applied to the run.
ALTER TABLE automations ADD COLUMN last_edit INTEGER NOT NULL DEFAULT 0;
ALTER TABLE runs ADD COLUMN last_edit INTEGER NOT NULL DEFAULT 0;
DROP INDEX runs_by_step;
-- SQLite only. It ends every index with the row's id by itself.
CREATE INDEX runs_by_step ON runs (step_id, last_edit, test_mode) WHERE status = 'active';
-- PostgreSQL only
CREATE INDEX runs_by_step ON runs (step_id, last_edit, test_mode, id) WHERE status = 'active';

-- A removed step now leads nowhere if its runs are to complete.
UPDATE steps SET next_id = NULL WHERE position IS NULL AND evicting = 0 AND automation_id IN (
    SELECT id FROM automations WHERE rules LIKE '%"when_step_removed":"complete"%');
DROP INDEX steps_evicting;
ALTER TABLE steps DROP COLUMN evicting;

-- A message that a step sent until an edit changed or removed it.
CREATE TABLE retired_messages (
    step_id INTEGER NOT NULL REFERENCES steps ON DELETE CASCADE,
    digest TEXT NOT NULL,
    last_log_id INTEGER NOT NULL,  -- the newest row of run_log at that edit
    PRIMARY KEY (digest, step_id)
);

-- The newest row of run_log when the step got its present message.
ALTER TABLE steps ADD COLUMN message_since INTEGER NOT NULL DEFAULT 0;

-- Timers now outlive a pause, so the next one is looked up for each running automation.
DROP INDEX quiet_timers_by_due_time;
-- SQLite only
CREATE INDEX quiet_timers_by_automation ON quiet_timers (automation_id, due_at);
-- PostgreSQL only
CREATE INDEX quiet_timers_by_automation ON quiet_timers (automation_id, due_at, id);

-- Contacts whom the trigger "is in a segment" does not take in, although they may be members.
CREATE TABLE held_contacts (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    automation_id INTEGER NOT NULL REFERENCES automations,
    watch_id INTEGER NOT NULL,
    contact_id INTEGER NOT NULL REFERENCES contacts ON DELETE CASCADE,
    reason TEXT NOT NULL,
    is_member INTEGER NOT NULL,  -- when the watch last looked
    UNIQUE (contact_id, watch_id)
);
-- SQLite only
CREATE INDEX held_contacts_by_automation ON held_contacts (automation_id);
-- PostgreSQL only
CREATE INDEX held_contacts_by_automation ON held_contacts (automation_id, id);

-- A paused automation now notes who is imported into its segment without automations.
UPDATE watches SET is_on = 1, digest = NULL, swept_to = NULL
WHERE kind = 'in_segment' AND EXISTS (
    SELECT 1 FROM automations a WHERE a.id = watches.automation_id AND a.status = 'paused'
    AND a.rules LIKE '%"kind":"in_segment","subject":"' || watches.subject || '"%');
INSERT INTO listeners (account_id, automation_id, kind, subject, is_exit)
SELECT a.account_id, a.id, 'changed', 'profile', 0 FROM automations a
WHERE a.status = 'paused'
  AND EXISTS (SELECT 1 FROM watches w WHERE w.automation_id = a.id AND w.is_on = 1)
ON CONFLICT DO NOTHING;

-- Unsubscribing from a list now ends the runs of every automation that the list triggers.
INSERT INTO listeners (account_id, automation_id, kind, subject, is_exit)
SELECT a.account_id, a.id, 'list_opted_out', CAST(l.id AS VARCHAR), 1
FROM automations a JOIN lists l ON l.account_id = a.account_id
WHERE a.status IN ('active', 'paused') AND (
    a.rules LIKE '%"kind":"list_joined","subject":"' || l.id || '"%'
    OR a.rules LIKE '%"kind":"segment_entered","subject":"' || l.id || '"%'
    OR a.rules LIKE '%"kind":"in_segment","subject":"' || l.id || '"%')
ON CONFLICT DO NOTHING;
