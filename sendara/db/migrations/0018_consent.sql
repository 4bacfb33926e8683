-- An opt-out is the person's own unless an API set it and they have never repeated it.
ALTER TABLE opt_outs ADD COLUMN is_own INTEGER NOT NULL DEFAULT 1;
-- The time of the latest refusal, if that is later than `updated_at`, when the opt-out began.
ALTER TABLE opt_outs ADD COLUMN repeated_at INTEGER;

-- A contact without an address has no row in `opt_outs`, so the time of their own refusal is here.
ALTER TABLE contacts ADD COLUMN email_declined_at INTEGER;
ALTER TABLE contacts ADD COLUMN sms_declined_at INTEGER;
UPDATE contacts SET email_declined_at = updated_at
    WHERE email IS NULL AND email_consent = 'unsubscribed';
UPDATE contacts SET sms_declined_at = updated_at
    WHERE phone_number IS NULL AND sms_consent IN ('unsubscribed', 'suppressed');

ALTER TABLE consent_proofs ADD COLUMN channel TEXT NOT NULL DEFAULT 'email';
-- These two are for a statement of consent: how the person agreed, and which user recorded it.
ALTER TABLE consent_proofs ADD COLUMN note TEXT;
ALTER TABLE consent_proofs ADD COLUMN recorded_by TEXT;

-- For a broadcast, the lists whose opt-outs its mail keeps, as JSON.
ALTER TABLE streams ADD COLUMN list_sources TEXT;

-- Mailgun's signature does not cover the event, so each is bound to the event that it came with.
CREATE TABLE callback_signatures (
    signature TEXT PRIMARY KEY,
    event_digest BLOB NOT NULL,
    signed_at INTEGER NOT NULL
) WITHOUT ROWID;
CREATE INDEX callback_signatures_by_time ON callback_signatures (signed_at);
