-- Each account gets a sandbox for its test keys: an account whose id is the negative of its own.
INSERT INTO accounts (id, name, default_from, postal_address, timezone, is_vouched)
SELECT -id, '(sandbox ' || id || ')', default_from, postal_address, timezone, is_vouched
FROM accounts;

-- What a test key made and real people or live mail may already depend on becomes live.
ALTER TABLE templates DROP COLUMN test_mode;
ALTER TABLE forms DROP COLUMN test_mode;
UPDATE webhooks SET account_id = -account_id WHERE test_mode = 1 AND step_id IS NOT NULL;
ALTER TABLE webhooks DROP COLUMN test_mode;

-- Simulated mail moves to the sandbox, and no longer belongs to a live contact.
UPDATE messages SET account_id = -account_id, contact_id = NULL
WHERE stream_id IN (SELECT id FROM streams WHERE test_mode = 1);
UPDATE send_requests SET account_id = -account_id WHERE test_mode = 1;
UPDATE streams SET account_id = -account_id WHERE test_mode = 1;
UPDATE broadcasts SET account_id = -account_id WHERE test_mode = 1;

-- So do the events, automations and products that a test key made.
UPDATE contact_events SET account_id = -account_id WHERE test_mode = 1;
UPDATE automations SET account_id = -account_id, backfilled_to = NULL WHERE test_mode = 1;
UPDATE listeners SET account_id = -account_id
WHERE automation_id IN (SELECT id FROM automations WHERE test_mode = 1);
UPDATE products SET account_id = -account_id, announces_up_to = NULL WHERE test_mode = 1;

-- Unfinished test work on live contacts stops, since it would go on changing them.
UPDATE runs SET status = 'cancelled', reason = 'test_mode', due_at = NULL, ended_at = started_at
WHERE test_mode = 1 AND status IN ('active', 'error');
DELETE FROM quiet_timers WHERE test_mode = 1;
DELETE FROM signals
WHERE test_mode = 1 AND (kind = 'event' OR is_exit = 0)
   OR automation_id IN (SELECT id FROM automations WHERE test_mode = 1);
ALTER TABLE signals DROP COLUMN test_mode;
DELETE FROM waitlists WHERE product_id IN (SELECT id FROM products WHERE test_mode = 1);
UPDATE imports SET status = 'cancelled', ended_at = created_at
WHERE test_mode = 1 AND ended_at IS NULL;
ALTER TABLE imports DROP COLUMN test_mode;
