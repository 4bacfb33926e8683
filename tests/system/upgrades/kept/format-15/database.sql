BEGIN TRANSACTION;
CREATE TABLE accounts (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    name TEXT NOT NULL UNIQUE,
    default_from TEXT NOT NULL DEFAULT '',
    postal_address TEXT NOT NULL DEFAULT '',
    timezone TEXT NOT NULL DEFAULT 'UTC'
, is_vouched INTEGER NOT NULL DEFAULT 1);
INSERT INTO "accounts" VALUES(1,'default','Acme <hello@acme.test>','1 Main St, Springfield','UTC',1);
CREATE TABLE alerts (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    created_at INTEGER NOT NULL,
    body TEXT NOT NULL
);
INSERT INTO "alerts" VALUES(1904284800000001,1904457782000,'{"id":"alert_80e5aed8e32a553544da13a6a9c6804a","type":"relay.down","about":"main","occurred_at":"2030-05-08T08:03:02Z","text":"Sendara at mail.acme.test: the relay “main” is down. It has had a fault since 2030-05-08T08:02:02Z. Mail waits, or takes another relay. The fault: 421 4.3.0 down"}');
CREATE TABLE api_keys (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    account_id INTEGER NOT NULL REFERENCES accounts,
    name TEXT NOT NULL,
    scope TEXT NOT NULL,
    permissions TEXT NOT NULL,  -- beyond the scope, with spaces between them
    test_mode INTEGER NOT NULL,
    prefix TEXT NOT NULL,
    digest BLOB NOT NULL UNIQUE,
    created_at INTEGER NOT NULL,
    revoked_at INTEGER
);
INSERT INTO "api_keys" VALUES(1,1,'','admin','',0,'sk_live_da23',X'0ACE8FEECF6A245AD2A66DC8958E411B7FCB9D21BE4E5728A413B7867EE549D4',1904284800000,NULL);
INSERT INTO "api_keys" VALUES(1904284800000001,1,'kept','send','',0,'sk_live_f549',X'F5C72126D1AC97AC4FBF7653E73A90E3DFD6096ADEAF305112A9518410DAEC88',1904457600000,NULL);
CREATE TABLE audit_log (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    account_id INTEGER NOT NULL REFERENCES accounts,
    actor TEXT NOT NULL,  -- a user's address as it was then, since the user can go
    ip_address TEXT NOT NULL,
    words TEXT NOT NULL,
    path TEXT NOT NULL,  -- of the page that shows what was changed, or empty
    occurred_at INTEGER NOT NULL
);
INSERT INTO "audit_log" VALUES(1904284800000001,1,'admin@default.test','192.0.2.7','Signed in','',1904457600000);
INSERT INTO "audit_log" VALUES(1904284800000002,1,'admin@default.test','192.0.2.7','Began the draft “Draft”','/drafts/draft_c2f84f7ddbc6ad2e6089d8c5f6df645e',1904457600000);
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
INSERT INTO "automations" VALUES(1904284800000001,1,'omnisend','Flow','active',0,'{"audience":null,"admits_opted_out":true,"quiet_time":null,"reentry":"always","min_gap":null,"overlap":null,"when_looping":"refuse","when_stopped":"continue","when_step_removed":"cancel","email_reach":"subscribed","sms_reach":"subscribed","track_opens":true,"track_clicks":true,"utm":{"source":"sendara","medium":"","campaign":"automation: Flow (3b84d22895321e736efd75b1)"},"relays":[],"sender":null,"triggers":[{"kind":"event","subject":"go","origin":"api","filter":null,"offset_hours":0}],"exits":[],"notes":{}}',1904284800000001,NULL,0,NULL,1904284800000001,1904457600000,NULL,1904457600000,1904457600000);
INSERT INTO "automations" VALUES(1904284800000002,1,'flows','kept','active',0,'{"audience":null,"admits_opted_out":true,"quiet_time":null,"reentry":"never","min_gap":null,"overlap":null,"when_looping":"error","when_stopped":"freeze","when_step_removed":"go_on","email_reach":"not_opted_out","sms_reach":"subscribed","track_opens":true,"track_clicks":true,"utm":null,"relays":[],"sender":"hello@kept.test","triggers":[{"kind":"tag_added","subject":"go","origin":null,"filter":null,"offset_hours":0}],"exits":[],"notes":{}}',1904284800000003,NULL,0,NULL,1904284800000004,1904457600000,NULL,1904457600000,1904457600000);
INSERT INTO "automations" VALUES(1904284800000003,1,'flows','kept','draft',0,'{"audience":null,"admits_opted_out":true,"quiet_time":null,"reentry":"never","min_gap":null,"overlap":null,"when_looping":"error","when_stopped":"freeze","when_step_removed":"go_on","email_reach":"not_opted_out","sms_reach":"subscribed","track_opens":true,"track_clicks":true,"utm":null,"relays":[],"sender":null,"triggers":[{"kind":"tag_added","subject":"go","origin":null,"filter":null,"offset_hours":0}],"exits":[],"notes":{}}',1904284800000005,NULL,0,NULL,NULL,NULL,NULL,1904457600000,1904457600000);
INSERT INTO "automations" VALUES(1904284800000004,1,'v1','kept','draft',0,'{"audience":null,"admits_opted_out":true,"quiet_time":null,"reentry":"never","min_gap":null,"overlap":null,"when_looping":"error","when_stopped":"freeze","when_step_removed":"complete","email_reach":"not_opted_out","sms_reach":"subscribed","track_opens":true,"track_clicks":true,"utm":null,"relays":[],"sender":"hello@kept.test","triggers":[{"kind":"tag_added","subject":"go","origin":null,"filter":null,"offset_hours":0}],"exits":[{"kind":"opted_out","subject":"email","origin":null,"filter":null,"offset_hours":0}],"notes":{}}',1904284800000006,NULL,0,NULL,NULL,NULL,NULL,1904457600000,1904457600000);
INSERT INTO "automations" VALUES(1904284800000005,1,'sequences','kept','active',0,'{"audience":null,"admits_opted_out":false,"quiet_time":null,"reentry":"after_end","min_gap":null,"overlap":null,"when_looping":"error","when_stopped":"freeze","when_step_removed":"go_on","email_reach":"not_opted_out","sms_reach":"subscribed","track_opens":true,"track_clicks":true,"utm":null,"relays":[],"sender":null,"triggers":[],"exits":[{"kind":"opted_out","subject":"email","origin":null,"filter":null,"offset_hours":0},{"kind":"deactivated","subject":"","origin":null,"filter":null,"offset_hours":0}],"notes":{"email_server_ids":[]}}',1904284800000007,NULL,0,NULL,NULL,1904457600000,NULL,1904457600000,1904457600000);
INSERT INTO "automations" VALUES(1904284800000006,1,'sequences','kept','active',0,'{"audience":null,"admits_opted_out":false,"quiet_time":null,"reentry":"after_end","min_gap":null,"overlap":null,"when_looping":"error","when_stopped":"freeze","when_step_removed":"go_on","email_reach":"not_opted_out","sms_reach":"subscribed","track_opens":true,"track_clicks":true,"utm":null,"relays":[],"sender":null,"triggers":[],"exits":[{"kind":"opted_out","subject":"email","origin":null,"filter":null,"offset_hours":0},{"kind":"deactivated","subject":"","origin":null,"filter":null,"offset_hours":0}],"notes":{"email_server_ids":[]}}',1904284800000014,NULL,0,NULL,NULL,1904457600000,NULL,1904457600000,1904457600000);
INSERT INTO "automations" VALUES(1904284800000007,1,'omnisend','kept','draft',0,'{"audience":null,"admits_opted_out":true,"quiet_time":null,"reentry":"always","min_gap":null,"overlap":null,"when_looping":"refuse","when_stopped":"continue","when_step_removed":"cancel","email_reach":"subscribed","sms_reach":"subscribed","track_opens":true,"track_clicks":true,"utm":{"source":"sendara","medium":"","campaign":"automation: kept (04016ffb0682c7a6e1d6751c)"},"relays":[],"sender":null,"triggers":[{"kind":"event","subject":"go","origin":"api","filter":null,"offset_hours":0}],"exits":[],"notes":{}}',1904284800000015,NULL,0,NULL,NULL,NULL,NULL,1904457600000,1904457600000);
INSERT INTO "automations" VALUES(1904284800000008,1,'omnisend','kept','active',0,'{"audience":null,"admits_opted_out":true,"quiet_time":null,"reentry":"always","min_gap":null,"overlap":null,"when_looping":"refuse","when_stopped":"continue","when_step_removed":"cancel","email_reach":"subscribed","sms_reach":"subscribed","track_opens":true,"track_clicks":true,"utm":{"source":"sendara","medium":"","campaign":"automation: kept (2e8b9b9b102a408ed1753737)"},"relays":[],"sender":null,"triggers":[{"kind":"event","subject":"go","origin":"api","filter":null,"offset_hours":0}],"exits":[],"notes":{}}',1904284800000017,NULL,0,NULL,1904284800000004,1904457600000,NULL,1904457600000,1904457600000);
INSERT INTO "automations" VALUES(1904284800000009,1,'flows','Flow','active',0,'{"audience":null,"admits_opted_out":true,"quiet_time":{"months":0,"weeks":0,"days":0,"hours":12,"minutes":0,"seconds":0},"reentry":"never","min_gap":null,"overlap":null,"when_looping":"error","when_stopped":"freeze","when_step_removed":"go_on","email_reach":"not_opted_out","sms_reach":"subscribed","track_opens":true,"track_clicks":true,"utm":null,"relays":[],"sender":null,"triggers":[{"kind":"event","subject":"cart","origin":null,"filter":null,"offset_hours":0}],"exits":[],"notes":{}}',1904284800000019,NULL,0,NULL,1904284800000013,1904457662000,NULL,1904457662000,1904457662000);
INSERT INTO "automations" VALUES(1904284800000010,1,'flows','Flow','active',0,'{"audience":null,"admits_opted_out":true,"quiet_time":null,"reentry":"never","min_gap":null,"overlap":null,"when_looping":"error","when_stopped":"freeze","when_step_removed":"go_on","email_reach":"not_opted_out","sms_reach":"subscribed","track_opens":true,"track_clicks":true,"utm":null,"relays":[],"sender":null,"triggers":[{"kind":"segment_entered","subject":"1904284800000003","origin":null,"filter":null,"offset_hours":0}],"exits":[],"notes":{}}',1904284800000020,NULL,0,NULL,1904284800000013,1904457662000,NULL,1904457662000,1904457662000);
CREATE TABLE broadcast_recipients (
    broadcast_id INTEGER NOT NULL REFERENCES broadcasts ON DELETE CASCADE,
    position INTEGER NOT NULL,
    page TEXT NOT NULL,
    PRIMARY KEY (broadcast_id, position)
);
INSERT INTO "broadcast_recipients" VALUES(1904284800000001,0,'[[1,"kept@example.com",2868647331974855159,{}]]');
INSERT INTO "broadcast_recipients" VALUES(1904284800000003,0,'[[1,"kept@example.com",2868647331974855159,{}]]');
INSERT INTO "broadcast_recipients" VALUES(1904284800000008,0,'[[1,"reader0@example.com",-1403816742098897498,{}],[2,"reader1@example.com",5066884633232636759,{}],[3,"reader2@example.com",6957419473460905491,{}]]');
CREATE TABLE broadcasts (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    account_id INTEGER NOT NULL REFERENCES accounts,
    name TEXT NOT NULL,
    status TEXT NOT NULL,
    failure TEXT,
    test_mode INTEGER NOT NULL,
    marketing INTEGER NOT NULL,
    key_id INTEGER,  -- whose spend cap counts
    template_id INTEGER,  -- its latest version replaces the content at the start
    audience TEXT NOT NULL,
    stream_id INTEGER REFERENCES streams,
    fan_out_after INTEGER,  -- the last contact handled; null when no fan-out is under way
    fan_out_until INTEGER,  -- the newest contact at the start
    hold_reason TEXT,  -- null unless it is held
    counts_at_release TEXT,  -- its sent, hard bounced and complained mail when last released
    aborted INTEGER NOT NULL DEFAULT 0,
    resend TEXT,  -- the request to send mail again that is being worked through, with its cursor
    scheduled_at INTEGER,
    started_at INTEGER,
    completed_at INTEGER,
    created_at INTEGER NOT NULL,
    updated_at INTEGER NOT NULL,
    content_id INTEGER NOT NULL REFERENCES contents
);
INSERT INTO "broadcasts" VALUES(1904284800000001,1,'kept','draft',NULL,0,1,1,NULL,'{"list_id":null,"more_list_ids":[],"excluded_list_ids":[]}',NULL,NULL,NULL,NULL,NULL,0,NULL,NULL,NULL,NULL,1904457600000,1904457600000,1904284800000008);
INSERT INTO "broadcasts" VALUES(1904284800000002,1,'kept','sent',NULL,0,1,1,NULL,'{"list_id":null,"more_list_ids":[],"excluded_list_ids":[]}',1904284800000005,NULL,1904284800000004,NULL,NULL,0,NULL,NULL,1904457600000,1904457600000,1904457600000,1904457600000,1904284800000008);
INSERT INTO "broadcasts" VALUES(1904284800000003,1,'kept','scheduled',NULL,0,1,1,NULL,'{"list_id":null,"more_list_ids":[],"excluded_list_ids":[]}',NULL,NULL,NULL,NULL,NULL,0,NULL,1906502400000,NULL,NULL,1904457600000,1904457600000,1904284800000008);
INSERT INTO "broadcasts" VALUES(1904284800000004,1,'kept','failed','Every recipient failed; their messages say why.',0,1,1,NULL,'{"list_id":null,"more_list_ids":[],"excluded_list_ids":[]}',1904284800000006,NULL,1904284800000004,NULL,NULL,0,NULL,NULL,1904457600000,1904457600000,1904457600000,1904457600000,1904284800000008);
INSERT INTO "broadcasts" VALUES(1904284800000005,1,'kept','sending',NULL,0,1,1,NULL,'{"list_id":null,"more_list_ids":[],"excluded_list_ids":[]}',1904284800000007,NULL,1904284800000004,NULL,NULL,0,NULL,NULL,1904457600000,NULL,1904457600000,1904457600000,1904284800000008);
INSERT INTO "broadcasts" VALUES(1904284800000006,1,'kept','sending',NULL,0,1,1,NULL,'{"list_id":null,"more_list_ids":[],"excluded_list_ids":[]}',1904284800000008,NULL,1904284800000004,'Held on request.',NULL,0,NULL,NULL,1904457600000,NULL,1904457600000,1904457600000,1904284800000008);
INSERT INTO "broadcasts" VALUES(1904284800000007,1,'Bulk send','sent',NULL,0,1,1,NULL,'{"list_id":1904284800000004,"more_list_ids":[],"excluded_list_ids":[]}',1904284800000009,NULL,1904284800000010,NULL,NULL,0,NULL,NULL,1904457600000,1904457600000,1904457600000,1904457600000,1904284800000010);
INSERT INTO "broadcasts" VALUES(1904284800000008,1,'Bulk send','sending',NULL,0,1,1,NULL,'{"list_id":null,"more_list_ids":[],"excluded_list_ids":[]}',1904284800000010,0,1904284800000011,NULL,NULL,0,NULL,NULL,1904458442000,NULL,1904458442000,1904458442000,1904284800000017);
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
INSERT INTO "browsers" VALUES(1904284800000001,1,1904284800000001,8160759358598565603,'http://127.0.0.1:45031/hook/0',X'04C2620C8C856A5878A8316FF8FDFFBF61F6DDD8CC886889F7E7D9DFB478B07F9AAAF0369A4AF1ED2C3746D90B6E1A7C757BCDECFB11A3C50D1F330FF16CD0AA19',X'7A1DE4B68076448EB8BCC03B623EA9FE',1904457600000);
CREATE TABLE channels (
    channel TEXT PRIMARY KEY
);
INSERT INTO "channels" VALUES('push');
CREATE TABLE clicked_links (
    message_id INTEGER NOT NULL REFERENCES messages ON DELETE CASCADE,
    link_id INTEGER NOT NULL,
    PRIMARY KEY (message_id, link_id)
) WITHOUT ROWID;
INSERT INTO "clicked_links" VALUES(1904284800000014,1904284800000004);
CREATE TABLE compositions (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    account_id INTEGER NOT NULL REFERENCES accounts,
    broadcast_id INTEGER UNIQUE REFERENCES broadcasts ON DELETE CASCADE,
    version INTEGER NOT NULL,
    updated_at INTEGER NOT NULL,
    document TEXT NOT NULL
);
INSERT INTO "compositions" VALUES(1904284800000001,1,NULL,1,1904457600000,'{"name":"","sender":"hello@kept.test","writing":{"language":"mustache","subject":"Draft","preview_text":"","format":"markdown","source":"Words","text":""},"list_ids":[1904284800000001],"excluded_list_ids":[],"tracking":{"opens":true,"clicks":true,"utm":null}}');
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
INSERT INTO "consent_proofs" VALUES(1904284800000001,1904284800000011,'signed_up',1904457600000,'192.0.2.7','python-httpx/0.29.0',1904284800000001,'kept');
INSERT INTO "consent_proofs" VALUES(1904284800000002,1904284800000011,'confirmed',1904457660000,'192.0.2.7','python-httpx/0.29.0',1904284800000001,'kept');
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
INSERT INTO "contact_attributes" VALUES(1904284800000002,'plan','"pro"','pro',NULL,NULL,NULL);
INSERT INTO "contact_attributes" VALUES(1904284800000002,'seats','3',NULL,3.0,NULL,NULL);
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
INSERT INTO "contact_events" VALUES(1904284800000001,1,1904284800000001,'subscribed to marketing','sendara',NULL,NULL,0,1904457600000,1904457600000,'{"channel":"email"}');
INSERT INTO "contact_events" VALUES(1904284800000002,1,1904284800000001,'go','api',NULL,NULL,0,1904457600000,1904457600000,'{}');
INSERT INTO "contact_events" VALUES(1904284800000003,1,1904284800000002,'subscribed to marketing','sendara',NULL,NULL,0,1904457600000,1904457600000,'{"channel":"email"}');
INSERT INTO "contact_events" VALUES(1904284800000004,1,1904284800000003,'subscribed to marketing','sendara',NULL,NULL,0,1904457600000,1904457600000,'{"channel":"email"}');
INSERT INTO "contact_events" VALUES(1904284800000005,1,1904284800000005,'subscribed to marketing','sendara',NULL,NULL,0,1904457600000,1904457600000,'{"channel":"email"}');
INSERT INTO "contact_events" VALUES(1904284800000006,1,1904284800000006,'subscribed to marketing','sendara',NULL,NULL,0,1904457600000,1904457600000,'{"channel":"email"}');
INSERT INTO "contact_events" VALUES(1904284800000007,1,1904284800000007,'subscribed to marketing','sendara',NULL,NULL,0,1904457600000,1904457600000,'{"channel":"email"}');
INSERT INTO "contact_events" VALUES(1904284800000008,1,1904284800000008,'subscribed to marketing','sendara',NULL,NULL,0,1904457600000,1904457600000,'{"channel":"email"}');
INSERT INTO "contact_events" VALUES(1904284800000009,1,1904284800000009,'subscribed to marketing','sendara',NULL,NULL,0,1904457600000,1904457600000,'{"channel":"email"}');
INSERT INTO "contact_events" VALUES(1904284800000011,1,1904284800000011,'subscribed to marketing','sendara',NULL,NULL,0,1904457660000,1904457660000,'{"channel":"email"}');
INSERT INTO "contact_events" VALUES(1904284800000012,1,1904284800000005,'opened message','sendara',NULL,NULL,0,1904457660000,1904457660000,'{"messageID":"655256b83c48248ee5f062f5"}');
INSERT INTO "contact_events" VALUES(1904284800000013,1,1904284800000005,'clicked message','sendara',NULL,NULL,0,1904457662000,1904457662000,'{"messageID":"655256b83c48248ee5f062f5","url":"https://example.com/offer"}');
INSERT INTO "contact_events" VALUES(1904284800000014,1,1904284800000002,'cart','api','once',NULL,0,1904457662000,1904457662000,'{}');
INSERT INTO "contact_events" VALUES(1904284800000015,1,1904284800000012,'subscribed to marketing','sendara',NULL,NULL,0,1904458442000,1904458442000,'{"channel":"email"}');
CREATE TABLE contact_tags (
    contact_id INTEGER NOT NULL REFERENCES contacts ON DELETE CASCADE,
    tag TEXT NOT NULL,
    tag_lower TEXT NOT NULL,
    PRIMARY KEY (contact_id, tag)
) WITHOUT ROWID;
INSERT INTO "contact_tags" VALUES(1904284800000002,'kept','kept');
INSERT INTO "contact_tags" VALUES(1904284800000012,'go','go');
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
INSERT INTO "contacts" VALUES(1904284800000001,1,'phone@example.com',-623723062597576091,'+12025550123',NULL,'','','subscribed','unsubscribed','subscribed','unknown',NULL,1904457600000,'','',1904457600000,1904457600000,'phone@example.com','','','[]','{}');
INSERT INTO "contacts" VALUES(1904284800000002,1,'kept@example.com',2868647331974855159,NULL,NULL,'kept','','subscribed','unknown','unknown','unknown',NULL,1904457600000,'','',1904457600000,1904457600000,'kept@example.com','kept','','["kept"]','{"plan":"pro","seats":3}');
INSERT INTO "contacts" VALUES(1904284800000003,1,'other.kept@example.com',330754731879238553,NULL,NULL,'','','subscribed','unknown','unknown','unknown',NULL,1904457600000,'','',1904457600000,1904457600000,'other.kept@example.com','','','[]','{}');
INSERT INTO "contacts" VALUES(1904284800000004,1,'imported.kept@example.com',7529162546975705701,NULL,NULL,'','','subscribed','unknown','unknown','unknown',NULL,1904457600000,'import','',1904457600000,1904457600000,'imported.kept@example.com','','','[]','{}');
INSERT INTO "contacts" VALUES(1904284800000005,1,'reader@example.com',-8779627149949650434,NULL,NULL,'','','subscribed','unknown','unknown','unknown',NULL,1904457600000,'','',1904457600000,1904457600000,'reader@example.com','','','[]','{}');
INSERT INTO "contacts" VALUES(1904284800000006,1,'leaver@example.com',4463594223839565312,NULL,NULL,'','','unsubscribed','unknown','unknown','unknown',NULL,1904457600000,'','',1904457600000,1904457662000,'leaver@example.com','','','[]','{}');
INSERT INTO "contacts" VALUES(1904284800000007,1,'half.leaver@example.com',-8878727482456160972,NULL,NULL,'','','subscribed','unknown','unknown','unknown',NULL,1904457600000,'','',1904457600000,1904457600000,'half.leaver@example.com','','','[]','{}');
INSERT INTO "contacts" VALUES(1904284800000008,1,'full@example.com',5041728796668665216,NULL,NULL,'','','subscribed','unknown','unknown','unknown',NULL,1904457600000,'','',1904457600000,1904457600000,'full@example.com','','','[]','{}');
INSERT INTO "contacts" VALUES(1904284800000009,1,'gone@example.com',-2514171213560213540,NULL,NULL,'','','subscribed','unknown','unknown','unknown',NULL,1904457600000,'','',1904457600000,1904457600000,'gone@example.com','','','[]','{}');
INSERT INTO "contacts" VALUES(1904284800000011,1,'signup@example.com',-6002921468625039694,NULL,NULL,'','','subscribed','unknown','unknown','unknown',NULL,1904457660000,'','',1904457660000,1904457660000,'signup@example.com','','','[]','{}');
INSERT INTO "contacts" VALUES(1904284800000012,1,'tagged@example.com',-8343318080828685658,NULL,NULL,'','','subscribed','unknown','unknown','unknown',NULL,1904458442000,'','',1904458442000,1904458442000,'tagged@example.com','','','["go"]','{}');
CREATE TABLE content_uses (
    content_id INTEGER PRIMARY KEY,
    messages INTEGER NOT NULL  -- that still need it
);
INSERT INTO "content_uses" VALUES(1904284800000002,1);
CREATE TABLE contents (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    account_id INTEGER NOT NULL REFERENCES accounts,
    digest BLOB UNIQUE,  -- null for content that is not shared
    sender TEXT NOT NULL,
    subject TEXT NOT NULL,
    subject_lower TEXT NOT NULL,
    heading TEXT,  -- what it takes to render the subject, as JSON
    document TEXT  -- the whole of it as JSON; null once blanked
);
INSERT INTO "contents" VALUES(1904284800000001,1,NULL,'Acme <hello@acme.test>','Hello','hello','{"language":"verbatim","subject":"Hello","defaults":{}}',NULL);
INSERT INTO "contents" VALUES(1904284800000002,1,X'78D103BC84BEE788E9C591ADB84F421B','Acme <hello@acme.test>','Hello','hello','{"language":"verbatim","subject":"Hello","defaults":{}}','{"sender":"Acme <hello@acme.test>","body":{"language":"verbatim","subject":"Hello","text":"Hi."},"marketing":false,"attachments":[{"file_id":1904284800000001,"filename":"a.txt","content_type":"text/plain"}]}');
INSERT INTO "contents" VALUES(1904284800000003,1,X'B24A47C08DBE095CA9708DDB208A6D88','Acme <hello@acme.test>','Hello','hello','{"language":"verbatim","subject":"Hello","defaults":{}}','{"sender":"Acme <hello@acme.test>","body":{"language":"verbatim","subject":"Hello","text":"Hi."},"marketing":false}');
INSERT INTO "contents" VALUES(1904284800000004,1,X'F9D1079C0B9E11D69FD14CD341ADA13B','','','','{"language":"liquid_brackets","subject":"","defaults":{}}','{"channel":"sms","sender":"","body":{"language":"liquid_brackets","subject":"","text":"See https://example.com/offer\nReply STOP"},"marketing":true,"tracking":{"clicks":true,"utm":{"source":"sendara","medium":"sms","campaign":"automation: Flow (3b84d22895321e736efd75b1)"}},"postal_address":"1 Main St, Springfield"}');
INSERT INTO "contents" VALUES(1904284800000005,1,X'2CC1DF33E186CDC73FC0C3D60FB530FC','','Hi','hi','{"language":"liquid_brackets","subject":"Hi","defaults":{}}','{"channel":"push","sender":"","body":{"language":"liquid_brackets","subject":"Hi","text":"There","link":"https://example.com/p"},"marketing":true,"tracking":{"opens":true,"clicks":true,"utm":{"source":"sendara","medium":"push","campaign":"automation: Flow (3b84d22895321e736efd75b1)"}},"postal_address":"1 Main St, Springfield"}');
INSERT INTO "contents" VALUES(1904284800000006,1,X'563B14B6C62C14240D7EC0BEBD5AAE59','Acme <hello@acme.test>','Verify your test address','verify your test address','{"language":"verbatim","subject":"Verify your test address","defaults":{}}','{"sender":"Acme <hello@acme.test>","body":{"language":"verbatim","subject":"Verify your test address","html":"<!doctype html>\n<html>\n<body style=\"margin:0;padding:32px 24px;font:16px/1.55 Arial,Helvetica,sans-serif;color:#1b1f27\">\n<div style=\"max-width:480px;margin:auto\">\n<p>Please confirm that this address may be sent test mail.</p>\n<p style=\"margin:28px 0\"><a href=\"https://mail.acme.test/verify/AQYCAAbD79sOIAEAAAG7jpFQAFiISEAGNgArpiSq-A\" style=\"padding:13px 22px;border-radius:8px;\nbackground:#2b4fd8;color:#ffffff;font-weight:bold;text-decoration:none\">Verify</a></p>\n<p style=\"color:#555d6b;font-size:14px\">If you did not ask for this, ignore this mail and nothing will happen.</p>\n</div></body></html>\n","text":"Please confirm that this address may be sent test mail.\n\nhttps://mail.acme.test/verify/AQYCAAbD79sOIAEAAAG7jpFQAFiISEAGNgArpiSq-A\n\nIf you did not ask for this, ignore this mail and nothing will happen.\n"},"marketing":false}');
INSERT INTO "contents" VALUES(1904284800000007,1,X'361067ABED8C2318E512B68F783AA210','hello@kept.test','kept','kept','{"language":"verbatim","subject":"kept","defaults":{}}','{"sender":"hello@kept.test","body":{"language":"verbatim","subject":"kept","text":"Hi."},"marketing":false}');
INSERT INTO "contents" VALUES(1904284800000008,1,X'36A2024ACE351063FFD926A60E12304E','hello@kept.test','News','news','{"language":"placeholders","subject":"News","defaults":{}}','{"sender":"hello@kept.test","body":{"language":"placeholders","subject":"News","text":"Read all about it."},"marketing":true,"tracking":{"opens":true,"clicks":true}}');
INSERT INTO "contents" VALUES(1904284800000009,1,X'036D877B6C9AAC606796AB39190B985E','hello@kept.test','News','news','{"language":"placeholders","subject":"News","defaults":{}}','{"sender":"hello@kept.test","body":{"language":"placeholders","subject":"News","text":"Read all about it."},"marketing":true,"tracking":{"opens":true,"clicks":true},"postal_address":"1 Main St, Springfield"}');
INSERT INTO "contents" VALUES(1904284800000010,1,X'460597EE558FBA56690BB869492AAC9A','Acme <hello@acme.test>','News','news','{"language":"placeholders","subject":"News","defaults":{}}','{"sender":"Acme <hello@acme.test>","body":{"language":"placeholders","subject":"News","html":"<a href=\"https://example.com/offer\">Go</a> <a href=\"{{web_version_url}}\">Web</a>","text":"Read all about it."},"marketing":true,"tracking":{"opens":true,"clicks":true},"list_id":1904284800000004}');
INSERT INTO "contents" VALUES(1904284800000011,1,X'742416F839670BA2B46DB2C9EF5F78C5','Acme <hello@acme.test>','News','news','{"language":"placeholders","subject":"News","defaults":{}}','{"sender":"Acme <hello@acme.test>","body":{"language":"placeholders","subject":"News","html":"<a href=\"https://example.com/offer\">Go</a> <a href=\"{{web_version_url}}\">Web</a>","text":"Read all about it."},"marketing":true,"tracking":{"opens":true,"clicks":true},"postal_address":"1 Main St, Springfield","list_id":1904284800000004}');
INSERT INTO "contents" VALUES(1904284800000012,1,X'F9F0D73E2BE6310F6AFF0250CFB83A3F','hello@kept.test','Confirm your subscription','confirm your subscription','{"language":"verbatim","subject":"Confirm your subscription","defaults":{}}','{"sender":"hello@kept.test","body":{"language":"verbatim","subject":"Confirm your subscription","html":"<!doctype html>\n<html>\n<body style=\"margin:0;padding:32px 24px;font:16px/1.55 Arial,Helvetica,sans-serif;color:#1b1f27\">\n<div style=\"max-width:480px;margin:auto\">\n<p>Please confirm that you want to subscribe to “kept”.</p>\n<p style=\"margin:28px 0\"><a href=\"https://mail.acme.test/confirm/AQUCAAbD79sOIAEAAAG7jpFQAMaX-Is0zhMIuAsLzA\" style=\"padding:13px 22px;border-radius:8px;\nbackground:#2b4fd8;color:#ffffff;font-weight:bold;text-decoration:none\">Confirm</a></p>\n<p style=\"color:#555d6b;font-size:14px\">If you did not ask for this, ignore this mail and nothing will happen.</p>\n</div></body></html>\n","text":"Please confirm that you want to subscribe to “kept”.\n\nhttps://mail.acme.test/confirm/AQUCAAbD79sOIAEAAAG7jpFQAMaX-Is0zhMIuAsLzA\n\nIf you did not ask for this, ignore this mail and nothing will happen.\n"},"marketing":false}');
INSERT INTO "contents" VALUES(1904284800000013,1,X'1AB8DDEB64F6E9C5C40E6322372A5E1C','hello@kept.test','Confirm your subscription','confirm your subscription','{"language":"verbatim","subject":"Confirm your subscription","defaults":{}}','{"sender":"hello@kept.test","body":{"language":"verbatim","subject":"Confirm your subscription","html":"<!doctype html>\n<html>\n<body style=\"margin:0;padding:32px 24px;font:16px/1.55 Arial,Helvetica,sans-serif;color:#1b1f27\">\n<div style=\"max-width:480px;margin:auto\">\n<p>Please confirm that you want to subscribe to “kept”.</p>\n<p style=\"margin:28px 0\"><a href=\"https://mail.acme.test/confirm/AQUCAAbD79sOIAIAAAG7jpFQAK-scJrejb6IeUpZ5Q\" style=\"padding:13px 22px;border-radius:8px;\nbackground:#2b4fd8;color:#ffffff;font-weight:bold;text-decoration:none\">Confirm</a></p>\n<p style=\"color:#555d6b;font-size:14px\">If you did not ask for this, ignore this mail and nothing will happen.</p>\n</div></body></html>\n","text":"Please confirm that you want to subscribe to “kept”.\n\nhttps://mail.acme.test/confirm/AQUCAAbD79sOIAIAAAG7jpFQAK-scJrejb6IeUpZ5Q\n\nIf you did not ask for this, ignore this mail and nothing will happen.\n"},"marketing":false}');
INSERT INTO "contents" VALUES(1904284800000014,1,X'5279E3FC30314220277A76AE9CF14A5A','Acme <hello@acme.test>','Retried','retried','{"language":"verbatim","subject":"Retried","defaults":{}}','{"sender":"Acme <hello@acme.test>","body":{"language":"verbatim","subject":"Retried","text":"Hi."},"marketing":false}');
INSERT INTO "contents" VALUES(1904284800000015,1,X'7C346FEAD8AE7440870AFA1AE10E2F25','Acme <hello@acme.test>','In flight','in flight','{"language":"verbatim","subject":"In flight","defaults":{}}','{"sender":"Acme <hello@acme.test>","body":{"language":"verbatim","subject":"In flight","text":"Hi."},"marketing":false}');
INSERT INTO "contents" VALUES(1904284800000016,1,X'CD8BBB2FBE3A6964335FC41F8E54B24C','Acme <hello@acme.test>','Queued','queued','{"language":"verbatim","subject":"Queued","defaults":{}}','{"sender":"Acme <hello@acme.test>","body":{"language":"verbatim","subject":"Queued","text":"Hi."},"marketing":false}');
INSERT INTO "contents" VALUES(1904284800000017,1,X'DD086C6F2BB45115BA9B7D5ED6A85DC8','Acme <hello@acme.test>','Not fanned out','not fanned out','{"language":"placeholders","subject":"Not fanned out","defaults":{}}','{"sender":"Acme <hello@acme.test>","body":{"language":"placeholders","subject":"Not fanned out","text":"Read all about it."},"marketing":true,"tracking":{"opens":true,"clicks":true}}');
CREATE TABLE discarded_files (
    file_id INTEGER PRIMARY KEY
);
CREATE TABLE dkim_keys (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    domain_id INTEGER NOT NULL REFERENCES domains ON DELETE CASCADE,
    selector TEXT NOT NULL,
    public_key TEXT NOT NULL,  -- in base64, as in its record
    private_key BLOB NOT NULL,  -- PKCS #8
    published INTEGER NOT NULL DEFAULT 0  -- its record has been seen, so it signs
);
INSERT INTO "dkim_keys" VALUES(1904284800000001,1904284800000001,'sendara-b43a2544','MIIBIjANBgkqhkiG9w0BAQEFAAOCAQ8AMIIBCgKCAQEAvoAFZrUVZEO1YArqFAMnU84+EFQyppQG52abZscVlO+HLC5TkUij22Cnive8Ynp3oyPSDqydXx0A1tWnn4OJG7PUG0NXnitmyq4tatQuXuuL8kRDgkCNgwOjKenRF+FEJaQwR4rTjhKEWLr6iabBqCAnX+DvONOWutoxrRHlzxHiFTAoa6BI+36bM6AfFM9FuuAYufTv3Rs0xQAKRkg/+KWum0dEt32g7/j/tq6gnZDjaaIThYfryJu2IJpu/9A0/gRQ3tL5+TFgwUjrVO/mCNJv6pCxisFDNz7TTdWRB6PvELa3YIwVaHvvPYyVLAmUjnfx8QhXJNn/Zfyo9DGL1QIDAQAB',X'308204BF020100300D06092A864886F70D0101010500048204A9308204A50201000282010100BE800566B5156443B5600AEA14032753CE3E105432A69406E7669B66C71594EF872C2E539148A3DB60A78AF7BC627A77A323D20EAC9D5F1D00D6D5A79F83891BB3D41B43579E2B66CAAE2D6AD42E5EEB8BF2444382408D8303A329E9D117E14425A430478AD38E128458BAFA89A6C1A820275FE0EF38D396BADA31AD11E5CF11E21530286BA048FB7E9B33A01F14CF45BAE018B9F4EFDD1B34C5000A46483FF8A5AE9B4744B77DA0EFF8FFB6AEA09D90E369A2138587EBC89BB6209A6EFFD034FE0450DED2F9F93160C148EB54EFE608D26FEA90B18AC143373ED34DD59107A3EF10B6B7608C15687BEF3D8C952C09948E77F1F1085724D9FF65FCA8F4318BD50203010001028201000FEF31C476B6D1DAAF5957C05EFE7E89238761CD467EA9836EFD5058074F60FF021DAA1DAD042D9F397FFA29F65F7F0D47CA44BFF124A96289D743D57AB716BE5DA08B214065C7629891D0D463E821B76E7976C7F62559263C25273F3011611DD6A4DBB1A2EFF1827A008404AB2E9579EF2A96A4AACDE4364798885988D58CA8360ECF26E3E5D082EAFE5948B796DD07660D1A266D687FE979BC77738E1547821725A1A446B313FA5372409CB11D2B763F950D591324126745FD3B5D60148A214DC77F5C3EA4E86EAE6DF2448F7927DB55AA8FEE1FEDFD594B49D22A029B94F0E679841CFFD092C614330482889037542911D1DE48C39B0559BF931A248E48F702818100EED40BF0038B572307A1A044406A8252C3E2AF962750A4D2739A67E61B95BAEC3C1043BCE408886CD1C94742EF568F77D3678770F641DC26D7928FB6E728AE6257BFC47C0D00D5CB5D6F9CAD33EF596D0812DA02474E0B0321CC51B8011D4C510B94FEA49CA379D01B095E5FB9148C728390DAA2EAC9609618A6EB2396A2492302818100CC326DD744D45CFEB629A7D369501A3494F99665F559EB0948615B44674E444A3460D72CD679846DA3D25D75DA8D845C66C52011D07F9FC919A159C535A325413B17EB986068E714E6EB6E1FBD4FC08A012DA0FB6334192F9BA22E57D8C07EF918C782305C55441E9C3BB23178C7ECE22387A9C02464847BB7E100B4E9F932A702818100D50F72BEE24A92A7FB8CE30F4070446755BD8B6B671378970EEEB6B5FFF1E9DA0A13707AB8EC2BD8F8A699DE4AEA6BFF3827EA1A8A7662D27C0A920F57D5610CF6BF6BA84769715185BFA684960A773ADFB301AE7AB252FCAE503AAEEEBF966FCEE752ECC398CB792E45835DDE1D48D6782CE7FFE37957A34FC6C98AEC3D470502818100A3127AE9F9CBE6E07BB5D4935F7D5B10371103ED34FDB4585B77749DB22AAD1ADDADA0E9EBF66BADEBB0AA76DE2D3A5158B9809CF97792B1D548281AF874EBE1A641BA229C8BEA4FA502CB958968518964DB7DBE85412C03FB348FF213E5D70133AAD0EBB2315E0F5C11C882FDC41C0794FC58B25BDDF277A3278B9AEF67D5ED02818100BBE63C4A6A39944B96210ABB84C42C5FCB20E03EA7BF5D734755AE855B5F973DE2FE3E5185FA1ED5BCAC823AB275AF4199B2971A34D27BE15018B13EAAF23D5CBB00F7A09F66CED11EF65941CB1F846C4820C617D1B4E2505B44CB4DAE7EBFE67C3079F423527AD4BC1699377071C1E82A0732AE34D86F48D849CDF597FF1573',1);
INSERT INTO "dkim_keys" VALUES(1904284800000002,1904284800000002,'sendara-752b5a64','MIIBIjANBgkqhkiG9w0BAQEFAAOCAQ8AMIIBCgKCAQEAvQm1dND1FCFN3eijXa1RJTDhZ3/T+OF1JaymEPbwaYjQyIz1eDe837dlRsU7NUiAu6PHZ5P7lQc1jGwTieSUebkrKcAgOYni6dnE6Aey08J6tGQZh9j6NmIEDz0+M326f3ZYsqpvxvzZk3qj+p6WXpYLR2hmUrwwqa8XI+sPp9/7cNwDqSNhGOn11oRz/PRpiogZ0Qk9DA1WDXdfBLUh7vSCFuYYvYDsT/IZ4fpIHC9L2vJR1Rg+Hj2FtGltsreESgMVGEtTKWwThyn5qj16FkQM5ZE8T2n6u4R82fNQLp17PU1fcLGWbvttxWfj4cSnrjnqrWx3NmLQyTIK89749wIDAQAB',X'308204BE020100300D06092A864886F70D0101010500048204A8308204A40201000282010100BD09B574D0F514214DDDE8A35DAD512530E1677FD3F8E17525ACA610F6F06988D0C88CF57837BCDFB76546C53B354880BBA3C76793FB9507358C6C1389E49479B92B29C0203989E2E9D9C4E807B2D3C27AB4641987D8FA3662040F3D3E337DBA7F7658B2AA6FC6FCD9937AA3FA9E965E960B47686652BC30A9AF1723EB0FA7DFFB70DC03A9236118E9F5D68473FCF4698A8819D1093D0C0D560D775F04B521EEF48216E618BD80EC4FF219E1FA481C2F4BDAF251D5183E1E3D85B4696DB2B7844A0315184B53296C138729F9AA3D7A16440CE5913C4F69FABB847CD9F3502E9D7B3D4D5F70B1966EFB6DC567E3E1C4A7AE39EAAD6C773662D0C9320AF3DEF8F7020301000102820100326A12709301A95AB06F8C097584316DDFB95D66E3DB2E1595F4935D56DE0AE727F734508ABD22ABEF371D46A061B7724D9882278779C2E6E74B09CFB428B7C836AFE23490E3877872B15728225578D016F560F4C61C01AEDB3905EF69554624A4B5A53610EA3A81586D5279C4EEE25F5B58AAB497055D9704C9E33BFB0673D87C30FF289BEB985A7EC540EF2D4F917EE326FAA90C5642744B106EA26A9DC819C35CA98AB900AB1F69F3445C8FA2CE0B72C0E9B67206DE1CFBF5510087EB507B1C5F45702717D6DA6F1B9580B340F3B6D4877FB12ED7A9ACEBEF423E142F66795B79D8B888965762626445274C1E74A10398B0362F20378E262FEEC8D4D14A4102818100F495453BD65104D96D86C28E1B8AE9A712CBD2395C74A7166074D9BA8EE6FFAED9CEE39F99E6CF0B2F05932B9DA6396FBE79E07503BC85AA2768F4B9B55706F79448F6425788156E27F8F4FD99CB71DE1531E1263A04C8314D43ACDD78D4E95C8BA1EBD080F8A6E9A09AFF042F199D7C8AA1F9022849264A24D3DD1A7ADC108702818100C5DCAEB0B1DCEE73EF6319DF949AB833DAED430D300F28336DDDD783CEF1A0A91A0C9F1D905608AD1DB88DDCD32A40FBB5DBB000356FC16B6A107D6579C9DBC084B66EA416113CE95B394DD9DDFA1E22717E976F382E1791BFA111E0CA14B3E2C92F579043C8853B550AF7AB13B2AB68C52EF50DE8A8E1EC788BD4795E87201102818100D5FEE8D5A2FDBE4D72FC2EABE1C3580E1B6F041FB61A46BB5867C4BCEB1D87E677A2021CF9AE2DC72E3C25794AF54E59CC019CF724EEC4D08CACD33ACD4438CF5409C695633AA8ED79C1E4B122E81357E9997BD2537F2D9D9D69B20D1114D09D6D7A9DF60F71FFB0781A453866F1758EAB496EB28986FF1E6E3C84BF0F720E6F02818073BD6372789883E3CD646AFE1E2F6310F23F57B99F233EA0D6E3ADEDAC602B5ABFA2227168BCEAD6594C5BAF90D666ACD6F46B3FB4026B6229E8FB71208CB3BF29E28D55EE92A6CEDA4DEAFC469CC883DD5FEFB55F6796E1EAF68D3EB0F6EB42FDEC738C301A5BD5192A1136418F8235072330B5B2231804FB7ED00B2F005C0102818100C49270A7EC4FD52B4B3D2C8B2E39440D33F4FB17D062FBF5416B31E365261969CAF27B2A3264E6A32B65BCBDC686C6C88599EC649A20E53CC1337BE822E42305D26468B131FDD078B926A00C17F8F9717E29513D768B226B8E1C367895D748BC3F3F02455295BB1EB4D3717B372BF399081971EADF95F070BF8BEB47C6D07127',0);
CREATE TABLE domains (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    account_id INTEGER NOT NULL REFERENCES accounts,
    name TEXT NOT NULL,
    default_from_name TEXT NOT NULL,
    proof TEXT,  -- the value of its ownership record; null for the operator's own account
    identities TEXT NOT NULL,  -- what SES last said of it, by relay
    findings TEXT NOT NULL DEFAULT '[]',  -- of the last check
    verified_at INTEGER,  -- null unless it may send
    lost_at INTEGER,  -- since when none of its DKIM records has verified
    checked_at INTEGER,
    next_check_at INTEGER NOT NULL,
    inbound_enabled INTEGER NOT NULL DEFAULT 0,
    logo_url TEXT,
    logo BLOB,  -- if we host it
    created_at INTEGER NOT NULL,
    updated_at INTEGER NOT NULL,
    UNIQUE (name, account_id)
);
INSERT INTO "domains" VALUES(1904284800000001,1,'kept.test','',NULL,'{}','[{"record":{"purpose":"dkim","type":"TXT","name":"sendara-b43a2544._domainkey.kept.test","value":"v=DKIM1; k=rsa; p=MIIBIjANBgkqhkiG9w0BAQEFAAOCAQ8AMIIBCgKCAQEAvoAFZrUVZEO1YArqFAMnU84+EFQyppQG52abZscVlO+HLC5TkUij22Cnive8Ynp3oyPSDqydXx0A1tWnn4OJG7PUG0NXnitmyq4tatQuXuuL8kRDgkCNgwOjKenRF+FEJaQwR4rTjhKEWLr6iabBqCAnX+DvONOWutoxrRHlzxHiFTAoa6BI+36bM6AfFM9FuuAYufTv3Rs0xQAKRkg/+KWum0dEt32g7/j/tq6gnZDjaaIThYfryJu2IJpu/9A0/gRQ3tL5+TFgwUjrVO/mCNJv6pCxisFDNz7TTdWRB6PvELa3YIwVaHvvPYyVLAmUjnfx8QhXJNn/Zfyo9DGL1QIDAQAB","ses_relay":null,"needed_terms":[]},"standing":"verified","detail":"","found":["v=DKIM1; k=rsa; p=MIIBIjANBgkqhkiG9w0BAQEFAAOCAQ8AMIIBCgKCAQEAvoAFZrUVZEO1YArqFAMnU84+EFQyppQG52abZscVlO+HLC5TkUij22Cnive8Ynp3oyPSDqydXx0A1tWnn4OJG7PUG0NXnitmyq4tatQuXuuL8kRDgkCNgwOjKenRF+FEJaQwR4rTjhKEWLr6iabBqCAnX+DvONOWutoxrRHlzxHiFTAoa6BI+36bM6AfFM9FuuAYufTv3Rs0xQAKRkg/+KWum0dEt32g7/j/tq6gnZDjaaIThYfryJu2IJpu/9A0/gRQ3tL5+TFgwUjrVO/mCNJv6pCxisFDNz7TTdWRB6PvELa3YIwVaHvvPYyVLAmUjnfx8QhXJNn/Zfyo9DGL1QIDAQAB"]},{"record":{"purpose":"spf","type":"TXT","name":"kept.test","value":"v=spf1 a mx ~all","ses_relay":null,"needed_terms":[]},"standing":"verified","detail":"","found":["v=spf1 a mx ~all"]},{"record":{"purpose":"dmarc","type":"TXT","name":"_dmarc.kept.test","value":"v=DMARC1; p=none;","ses_relay":null,"needed_terms":[]},"standing":"verified","detail":"","found":["v=DMARC1; p=none;"]}]',1904457600000,NULL,1904457600000,1904544000000,1,'https://mail.acme.test/v1/bimi/kept.test/logo.svg',X'3C73766720786D6C6E733D22687474703A2F2F7777772E77332E6F72672F323030302F737667222076657273696F6E3D22312E3222206261736550726F66696C653D2274696E792D7073222076696577426F783D22302030203936203936223E3C7469746C653E53686F703C2F7469746C653E3C646566733E3C736F6C6964436F6C6F722069643D2263222F3E3C2F646566733E3C726563742066696C6C3D2275726C28236329222F3E3C2F7376673E',1904457600000,1904457600000);
INSERT INTO "domains" VALUES(1904284800000002,1,'spare.kept.test','',NULL,'{}','[{"record":{"purpose":"dkim","type":"TXT","name":"sendara-752b5a64._domainkey.spare.kept.test","value":"v=DKIM1; k=rsa; p=MIIBIjANBgkqhkiG9w0BAQEFAAOCAQ8AMIIBCgKCAQEAvQm1dND1FCFN3eijXa1RJTDhZ3/T+OF1JaymEPbwaYjQyIz1eDe837dlRsU7NUiAu6PHZ5P7lQc1jGwTieSUebkrKcAgOYni6dnE6Aey08J6tGQZh9j6NmIEDz0+M326f3ZYsqpvxvzZk3qj+p6WXpYLR2hmUrwwqa8XI+sPp9/7cNwDqSNhGOn11oRz/PRpiogZ0Qk9DA1WDXdfBLUh7vSCFuYYvYDsT/IZ4fpIHC9L2vJR1Rg+Hj2FtGltsreESgMVGEtTKWwThyn5qj16FkQM5ZE8T2n6u4R82fNQLp17PU1fcLGWbvttxWfj4cSnrjnqrWx3NmLQyTIK89749wIDAQAB","ses_relay":null,"needed_terms":[]},"standing":"pending","detail":"There is no such TXT record yet.","found":[]},{"record":{"purpose":"spf","type":"TXT","name":"spare.kept.test","value":"v=spf1 a mx ~all","ses_relay":null,"needed_terms":[]},"standing":"pending","detail":"There is no such TXT record yet.","found":[]},{"record":{"purpose":"dmarc","type":"TXT","name":"_dmarc.spare.kept.test","value":"v=DMARC1; p=none;","ses_relay":null,"needed_terms":[]},"standing":"verified","detail":"","found":["v=DMARC1; p=none;"]}]',NULL,NULL,1904458442000,1904458520200,0,NULL,NULL,1904457600000,1904457660000);
CREATE TABLE erasures (
    account_id INTEGER NOT NULL REFERENCES accounts,
    address_hash INTEGER NOT NULL,
    erased_at INTEGER NOT NULL,
    PRIMARY KEY (account_id, address_hash)
) WITHOUT ROWID;
INSERT INTO "erasures" VALUES(1,-3607719456008216997,1904457662000);
CREATE TABLE event_origins (
    account_id INTEGER NOT NULL REFERENCES accounts,
    name TEXT NOT NULL,
    origin TEXT NOT NULL,
    PRIMARY KEY (account_id, name, origin)
) WITHOUT ROWID;
INSERT INTO "event_origins" VALUES(1,'cart','api');
INSERT INTO "event_origins" VALUES(1,'go','api');
CREATE TABLE events (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    message_id INTEGER NOT NULL REFERENCES messages ON DELETE CASCADE,
    type TEXT NOT NULL,
    occurred_at INTEGER NOT NULL,
    reason TEXT,
    detail TEXT
);
INSERT INTO "events" VALUES(1904284800000001,1904284800000001,'accepted',1904284800000,NULL,NULL);
INSERT INTO "events" VALUES(1904284800000002,1904284800000002,'accepted',1904284800000,NULL,NULL);
INSERT INTO "events" VALUES(1904284800000003,1904284800000001,'sent',1904284800000,NULL,'250 2.0.0 queued as 1');
INSERT INTO "events" VALUES(1904284800000004,1904284800000001,'delivered',1904284800000,NULL,NULL);
INSERT INTO "events" VALUES(1904284800000005,1904284800000002,'canceled',1904457600000,NULL,NULL);
INSERT INTO "events" VALUES(1904284800000006,1904284800000003,'accepted',1904457600000,NULL,NULL);
INSERT INTO "events" VALUES(1904284800000007,1904284800000003,'sent',1904457600000,NULL,'Kept in the built-in inbox.');
INSERT INTO "events" VALUES(1904284800000008,1904284800000003,'delivered',1904457600000,NULL,NULL);
INSERT INTO "events" VALUES(1904284800000009,1904284800000004,'accepted',1904457600000,NULL,NULL);
INSERT INTO "events" VALUES(1904284800000010,1904284800000004,'sent',1904457600000,NULL,'SES took it as 0102-2aad8528-4d38-4203-b4c5-3516df66ae4b-000000');
INSERT INTO "events" VALUES(1904284800000011,1904284800000005,'accepted',1904457600000,NULL,NULL);
INSERT INTO "events" VALUES(1904284800000012,1904284800000006,'accepted',1904457600000,NULL,NULL);
INSERT INTO "events" VALUES(1904284800000013,1904284800000005,'sent',1904457600000,NULL,'Twilio took it as SM1');
INSERT INTO "events" VALUES(1904284800000014,1904284800000006,'sent',1904457600000,NULL,'The push service answered 201.');
INSERT INTO "events" VALUES(1904284800000015,1904284800000007,'accepted',1904457600000,NULL,NULL);
INSERT INTO "events" VALUES(1904284800000016,1904284800000008,'accepted',1904457600000,NULL,NULL);
INSERT INTO "events" VALUES(1904284800000017,1904284800000009,'accepted',1904457600000,NULL,NULL);
INSERT INTO "events" VALUES(1904284800000018,1904284800000010,'accepted',1904457600000,NULL,NULL);
INSERT INTO "events" VALUES(1904284800000019,1904284800000007,'sent',1904457600000,NULL,'250 2.0.0 queued as 2');
INSERT INTO "events" VALUES(1904284800000020,1904284800000007,'delivered',1904457600000,NULL,NULL);
INSERT INTO "events" VALUES(1904284800000021,1904284800000011,'accepted',1904457600000,NULL,NULL);
INSERT INTO "events" VALUES(1904284800000022,1904284800000012,'accepted',1904457600000,NULL,NULL);
INSERT INTO "events" VALUES(1904284800000023,1904284800000008,'sent',1904457600000,NULL,'250 2.0.0 queued as 3');
INSERT INTO "events" VALUES(1904284800000024,1904284800000008,'delivered',1904457600000,NULL,NULL);
INSERT INTO "events" VALUES(1904284800000025,1904284800000013,'accepted',1904457600000,NULL,NULL);
INSERT INTO "events" VALUES(1904284800000026,1904284800000010,'sent',1904457600000,NULL,'250 2.0.0 queued as 4');
INSERT INTO "events" VALUES(1904284800000027,1904284800000010,'delivered',1904457600000,NULL,NULL);
INSERT INTO "events" VALUES(1904284800000028,1904284800000013,'deferred',1904457600000,NULL,'451 4.2.1 busy');
INSERT INTO "events" VALUES(1904284800000029,1904284800000012,'deferred',1904457600000,NULL,'451 4.2.1 busy');
INSERT INTO "events" VALUES(1904284800000030,1904284800000011,'failed',1904457600000,'refused','554 5.6.0 no');
INSERT INTO "events" VALUES(1904284800000031,1904284800000014,'accepted',1904457600000,NULL,NULL);
INSERT INTO "events" VALUES(1904284800000032,1904284800000015,'accepted',1904457600000,NULL,NULL);
INSERT INTO "events" VALUES(1904284800000033,1904284800000016,'accepted',1904457600000,NULL,NULL);
INSERT INTO "events" VALUES(1904284800000034,1904284800000017,'accepted',1904457600000,NULL,NULL);
INSERT INTO "events" VALUES(1904284800000035,1904284800000018,'accepted',1904457600000,NULL,NULL);
INSERT INTO "events" VALUES(1904284800000037,1904284800000020,'accepted',1904457600000,NULL,NULL);
INSERT INTO "events" VALUES(1904284800000038,1904284800000021,'accepted',1904457600000,NULL,NULL);
INSERT INTO "events" VALUES(1904284800000039,1904284800000014,'sent',1904457600000,NULL,'250 2.0.0 queued as 5');
INSERT INTO "events" VALUES(1904284800000040,1904284800000014,'delivered',1904457600000,NULL,NULL);
INSERT INTO "events" VALUES(1904284800000041,1904284800000015,'sent',1904457600000,NULL,'250 2.0.0 queued as 6');
INSERT INTO "events" VALUES(1904284800000042,1904284800000015,'delivered',1904457600000,NULL,NULL);
INSERT INTO "events" VALUES(1904284800000043,1904284800000016,'sent',1904457600000,NULL,'250 2.0.0 queued as 7');
INSERT INTO "events" VALUES(1904284800000044,1904284800000016,'delivered',1904457600000,NULL,NULL);
INSERT INTO "events" VALUES(1904284800000045,1904284800000017,'sent',1904457600000,NULL,'250 2.0.0 queued as 8');
INSERT INTO "events" VALUES(1904284800000046,1904284800000017,'delivered',1904457600000,NULL,NULL);
INSERT INTO "events" VALUES(1904284800000047,1904284800000018,'sent',1904457600000,NULL,'250 2.0.0 queued as 9');
INSERT INTO "events" VALUES(1904284800000048,1904284800000018,'delivered',1904457600000,NULL,NULL);
INSERT INTO "events" VALUES(1904284800000051,1904284800000020,'sent',1904457600000,NULL,'250 2.0.0 queued as 11');
INSERT INTO "events" VALUES(1904284800000052,1904284800000020,'delivered',1904457600000,NULL,NULL);
INSERT INTO "events" VALUES(1904284800000053,1904284800000021,'sent',1904457600000,NULL,'250 2.0.0 queued as 12');
INSERT INTO "events" VALUES(1904284800000054,1904284800000021,'delivered',1904457600000,NULL,NULL);
INSERT INTO "events" VALUES(1904284800000055,1904284800000012,'deferred',1904457660000,NULL,'451 4.2.1 busy');
INSERT INTO "events" VALUES(1904284800000056,1904284800000014,'opened',1904457660000,NULL,NULL);
INSERT INTO "events" VALUES(1904284800000057,1904284800000014,'clicked',1904457662000,NULL,'https://example.com/offer');
INSERT INTO "events" VALUES(1904284800000058,1904284800000015,'unsubscribed',1904457662000,NULL,NULL);
INSERT INTO "events" VALUES(1904284800000059,1904284800000016,'unsubscribed',1904457662000,NULL,NULL);
INSERT INTO "events" VALUES(1904284800000060,1904284800000017,'bounced',1904457662000,'soft_bounce','452 4.2.2 Mailbox full');
INSERT INTO "events" VALUES(1904284800000061,1904284800000018,'bounced',1904457662000,'hard_bounce','550 5.1.1 User unknown');
INSERT INTO "events" VALUES(1904284800000062,1904284800000022,'accepted',1904457662000,NULL,NULL);
INSERT INTO "events" VALUES(1904284800000063,1904284800000022,'sent',1904457662000,NULL,'250 2.0.0 queued as 13');
INSERT INTO "events" VALUES(1904284800000064,1904284800000022,'delivered',1904457662000,NULL,NULL);
INSERT INTO "events" VALUES(1904284800000065,1904284800000023,'accepted',1904457662000,NULL,NULL);
INSERT INTO "events" VALUES(1904284800000066,1904284800000023,'sent',1904458442000,NULL,'250 2.0.0 queued as 14');
INSERT INTO "events" VALUES(1904284800000067,1904284800000023,'delivered',1904458442000,NULL,NULL);
INSERT INTO "events" VALUES(1904284800000068,1904284800000012,'deferred',1904458442000,NULL,'451 4.2.1 busy');
INSERT INTO "events" VALUES(1904284800000069,1904284800000024,'accepted',1904458442000,NULL,NULL);
INSERT INTO "events" VALUES(1904284800000070,1904284800000025,'accepted',1904458442000,NULL,NULL);
CREATE TABLE file_pieces (
    file_id INTEGER NOT NULL REFERENCES files ON DELETE CASCADE,
    position INTEGER NOT NULL,
    data BLOB NOT NULL,
    PRIMARY KEY (file_id, position)
);
INSERT INTO "file_pieces" VALUES(1904284800000001,0,X'6869');
INSERT INTO "file_pieces" VALUES(1904284800000002,0,X'46726F6D3A2053686F70203C73686F704061636D652E746573743E0D0A546F3A20616461406578616D706C652E636F6D0D0A5375626A6563743A206B6570740D0A436F6E74656E742D547970653A20696D6167652F706E670D0A0D0A48656C6C6F2E0D0A');
INSERT INTO "file_pieces" VALUES(1904284800000003,0,X'4749463839610100010000000021F904010A0001002C00000000010001000002024C01003B');
CREATE TABLE file_uses (
    content_id INTEGER NOT NULL,
    file_id INTEGER NOT NULL,
    PRIMARY KEY (content_id, file_id)
) WITHOUT ROWID;
INSERT INTO "file_uses" VALUES(1904284800000002,1904284800000001);
CREATE TABLE files (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    account_id INTEGER NOT NULL REFERENCES accounts,
    digest BLOB UNIQUE  -- null for a file that is not shared
);
INSERT INTO "files" VALUES(1904284800000001,1,X'55C51F54BDBC39FA4C898C378D9B804D');
INSERT INTO "files" VALUES(1904284800000002,1,NULL);
INSERT INTO "files" VALUES(1904284800000003,1,X'BCEAFF45512DB29C01472E8D0A421ED0');
CREATE TABLE forms (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    account_id INTEGER NOT NULL REFERENCES accounts,
    slug TEXT NOT NULL UNIQUE,
    test_mode INTEGER NOT NULL,
    design TEXT NOT NULL,
    submissions INTEGER NOT NULL DEFAULT 0,
    created_at INTEGER NOT NULL,
    updated_at INTEGER NOT NULL
);
INSERT INTO "forms" VALUES(1904284800000001,1,'kept',0,'{"name":"kept","list_id":1904284800000001,"is_active":true,"double_opt_in":true,"sender":"hello@kept.test","asks":{"first_name":{"enabled":false,"required":false},"last_name":{"enabled":false,"required":false},"phone":{"enabled":false,"required":false}},"look":{"heading":"","description":"","button_text":"","branding":true},"success_message":"Thanks for subscribing!","redirect_url":""}',2,1904457600000,1904457600000);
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
INSERT INTO "imports" VALUES(1904284800000001,1,0,1904284800000001,'contacts.csv','{"options":{"map":{},"status":{},"date_order":null,"decimal":null,"encoding":null},"list_id":null,"dry_run":false,"automations":true}','done','{"tables":[{"name":"contacts.csv","exported_by":null,"rows":2,"columns":[{"column":"email","field":"email","attribute":null,"kind":null,"example":""}]}],"warnings":["No column says who has opted out, so everyone new counts as subscribed."]}','{"new":1,"updated":0,"unchanged":0,"repeated":0,"refused":1,"kept_opted_out":0,"statuses":{"subscribed":1},"starts":{}}',NULL,1904457600000,1904457600000);
INSERT INTO "imports" VALUES(1904284800000002,1,0,1904284800000003,'contacts.csv','{"options":{"map":{},"status":{},"date_order":null,"decimal":null,"encoding":null},"list_id":null,"dry_run":false,"automations":true}','queued',NULL,'{"new":0,"updated":0,"unchanged":0,"repeated":0,"refused":0,"kept_opted_out":0,"statuses":{},"starts":{}}',NULL,1904458442000,NULL);
CREATE TABLE inbound_mail (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    account_id INTEGER NOT NULL REFERENCES accounts,
    recipient TEXT NOT NULL,
    digest BLOB NOT NULL UNIQUE,  -- of the mail and its recipient, to know a second try
    from_hash INTEGER,
    file_id INTEGER NOT NULL REFERENCES files,
    readable INTEGER NOT NULL,
    size INTEGER NOT NULL,  -- of the mail and its letter
    subject TEXT NOT NULL,
    received_at INTEGER NOT NULL,
    letter TEXT NOT NULL  -- what was read from it, as JSON
);
INSERT INTO "inbound_mail" VALUES(1904284800000001,1,'hello@kept.test',X'E5CA61A1EE26FEB493C9828E38F1264A',7749601224066586142,1904284800000002,1,502,'kept',1904457600000,'{"size_bytes":100,"readable":true,"author":"shop@acme.test","author_name":"Shop","to":["ada@example.com"],"cc":[],"subject":"kept","text":"","html":"","headers":{"from":"Shop <shop@acme.test>","to":"ada@example.com","subject":"kept","content-type":"image/png"},"attachments":[{"filename":"","content_type":"image/png","content_id":null,"size_bytes":8}],"message_id":"","in_reply_to":"","references":[]}');
CREATE TABLE inbox (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    message_id INTEGER NOT NULL REFERENCES messages,
    received_at INTEGER NOT NULL,
    raw BLOB NOT NULL
);
INSERT INTO "inbox" VALUES(1904284800000001,1904284800000003,1904457600000,X'46726F6D3A2041636D65203C68656C6C6F4061636D652E746573743E0D0A546F3A20616461406578616D706C652E636F6D0D0A5375626A6563743A2048656C6C6F0D0A446174653A205765642C203038204D617920323033302030383A30303A3030202B303030300D0A4D6573736167652D49443A203C6D73675F39393965636633363230636438656334643962353234383432383561343763654061636D652E746573743E0D0A4D494D452D56657273696F6E3A20312E300D0A436F6E74656E742D547970653A20746578742F706C61696E3B20636861727365743D7574662D380D0A436F6E74656E742D5472616E736665722D456E636F64696E673A2071756F7465642D7072696E7461626C650D0A0D0A48692E0D0A');
CREATE TABLE incidents (
    kind TEXT NOT NULL,
    subject_id INTEGER NOT NULL,
    began_at INTEGER NOT NULL,
    seen_at INTEGER NOT NULL,
    is_told INTEGER NOT NULL DEFAULT 0,
    PRIMARY KEY (kind, subject_id)
) WITHOUT ROWID;
INSERT INTO "incidents" VALUES('relay',1,1904457722000,1904458442000,1);
CREATE TABLE link_counters (
    stream_id INTEGER NOT NULL REFERENCES streams,
    link_id INTEGER NOT NULL REFERENCES links,
    clicks INTEGER NOT NULL,
    unique_clicks INTEGER NOT NULL,
    PRIMARY KEY (stream_id, link_id)
) WITHOUT ROWID;
INSERT INTO "link_counters" VALUES(1904284800000009,1904284800000004,1,1);
CREATE TABLE links (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    content_id INTEGER NOT NULL REFERENCES contents,
    href TEXT NOT NULL,  -- as the author wrote it
    destination TEXT  -- null if it is personalised, and so travels in the link's token
);
INSERT INTO "links" VALUES(1904284800000001,1904284800000004,'',NULL);
INSERT INTO "links" VALUES(1904284800000002,1904284800000005,'',NULL);
INSERT INTO "links" VALUES(1904284800000003,1904284800000010,'https://example.com/offer','https://example.com/offer');
INSERT INTO "links" VALUES(1904284800000004,1904284800000011,'https://example.com/offer','https://example.com/offer');
CREATE TABLE list_members (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    list_id INTEGER NOT NULL REFERENCES lists,
    contact_id INTEGER NOT NULL REFERENCES contacts ON DELETE CASCADE,
    added_at INTEGER NOT NULL,
    UNIQUE (list_id, contact_id)
);
INSERT INTO "list_members" VALUES(1904284800000001,1904284800000001,1904284800000002,1904457600000);
INSERT INTO "list_members" VALUES(1904284800000002,1904284800000004,1904284800000005,1904457600000);
INSERT INTO "list_members" VALUES(1904284800000003,1904284800000004,1904284800000006,1904457600000);
INSERT INTO "list_members" VALUES(1904284800000005,1904284800000004,1904284800000008,1904457600000);
INSERT INTO "list_members" VALUES(1904284800000006,1904284800000004,1904284800000009,1904457600000);
INSERT INTO "list_members" VALUES(1904284800000008,1904284800000001,1904284800000011,1904457660000);
CREATE TABLE list_opt_outs (
    list_id INTEGER NOT NULL REFERENCES lists ON DELETE CASCADE,
    address_hash INTEGER NOT NULL,
    created_at INTEGER NOT NULL,
    PRIMARY KEY (list_id, address_hash)
) WITHOUT ROWID;
INSERT INTO "list_opt_outs" VALUES(1904284800000004,-8878727482456160972,1904457662000);
CREATE TABLE listeners (
    account_id INTEGER NOT NULL REFERENCES accounts,
    kind TEXT NOT NULL,
    subject TEXT NOT NULL,
    automation_id INTEGER NOT NULL,
    is_exit INTEGER NOT NULL,
    PRIMARY KEY (account_id, kind, subject, automation_id, is_exit)
) WITHOUT ROWID;
INSERT INTO "listeners" VALUES(1,'changed','profile',1904284800000010,0);
INSERT INTO "listeners" VALUES(1,'deactivated','',1904284800000005,1);
INSERT INTO "listeners" VALUES(1,'deactivated','',1904284800000006,1);
INSERT INTO "listeners" VALUES(1,'event','cart',1904284800000009,0);
INSERT INTO "listeners" VALUES(1,'event','go',1904284800000001,0);
INSERT INTO "listeners" VALUES(1,'event','go',1904284800000008,0);
INSERT INTO "listeners" VALUES(1,'opted_out','email',1904284800000005,1);
INSERT INTO "listeners" VALUES(1,'opted_out','email',1904284800000006,1);
INSERT INTO "listeners" VALUES(1,'tag_added','go',1904284800000002,0);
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
INSERT INTO "lists" VALUES(1904284800000001,1,'kept',NULL,0,0,1904457600000,1904457600000);
INSERT INTO "lists" VALUES(1904284800000002,1,'other kept',NULL,0,0,1904457600000,1904457600000);
INSERT INTO "lists" VALUES(1904284800000003,1,'kepts','{}',0,0,1904457600000,1904457600000);
INSERT INTO "lists" VALUES(1904284800000004,1,'Readers',NULL,0,0,1904457600000,1904457600000);
CREATE TABLE mailboxes (
    name TEXT PRIMARY KEY,  -- its user, host and folder
    uid_validity INTEGER NOT NULL DEFAULT 0,
    last_uid INTEGER NOT NULL DEFAULT 0,
    fault TEXT,
    checked_at INTEGER
);
INSERT INTO "mailboxes" VALUES('bounces at 127.0.0.1, INBOX',0,0,NULL,1904457600000);
CREATE TABLE messages (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    account_id INTEGER NOT NULL REFERENCES accounts,
    stream_id INTEGER NOT NULL REFERENCES streams,
    origin_id INTEGER,  -- with the stream, the idempotency of a broadcast or a step
    content_id INTEGER NOT NULL REFERENCES contents,
    contact_id INTEGER,  -- no foreign key: a message outlives its contact
    copy_of INTEGER,  -- for a cc or bcc, the message to the main recipient
    channel TEXT NOT NULL,
    marketing INTEGER NOT NULL,
    recipient TEXT NOT NULL,
    address_hash INTEGER NOT NULL,
    status TEXT NOT NULL,
    reason TEXT,
    counted INTEGER NOT NULL DEFAULT 0,  -- a bit for each stream counter that includes it
    created_at INTEGER NOT NULL,
    sent_at INTEGER,
    opened_at INTEGER,  -- these two are the last time that a person did
    clicked_at INTEGER,
    subject_lower TEXT,  -- for search, where variables make it differ from the content's
    variables TEXT
);
INSERT INTO "messages" VALUES(1904284800000001,1,1904284800000001,NULL,1904284800000001,NULL,NULL,'email',0,'old@example.com',-7768388773053204059,'delivered',NULL,3,1904284800000,1904284800000,NULL,NULL,NULL,NULL);
INSERT INTO "messages" VALUES(1904284800000002,1,1904284800000001,NULL,1904284800000002,NULL,NULL,'email',0,'later@example.com',-3246455327420292549,'canceled',NULL,0,1904284800000,NULL,NULL,NULL,NULL,NULL);
INSERT INTO "messages" VALUES(1904284800000003,1,1904284800000001,NULL,1904284800000003,NULL,NULL,'email',0,'ada@example.com',8590795461652721623,'delivered',NULL,3,1904457600000,1904457600000,NULL,NULL,NULL,NULL);
INSERT INTO "messages" VALUES(1904284800000004,1,1904284800000001,NULL,1904284800000003,NULL,NULL,'email',0,'ada@example.com',8590795461652721623,'sent',NULL,1,1904457600000,1904457600000,NULL,NULL,NULL,NULL);
INSERT INTO "messages" VALUES(1904284800000005,1,1904284800000002,1904284800000001,1904284800000004,1904284800000001,NULL,'sms',1,'+12025550123',-2098785075024765002,'sent',NULL,1,1904457600000,1904457600000,NULL,NULL,NULL,NULL);
INSERT INTO "messages" VALUES(1904284800000006,1,1904284800000003,1904284800000001,1904284800000005,1904284800000001,NULL,'push',1,'127.0.0.1',8160759358598565603,'sent',NULL,1,1904457600000,1904457600000,NULL,NULL,NULL,NULL);
INSERT INTO "messages" VALUES(1904284800000007,1,1904284800000001,NULL,1904284800000006,NULL,NULL,'email',0,'tester.kept@example.com',-859519072857837395,'delivered',NULL,3,1904457600000,1904457600000,NULL,NULL,NULL,NULL);
INSERT INTO "messages" VALUES(1904284800000008,1,1904284800000004,NULL,1904284800000007,1904284800000002,NULL,'email',0,'kept@example.com',2868647331974855159,'delivered',NULL,3,1904457600000,1904457600000,NULL,NULL,NULL,NULL);
INSERT INTO "messages" VALUES(1904284800000009,1,1904284800000004,NULL,1904284800000007,1904284800000002,NULL,'email',0,'kept@example.com',2868647331974855159,'scheduled',NULL,0,1904457600000,NULL,NULL,NULL,NULL,NULL);
INSERT INTO "messages" VALUES(1904284800000010,1,1904284800000005,1904284800000002,1904284800000009,1904284800000002,NULL,'email',1,'kept@example.com',2868647331974855159,'delivered',NULL,3,1904457600000,1904457600000,NULL,NULL,NULL,NULL);
INSERT INTO "messages" VALUES(1904284800000011,1,1904284800000006,-1,1904284800000009,NULL,NULL,'email',1,'refused@example.com',3655126964100074242,'failed','refused',0,1904457600000,NULL,NULL,NULL,NULL,NULL);
INSERT INTO "messages" VALUES(1904284800000012,1,1904284800000007,-1,1904284800000009,NULL,NULL,'email',1,'slow@example.com',6065211879094054784,'queued',NULL,0,1904457600000,NULL,NULL,NULL,NULL,NULL);
INSERT INTO "messages" VALUES(1904284800000013,1,1904284800000008,-1,1904284800000009,NULL,NULL,'email',1,'slow@example.com',6065211879094054784,'queued',NULL,0,1904457600000,NULL,NULL,NULL,NULL,NULL);
INSERT INTO "messages" VALUES(1904284800000014,1,1904284800000009,1904284800000005,1904284800000011,1904284800000005,NULL,'email',1,'reader@example.com',-8779627149949650434,'delivered',NULL,99,1904457600000,1904457600000,1904457660000,1904457662000,NULL,NULL);
INSERT INTO "messages" VALUES(1904284800000015,1,1904284800000009,1904284800000006,1904284800000011,1904284800000006,NULL,'email',1,'leaver@example.com',4463594223839565312,'delivered',NULL,19,1904457600000,1904457600000,NULL,NULL,NULL,NULL);
INSERT INTO "messages" VALUES(1904284800000016,1,1904284800000009,1904284800000007,1904284800000011,1904284800000007,NULL,'email',1,'half.leaver@example.com',-8878727482456160972,'delivered',NULL,19,1904457600000,1904457600000,NULL,NULL,NULL,NULL);
INSERT INTO "messages" VALUES(1904284800000017,1,1904284800000009,1904284800000008,1904284800000011,1904284800000008,NULL,'email',1,'full@example.com',5041728796668665216,'bounced','soft_bounce',7,1904457600000,1904457600000,NULL,NULL,NULL,NULL);
INSERT INTO "messages" VALUES(1904284800000018,1,1904284800000009,1904284800000009,1904284800000011,1904284800000009,NULL,'email',1,'gone@example.com',-2514171213560213540,'bounced','hard_bounce',1031,1904457600000,1904457600000,NULL,NULL,NULL,NULL);
INSERT INTO "messages" VALUES(1904284800000020,1,1904284800000004,NULL,1904284800000012,NULL,NULL,'email',0,'signup@example.com',-6002921468625039694,'delivered',NULL,3,1904457600000,1904457600000,NULL,NULL,NULL,NULL);
INSERT INTO "messages" VALUES(1904284800000021,1,1904284800000004,NULL,1904284800000013,NULL,NULL,'email',0,'unconfirmed@example.com',5787651488134923056,'delivered',NULL,3,1904457600000,1904457600000,NULL,NULL,NULL,NULL);
INSERT INTO "messages" VALUES(1904284800000022,1,1904284800000001,NULL,1904284800000003,NULL,NULL,'email',0,'tester.kept@example.com',-859519072857837395,'delivered',NULL,3,1904457662000,1904457662000,NULL,NULL,NULL,NULL);
INSERT INTO "messages" VALUES(1904284800000023,1,1904284800000001,NULL,1904284800000014,NULL,NULL,'email',0,'retried@example.com',-6468751083449661158,'delivered',NULL,3,1904457662000,1904458442000,NULL,NULL,NULL,NULL);
INSERT INTO "messages" VALUES(1904284800000024,1,1904284800000001,NULL,1904284800000015,NULL,NULL,'email',0,'in.flight@example.com',3096214741934558433,'queued',NULL,0,1904458442000,NULL,NULL,NULL,NULL,NULL);
INSERT INTO "messages" VALUES(1904284800000025,1,1904284800000001,NULL,1904284800000016,NULL,NULL,'email',0,'queued@example.com',-578786112650298143,'queued',NULL,0,1904458442000,NULL,NULL,NULL,NULL,NULL);
CREATE TABLE migrations (version INTEGER PRIMARY KEY, digest TEXT);
INSERT INTO "migrations" VALUES(1,'aedf25d029de5d0a641afef32f94016fd4d26c2911f945aabc39916d75bc7c2e');
INSERT INTO "migrations" VALUES(2,'4997666ef370c18c419676af3a84c51b23c076fb9f85c2c35351b6004ed1460e');
INSERT INTO "migrations" VALUES(3,'79534325646631021f053c49ab47b3d76e07aad0a98c7752b6104206543f3299');
INSERT INTO "migrations" VALUES(4,'bbb4d86a646edec390b3deac302eb2875fcfd46bb66114b811085ffba752c9d4');
INSERT INTO "migrations" VALUES(5,'0c6cb6e7bafe9ac651dcc07fd3cc7ba5564d277c4022c7725c04ac17f47f98a8');
INSERT INTO "migrations" VALUES(6,'ae7bc6e035d6be33e77175a6ff6d60efe7abba9f5f6ea76d1f7750697bc4d403');
INSERT INTO "migrations" VALUES(7,'aeeba0e27950dcd6756c993a2552066b130209ca533d61bab385fbc25d245421');
INSERT INTO "migrations" VALUES(8,'211642a7a5bf7c6a3e1cbd441fb5410eafb4f4d0e543c65872b5efa253b67876');
INSERT INTO "migrations" VALUES(9,'c3485d9454a9f6947238c9383ab2500f41e1ede2327f33fcc938ebc54420bb41');
INSERT INTO "migrations" VALUES(10,'e56d325350b422f4e9eaf02e077dd494a14399f29a94dca6aea5d77d9c7e2aae');
INSERT INTO "migrations" VALUES(11,'3680bd91529dce46385701a1914e6775362766db5f313d8fcd45571e54c5c3a0');
INSERT INTO "migrations" VALUES(12,'eecb0b3eea4041daf1b27bf3668f3fc0123787ada5b189ca83efe79f58f24c0f');
INSERT INTO "migrations" VALUES(13,'93d67547766489b28f6c463d5a5caf6dbbdca43de711c96ba1f155b53200c132');
INSERT INTO "migrations" VALUES(14,'e59f0031e9ec605d892d7eaa19722e33ce83f71be9e93f7af624496e6f252fa4');
INSERT INTO "migrations" VALUES(15,'a4fc9130f026772ef163a96352439500ff90a09a845dda6922953d34fee6f46e');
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
INSERT INTO "opt_outs" VALUES(1904284800000001,1,'sms',-2098785075024765002,'+12025550123','replied_stop',1904457600000);
INSERT INTO "opt_outs" VALUES(1904284800000002,1,'email',4463594223839565312,'leaver@example.com','unsubscribe_link',1904457662000);
CREATE TABLE outbox (
    message_id INTEGER PRIMARY KEY REFERENCES messages,
    stream_id INTEGER NOT NULL,
    state TEXT NOT NULL,
    due_at INTEGER NOT NULL,
    expires_at INTEGER,
    private_content_id INTEGER,  -- blanked when the last row that names it goes
    relay_id INTEGER,  -- who claimed it last
    attempt INTEGER NOT NULL DEFAULT 0,  -- raised by each claim, which voids the one before
    setbacks INTEGER NOT NULL DEFAULT 0,  -- the place in the retry schedule
    deferred_for INTEGER NOT NULL DEFAULT 0,  -- the time that counts toward giving up
    resent INTEGER NOT NULL DEFAULT 0
);
INSERT INTO "outbox" VALUES(1904284800000009,1904284800000004,'scheduled',1906502400000,NULL,NULL,NULL,0,0,0,0);
INSERT INTO "outbox" VALUES(1904284800000012,1904284800000007,'waiting',1904459057487,NULL,NULL,1,4,3,766372,0);
INSERT INTO "outbox" VALUES(1904284800000013,1904284800000008,'waiting',1904457629878,NULL,NULL,1,1,1,29878,0);
INSERT INTO "outbox" VALUES(1904284800000024,1904284800000001,'in_flight',1904458442000,NULL,NULL,1,1,0,0,0);
INSERT INTO "outbox" VALUES(1904284800000025,1904284800000001,'waiting',1904458442000,NULL,NULL,NULL,0,0,0,0);
CREATE TABLE price (
    micros INTEGER NOT NULL
);
INSERT INTO "price" VALUES(100);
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
INSERT INTO "products" VALUES(1904284800000001,1,0,'p1',0,NULL,'{"status":"outOfStock","title":"T","productID":"p1"}');
CREATE TABLE provider_ids (
    provider_id TEXT PRIMARY KEY,
    message_id INTEGER NOT NULL
) WITHOUT ROWID;
INSERT INTO "provider_ids" VALUES('0102-2aad8528-4d38-4203-b4c5-3516df66ae4b-000000',1904284800000004);
CREATE TABLE pruned_deliveries (
    webhook_id INTEGER NOT NULL REFERENCES webhooks ON DELETE CASCADE,
    status TEXT NOT NULL,
    deliveries INTEGER NOT NULL,
    PRIMARY KEY (webhook_id, status)
) WITHOUT ROWID;
INSERT INTO "pruned_deliveries" VALUES(1904284800000001,'succeeded',1);
CREATE TABLE pruning_cursors (
    name TEXT PRIMARY KEY,
    after_id INTEGER NOT NULL
);
INSERT INTO "pruning_cursors" VALUES('contents',1904284800000002);
INSERT INTO "pruning_cursors" VALUES('bodies',1904284800000002);
INSERT INTO "pruning_cursors" VALUES('deliveries',1904284800000001);
CREATE TABLE quiet_timers (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    automation_id INTEGER NOT NULL REFERENCES automations,
    contact_id INTEGER NOT NULL REFERENCES contacts ON DELETE CASCADE,
    test_mode INTEGER NOT NULL,
    due_at INTEGER NOT NULL,
    data TEXT,
    UNIQUE (contact_id, automation_id, test_mode)
);
INSERT INTO "quiet_timers" VALUES(1904284800000001,1904284800000009,1904284800000002,0,1904500862000,'{}');
CREATE TABLE recent_clicks (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    message_id INTEGER NOT NULL REFERENCES messages ON DELETE CASCADE,
    link_id INTEGER NOT NULL,
    url TEXT NOT NULL,
    machine_sign TEXT,
    judged INTEGER NOT NULL DEFAULT 0,
    clicked_at INTEGER NOT NULL
);
INSERT INTO "recent_clicks" VALUES(1904284800000002,1904284800000014,1904284800000004,'https://example.com/offer',NULL,0,1904458442000);
CREATE TABLE refusals (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    automation_id INTEGER NOT NULL REFERENCES automations,
    contact_id INTEGER NOT NULL REFERENCES contacts ON DELETE CASCADE,
    reason TEXT NOT NULL,
    times INTEGER NOT NULL,
    last_at INTEGER NOT NULL,
    UNIQUE (contact_id, automation_id, reason)
);
INSERT INTO "refusals" VALUES(1904284800000001,1904284800000002,1904284800000002,'in_progress',1,1904457662000);
CREATE TABLE refused_rows (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    import_id INTEGER NOT NULL REFERENCES imports,
    number INTEGER NOT NULL,
    reason TEXT NOT NULL,
    table_name TEXT NOT NULL,
    standing TEXT NOT NULL,
    cells TEXT NOT NULL
);
INSERT INTO "refused_rows" VALUES(1904284800000001,1904284800000001,3,'email: is not a valid email address. There must be something after the @-sign.','contacts.csv','subscribed','{"email":"broken@"}');
CREATE TABLE relay_usage (
    relay_id INTEGER NOT NULL REFERENCES relays,
    minute INTEGER NOT NULL,
    messages INTEGER NOT NULL,
    last_at INTEGER NOT NULL,
    PRIMARY KEY (relay_id, minute)
) WITHOUT ROWID;
INSERT INTO "relay_usage" VALUES(1,31740960,12,1904457600000);
INSERT INTO "relay_usage" VALUES(1,31740961,1,1904457662000);
INSERT INTO "relay_usage" VALUES(1,31740974,2,1904458442000);
INSERT INTO "relay_usage" VALUES(1904284800000004,31740960,1,1904457600000);
INSERT INTO "relay_usage" VALUES(1904284800000006,31740960,1,1904457600000);
INSERT INTO "relay_usage" VALUES(1904284800000007,31740960,1,1904457600000);
CREATE TABLE relays (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    name TEXT NOT NULL UNIQUE,
    configured INTEGER NOT NULL,  -- whether the settings named it at the last start
    reach TEXT NOT NULL DEFAULT '{}',  -- the lane and sender domains that it is limited to
    condition TEXT NOT NULL DEFAULT '{}'  -- its limits and health, as the daemon last saw them
);
INSERT INTO "relays" VALUES(1,'main',1,'{"channel":"email","lane":null,"domains":[]}','{"limits":{"per_second":0.0,"quota":{"per_hour":0,"per_day":0,"spent_elsewhere":0},"notice":null},"fault":null,"resting_until":0,"resting_streams":{},"slowed_to":null}');
INSERT INTO "relays" VALUES(1904284800000004,'ses',0,'{"channel":"email","lane":null,"domains":[]}','{"limits":{"per_second":0.0,"quota":{"per_hour":0,"per_day":0,"spent_elsewhere":0},"notice":null},"fault":null,"resting_until":0,"resting_streams":{},"slowed_to":null}');
INSERT INTO "relays" VALUES(1904284800000006,'[sms]',0,'{"channel":"sms","lane":null,"domains":[]}','{"limits":{"per_second":0.0,"quota":{"per_hour":0,"per_day":0,"spent_elsewhere":0},"notice":null},"fault":null,"resting_until":0,"resting_streams":{},"slowed_to":null}');
INSERT INTO "relays" VALUES(1904284800000007,'[push]',1,'{"channel":"push","lane":null,"domains":[]}','{"limits":{"per_second":0.0,"quota":{"per_hour":0,"per_day":0,"spent_elsewhere":0},"notice":null},"fault":null,"resting_until":0,"resting_streams":{},"slowed_to":null}');
CREATE TABLE restores (
    id_floor INTEGER PRIMARY KEY,  -- every row that came with the backup has a lower id
    backed_up_at INTEGER NOT NULL,
    restored_at INTEGER NOT NULL,
    is_settled INTEGER NOT NULL DEFAULT 0,  -- the mail that was queued in it has been seen to
    released_at INTEGER
);
INSERT INTO "restores" VALUES(1904284800000000,1904284800000,1904284800000,1,1904284800000);
CREATE TABLE returned_counts (
    outcome TEXT PRIMARY KEY,
    mails INTEGER NOT NULL
);
INSERT INTO "returned_counts" VALUES('recorded',2);
INSERT INTO "returned_counts" VALUES('other',1);
CREATE TABLE returned_mail (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    outcome TEXT NOT NULL,
    detail TEXT NOT NULL,
    received_at INTEGER NOT NULL,
    raw BLOB NOT NULL
);
INSERT INTO "returned_mail" VALUES(1904284800000001,'other','not a report',1904457662000,X'46726F6D3A2053686F70203C73686F704061636D652E746573743E0D0A546F3A20616461406578616D706C652E636F6D0D0A5375626A6563743A2048690D0A0D0A48656C6C6F2E0D0A');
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
INSERT INTO "run_log" VALUES(1904284800000001,1904284800000001,1904284800000001,'sent',NULL,1904284800000005,NULL,1904457600000,NULL);
INSERT INTO "run_log" VALUES(1904284800000002,1904284800000001,1904284800000002,'sent',NULL,1904284800000006,NULL,1904457600000,NULL);
INSERT INTO "run_log" VALUES(1904284800000003,1904284800000002,1904284800000003,'waited',NULL,NULL,NULL,1904457600000,'until 2030-05-09T08:00:00Z');
INSERT INTO "run_log" VALUES(1904284800000004,1904284800000003,1904284800000007,'passed',NULL,NULL,NULL,1904457600000,NULL);
INSERT INTO "run_log" VALUES(1904284800000005,1904284800000003,1904284800000009,'waited',NULL,NULL,NULL,1904457600000,'until 2030-05-08T09:00:00Z');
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
, log_pruned INTEGER NOT NULL DEFAULT 0);
INSERT INTO "runs" VALUES(1904284800000001,1904284800000001,1904284800000001,0,'completed',NULL,1904284800000002,0,NULL,NULL,1904457600000,1904457600000,'[1904284800000001]','{}',0);
INSERT INTO "runs" VALUES(1904284800000002,1904284800000002,1904284800000002,0,'active',NULL,1904284800000003,1,1904544000000,NULL,1904457600000,NULL,NULL,'{}',0);
INSERT INTO "runs" VALUES(1904284800000003,1904284800000005,1904284800000002,0,'active',NULL,1904284800000009,1,1904461200000,NULL,1904457600000,NULL,NULL,NULL,0);
CREATE TABLE secrets (
    name TEXT PRIMARY KEY,
    value BLOB NOT NULL
);
INSERT INTO "secrets" VALUES('root',X'E56FC79BB735C70E72F4303954D550E7BAB4F362AFA618ADB87452711883D31E');
CREATE TABLE send_requests (
    message_id INTEGER PRIMARY KEY REFERENCES messages ON DELETE CASCADE,
    account_id INTEGER NOT NULL REFERENCES accounts,
    test_mode INTEGER NOT NULL,
    idempotency_key TEXT,  -- null if the caller gave none: the message's id then serves
    fingerprint BLOB NOT NULL,
    key_id INTEGER,  -- these two say how a scheduled send is charged
    free INTEGER NOT NULL,
    scheduled_at INTEGER,
    metadata TEXT
);
INSERT INTO "send_requests" VALUES(1904284800000001,1,0,NULL,X'E3253F548C567551ABB3D53EDD92CBCD',1,0,NULL,NULL);
INSERT INTO "send_requests" VALUES(1904284800000002,1,0,NULL,X'039B9285CBC83B06C9E27C4ECA570A15',1,0,1906502400000,NULL);
INSERT INTO "send_requests" VALUES(1904284800000003,1,0,NULL,X'8A4F48BB88B6B4E097EC396EC5B2463E',1,0,NULL,NULL);
INSERT INTO "send_requests" VALUES(1904284800000004,1,0,NULL,X'8A4F48BB88B6B4E097EC396EC5B2463E',1,0,NULL,NULL);
INSERT INTO "send_requests" VALUES(1904284800000007,1,0,NULL,X'',1,1,NULL,NULL);
INSERT INTO "send_requests" VALUES(1904284800000008,1,0,'kept',X'AB174E1378416F4C1B730EBBDE40285A',1,0,NULL,'{"from_email":"hello@kept.test"}');
INSERT INTO "send_requests" VALUES(1904284800000009,1,0,NULL,X'AB174E1378416F4C1B730EBBDE40285A',1,0,1906502400000,'{"from_email":"hello@kept.test"}');
INSERT INTO "send_requests" VALUES(1904284800000020,1,0,NULL,X'',NULL,0,NULL,NULL);
INSERT INTO "send_requests" VALUES(1904284800000021,1,0,NULL,X'',NULL,0,NULL,NULL);
INSERT INTO "send_requests" VALUES(1904284800000022,1,0,NULL,X'D96FBBE0BEA51EA06019D42AF775239D',1,1,NULL,NULL);
INSERT INTO "send_requests" VALUES(1904284800000023,1,0,NULL,X'A583E30A89708B5FE445B1B24417386D',1,0,NULL,NULL);
INSERT INTO "send_requests" VALUES(1904284800000024,1,0,NULL,X'B350E0308F1513E696E18BE2EA6D62CC',1,0,NULL,NULL);
INSERT INTO "send_requests" VALUES(1904284800000025,1,0,NULL,X'910EE0EBAC947FBCC3D15CE068AEE529',1,0,NULL,NULL);
CREATE TABLE short_links (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    path TEXT NOT NULL
);
INSERT INTO "short_links" VALUES(1904284800000001,'/c/AQMCAAbD79sOIAUABsPv2w4gAWh0dHBzOi8vZXhhbXBsZS5jb20vb2ZmZXI_dXRtX3NvdXJjZT1zZW5kYXJhJnV0bV9tZWRpdW09c21zJnV0bV9jYW1wYWlnbj1hdXRvbWF0aW9uJTNBJTIwRmxvdyUyMCUyODNiODRkMjI4OTUzMjFlNzM2ZWZkNzViMSUyORttuNrWvYgoZvIbqg');
CREATE TABLE sign_ins (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    user_id INTEGER NOT NULL REFERENCES users ON DELETE CASCADE,
    digest BLOB NOT NULL UNIQUE,
    awaits_code INTEGER NOT NULL,
    ip_address TEXT NOT NULL,
    user_agent TEXT NOT NULL,
    created_at INTEGER NOT NULL,
    expires_at INTEGER NOT NULL
);
INSERT INTO "sign_ins" VALUES(1904284800000001,1904284800000001,X'420AA3A2663F5249F51D0BADEA13B3397755360291E5BDC40272FAE8C0B23214',0,'192.0.2.7','python-httpx/0.29.0',1904457600000,1907049600000);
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
INSERT INTO "signals" VALUES(1904284800000005,1904284800000002,1904284800000012,0,'tag_added','go',0,1904458442000,NULL,NULL,NULL);
INSERT INTO "signals" VALUES(1904284800000006,1904284800000010,1904284800000012,0,'changed','profile',0,1904458442000,NULL,NULL,NULL);
CREATE TABLE signups (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    form_id INTEGER NOT NULL REFERENCES forms ON DELETE CASCADE,
    list_id INTEGER NOT NULL,  -- the one that was asked for
    address_hash INTEGER NOT NULL,
    submission TEXT NOT NULL,
    created_at INTEGER NOT NULL,
    confirmed INTEGER NOT NULL DEFAULT 0
);
INSERT INTO "signups" VALUES(1904284800000001,1904284800000001,1904284800000001,-6002921468625039694,'{"email":"signup@example.com","first_name":"","last_name":"","phone":"","visitor":["192.0.2.7","python-httpx/0.29.0"]}',1904457600000,1);
INSERT INTO "signups" VALUES(1904284800000002,1904284800000001,1904284800000001,5787651488134923056,'{"email":"unconfirmed@example.com","first_name":"","last_name":"","phone":"","visitor":["192.0.2.7","python-httpx/0.29.0"]}',1904457600000,0);
CREATE TABLE sms_replies (
    sid TEXT PRIMARY KEY
) WITHOUT ROWID;
INSERT INTO "sms_replies" VALUES('SM1');
CREATE TABLE soft_bounce_rule (
    most INTEGER NOT NULL,
    within INTEGER NOT NULL
);
INSERT INTO "soft_bounce_rule" VALUES(5,2592000000);
CREATE TABLE soft_bounces (
    account_id INTEGER NOT NULL REFERENCES accounts,
    address_hash INTEGER NOT NULL,
    message_id INTEGER NOT NULL,
    occurred_at INTEGER NOT NULL,
    PRIMARY KEY (account_id, address_hash, message_id)
) WITHOUT ROWID;
INSERT INTO "soft_bounces" VALUES(1,5041728796668665216,1904284800000017,1904457662000);
CREATE TABLE spared_rows (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    name TEXT NOT NULL,
    due_at INTEGER NOT NULL,
    row_ids TEXT NOT NULL  -- as JSON
);
INSERT INTO "spared_rows" VALUES(1904284800000001,'bodies',1904544000000,'[1904284800000002]');
CREATE TABLE spend_caps (
    account_id INTEGER NOT NULL REFERENCES accounts,
    key_id INTEGER NOT NULL,
    soft_micros INTEGER,
    hard_micros INTEGER,
    PRIMARY KEY (account_id, key_id)
) WITHOUT ROWID;
INSERT INTO "spend_caps" VALUES(1,0,NULL,1000000000);
CREATE TABLE staged_files (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    account_id INTEGER NOT NULL REFERENCES accounts,
    name TEXT NOT NULL,
    size INTEGER,  -- null until all of it is here, and again once it is being removed
    expires_at INTEGER NOT NULL
);
INSERT INTO "staged_files" VALUES(1904284800000003,1,'contacts.csv',24,1904544842000);
CREATE TABLE staged_pieces (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    file_id INTEGER NOT NULL REFERENCES staged_files,
    data BLOB NOT NULL
);
INSERT INTO "staged_pieces" VALUES(1904284800000003,1904284800000003,X'656D61696C0A756E72656164406578616D706C652E636F6D');
CREATE TABLE step_counts (
    step_id INTEGER NOT NULL REFERENCES steps ON DELETE CASCADE,
    test_mode INTEGER NOT NULL,
    departure TEXT NOT NULL,
    reason TEXT NOT NULL,
    runs INTEGER NOT NULL,
    PRIMARY KEY (step_id, test_mode, departure, reason)
) WITHOUT ROWID;
INSERT INTO "step_counts" VALUES(1904284800000001,0,'passed','',1);
INSERT INTO "step_counts" VALUES(1904284800000002,0,'passed','',1);
INSERT INTO "step_counts" VALUES(1904284800000007,0,'passed','',1);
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
INSERT INTO "steps" VALUES(1904284800000001,1904284800000001,'block-1',0,0,1904284800000002,NULL,1904457600000,1904457600000,'','{}','{"type":"sms","when_unmailable":"skip","utm":null,"language":"liquid_brackets","text":"See https://example.com/offer","image_id":null,"shorten_links":true,"stop_text":"Reply STOP","link_text":"Out: [[unsubscribe_link]]","adds_stop_text":true,"adds_link_text":true}');
INSERT INTO "steps" VALUES(1904284800000002,1904284800000001,'block-2',1,0,NULL,NULL,1904457600000,1904457600000,'','{}','{"type":"push","when_unmailable":"skip","utm":null,"language":"liquid_brackets","title":"Hi","text":"There","url":"https://example.com/p","icon_id":null,"image_id":null}');
INSERT INTO "steps" VALUES(1904284800000003,1904284800000002,'s0',0,0,1904284800000004,NULL,1904457600000,1904457600000,'','{}','{"months":0,"weeks":0,"days":1,"hours":0,"minutes":0,"seconds":0,"type":"wait","until":null,"weekdays":[],"timezone":null}');
INSERT INTO "steps" VALUES(1904284800000004,1904284800000002,'s1',1,0,NULL,NULL,1904457600000,1904457600000,'','{}','{"type":"email","when_unmailable":"cancel","utm":null,"preheader":"","subject_language":null,"is_fragment":false,"footer":"always","from_email":null,"from_name":null,"track_opens":null,"track_clicks":null,"reply_to":null,"locale":null,"body":{"language":"liquid","subject":"kept","html":"<a href=\"https://example.com/offer\">Go</a>","text":null,"link":null,"defaults":{},"required":[]},"source":null}');
INSERT INTO "steps" VALUES(1904284800000005,1904284800000003,'s0',0,0,NULL,NULL,1904457600000,1904457600000,'','{}','{"months":0,"weeks":0,"days":1,"hours":0,"minutes":0,"seconds":0,"type":"wait","until":null,"weekdays":[],"timezone":null}');
INSERT INTO "steps" VALUES(1904284800000006,1904284800000004,'0',0,0,NULL,NULL,1904457600000,1904457600000,'','{}','{"type":"email","when_unmailable":"cancel","utm":null,"preheader":"","subject_language":null,"is_fragment":false,"footer":"always","from_email":null,"from_name":null,"track_opens":true,"track_clicks":true,"reply_to":null,"locale":null,"body":{"language":"placeholders","subject":"kept","html":"<p>Hi</p>","text":null,"link":null,"defaults":{},"required":[]},"source":null}');
INSERT INTO "steps" VALUES(1904284800000007,1904284800000005,'entry',0,0,1904284800000009,NULL,1904457600000,1904457600000,'Entry Point','{}','{"type":"pass"}');
INSERT INTO "steps" VALUES(1904284800000009,1904284800000005,'wait-1',1,0,1904284800000011,NULL,1904457600000,1904457600000,'Delay','{}','{"months":0,"weeks":0,"days":0,"hours":0,"minutes":0,"seconds":3600,"type":"wait","until":null,"weekdays":[],"timezone":null}');
INSERT INTO "steps" VALUES(1904284800000011,1904284800000005,'wait-2',2,0,1904284800000013,NULL,1904457600000,1904457600000,'Delay','{}','{"months":0,"weeks":0,"days":0,"hours":0,"minutes":0,"seconds":3600,"type":"wait","until":null,"weekdays":[],"timezone":null}');
INSERT INTO "steps" VALUES(1904284800000013,1904284800000005,'email-3',3,0,NULL,NULL,1904457600000,1904457600000,'Send Email','{}','{"type":"email","when_unmailable":"skip_unless_opted_out","utm":null,"preheader":"","subject_language":null,"is_fragment":true,"footer":"always","from_email":null,"from_name":null,"track_opens":null,"track_clicks":null,"reply_to":null,"locale":null,"body":{"language":"liquid","subject":"kept","html":"Hello","text":null,"link":null,"defaults":{},"required":[]},"source":null}');
INSERT INTO "steps" VALUES(1904284800000014,1904284800000006,'entry',0,0,NULL,NULL,1904457600000,1904457600000,'Entry Point','{}','{"type":"pass"}');
INSERT INTO "steps" VALUES(1904284800000015,1904284800000007,'block-1',0,0,1904284800000016,NULL,1904457600000,1904457600000,'','{}','{"months":0,"weeks":0,"days":0,"hours":1,"minutes":0,"seconds":0,"type":"wait","until":null,"weekdays":[],"timezone":null}');
INSERT INTO "steps" VALUES(1904284800000016,1904284800000007,'block-2',1,0,NULL,NULL,1904457600000,1904457600000,'','{}','{"type":"email","when_unmailable":"skip","utm":null,"preheader":"","subject_language":null,"is_fragment":false,"footer":"unless_linked","from_email":null,"from_name":"Shop","track_opens":null,"track_clicks":null,"reply_to":null,"locale":"en_US","body":{"language":"liquid_brackets","subject":"kept","html":"<p>Hi [[ contact.first_name | default: \"friend\" ]] {{x}}</p><a href=\"https://example.com/p#top\">Go</a>","text":null,"link":null,"defaults":{},"required":[]},"source":null}');
INSERT INTO "steps" VALUES(1904284800000017,1904284800000008,'block-1',0,0,1904284800000018,NULL,1904457600000,1904457600000,'','{}','{"months":0,"weeks":0,"days":0,"hours":1,"minutes":0,"seconds":0,"type":"wait","until":null,"weekdays":[],"timezone":null}');
INSERT INTO "steps" VALUES(1904284800000018,1904284800000008,'block-2',1,0,NULL,NULL,1904457600000,1904457600000,'','{}','{"type":"email","when_unmailable":"skip","utm":null,"preheader":"","subject_language":null,"is_fragment":false,"footer":"unless_linked","from_email":null,"from_name":"Shop","track_opens":null,"track_clicks":null,"reply_to":null,"locale":"en_US","body":{"language":"liquid_brackets","subject":"Hi","html":"<p>Hi [[ contact.first_name | default: \"friend\" ]] {{x}}</p><a href=\"https://example.com/p#top\">Go</a>","text":null,"link":null,"defaults":{},"required":[]},"source":null}');
INSERT INTO "steps" VALUES(1904284800000019,1904284800000009,'s0',0,0,NULL,NULL,1904457662000,1904457662000,'','{}','{"type":"email","when_unmailable":"cancel","utm":null,"preheader":"","subject_language":null,"is_fragment":false,"footer":"always","from_email":null,"from_name":null,"track_opens":null,"track_clicks":null,"reply_to":null,"locale":null,"body":{"language":"liquid","subject":"Cart","html":"<a href=\"https://example.com/offer\">Go</a>","text":null,"link":null,"defaults":{},"required":[]},"source":null}');
INSERT INTO "steps" VALUES(1904284800000020,1904284800000010,'s0',0,0,NULL,NULL,1904457662000,1904457662000,'','{}','{"type":"add_tags","tags":["entered"],"ignore_case":false}');
CREATE TABLE stream_days (
    stream_id INTEGER NOT NULL REFERENCES streams,
    day TEXT NOT NULL,
    sent INTEGER NOT NULL,
    delivered INTEGER NOT NULL,
    bounced INTEGER NOT NULL,
    complained INTEGER NOT NULL,
    unsubscribed INTEGER NOT NULL,
    opened INTEGER NOT NULL,
    clicked INTEGER NOT NULL,
    proxy_opened INTEGER NOT NULL,
    machine_opened INTEGER NOT NULL,
    machine_clicked INTEGER NOT NULL,
    hard_bounced INTEGER NOT NULL,
    PRIMARY KEY (stream_id, day)
) WITHOUT ROWID;
INSERT INTO "stream_days" VALUES(1904284800000001,'2030-05-06',1,1,0,0,0,0,0,0,0,0,0);
INSERT INTO "stream_days" VALUES(1904284800000001,'2030-05-08',5,4,0,0,0,0,0,0,0,0,0);
INSERT INTO "stream_days" VALUES(1904284800000002,'2030-05-08',1,0,0,0,0,0,0,0,0,0,0);
INSERT INTO "stream_days" VALUES(1904284800000003,'2030-05-08',1,0,0,0,0,0,0,0,0,0,0);
INSERT INTO "stream_days" VALUES(1904284800000004,'2030-05-08',3,3,0,0,0,0,0,0,0,0,0);
INSERT INTO "stream_days" VALUES(1904284800000005,'2030-05-08',1,1,0,0,0,0,0,0,0,0,0);
INSERT INTO "stream_days" VALUES(1904284800000009,'2030-05-08',6,6,2,0,2,1,1,0,0,0,1);
CREATE TABLE streams (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    account_id INTEGER NOT NULL REFERENCES accounts,
    source TEXT NOT NULL,
    source_key TEXT NOT NULL,  -- the sender's domain, or the id of the broadcast or step
    channel TEXT NOT NULL,
    sender_domain TEXT NOT NULL,  -- these two decide which relays may carry it
    relay_ids TEXT,  -- as JSON; null is any
    marketing INTEGER NOT NULL,
    lane TEXT NOT NULL,
    list_id INTEGER,  -- for mail to a single list
    test_mode INTEGER NOT NULL,
    held INTEGER NOT NULL DEFAULT 0,
    turn INTEGER NOT NULL DEFAULT 0,  -- the lowest is served next
    total INTEGER NOT NULL DEFAULT 0,
    queued INTEGER NOT NULL DEFAULT 0,
    sent INTEGER NOT NULL DEFAULT 0,
    delivered INTEGER NOT NULL DEFAULT 0,
    opened INTEGER NOT NULL DEFAULT 0,
    clicked INTEGER NOT NULL DEFAULT 0,
    bounced INTEGER NOT NULL DEFAULT 0,
    complained INTEGER NOT NULL DEFAULT 0,
    unsubscribed INTEGER NOT NULL DEFAULT 0,
    failed INTEGER NOT NULL DEFAULT 0,
    unconfirmed INTEGER NOT NULL DEFAULT 0,
    proxy_opened INTEGER NOT NULL DEFAULT 0,
    machine_opened INTEGER NOT NULL DEFAULT 0,
    machine_clicked INTEGER NOT NULL DEFAULT 0,
    hard_bounced INTEGER NOT NULL DEFAULT 0,
    UNIQUE (account_id, source, source_key, channel, sender_domain, marketing, test_mode)
);
INSERT INTO "streams" VALUES(1904284800000001,1,'transactional','acme.test','email','acme.test',NULL,0,'priority',NULL,0,0,0,9,2,6,5,0,0,0,0,0,0,0,0,0,0,0);
INSERT INTO "streams" VALUES(1904284800000002,1,'automation','1904284800000001','sms','',NULL,1,'bulk',NULL,0,0,0,1,0,1,0,0,0,0,0,0,0,0,0,0,0,0);
INSERT INTO "streams" VALUES(1904284800000003,1,'automation','1904284800000002','push','',NULL,1,'bulk',NULL,0,0,0,1,0,1,0,0,0,0,0,0,0,0,0,0,0,0);
INSERT INTO "streams" VALUES(1904284800000004,1,'transactional','kept.test','email','kept.test',NULL,0,'priority',NULL,0,0,0,4,1,3,3,0,0,0,0,0,0,0,0,0,0,0);
INSERT INTO "streams" VALUES(1904284800000005,1,'broadcast','1904284800000002','email','kept.test',NULL,1,'bulk',NULL,0,0,0,1,0,1,1,0,0,0,0,0,0,0,0,0,0,0);
INSERT INTO "streams" VALUES(1904284800000006,1,'broadcast','1904284800000004','email','kept.test',NULL,1,'bulk',NULL,0,0,0,1,0,0,0,0,0,0,0,0,1,0,0,0,0,0);
INSERT INTO "streams" VALUES(1904284800000007,1,'broadcast','1904284800000005','email','kept.test',NULL,1,'bulk',NULL,0,0,0,1,1,0,0,0,0,0,0,0,0,0,0,0,0,0);
INSERT INTO "streams" VALUES(1904284800000008,1,'broadcast','1904284800000006','email','kept.test',NULL,1,'bulk',NULL,0,1,0,1,1,0,0,0,0,0,0,0,0,0,0,0,0,0);
INSERT INTO "streams" VALUES(1904284800000009,1,'broadcast','1904284800000007','email','acme.test',NULL,1,'bulk',1904284800000004,0,0,0,6,0,6,6,1,1,2,0,2,0,0,0,0,0,1);
INSERT INTO "streams" VALUES(1904284800000010,1,'broadcast','1904284800000008','email','acme.test',NULL,1,'bulk',NULL,0,0,0,0,0,0,0,0,0,0,0,0,0,0,0,0,0,0);
CREATE TABLE subscriptions (
    provider_id TEXT PRIMARY KEY,
    account_id INTEGER NOT NULL REFERENCES accounts,
    plan TEXT NOT NULL,
    status TEXT NOT NULL,
    modified_at INTEGER NOT NULL
);
INSERT INTO "subscriptions" VALUES('sub_1',1,'pro','active',1904281200000);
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
INSERT INTO "suppressions" VALUES(1904284800000001,1,'sms',-2098785075024765002,'+12025550123','replied_stop',1904457600000);
INSERT INTO "suppressions" VALUES(1904284800000002,1,'email',7391157669561571177,'gone.kept@example.com','manual',1904457600000);
INSERT INTO "suppressions" VALUES(1904284800000003,1,'email',-2514171213560213540,'gone@example.com','hard_bounce',1904457662000);
CREATE TABLE template_versions (
    template_id INTEGER NOT NULL REFERENCES templates ON DELETE CASCADE,
    version INTEGER NOT NULL,
    created_at INTEGER NOT NULL,
    wording TEXT NOT NULL,
    PRIMARY KEY (template_id, version)
);
INSERT INTO "template_versions" VALUES(1904284800000001,1,1904457600000,'{"language":"liquid_brackets","html":"<p>Hi [[ contact.first_name | default: \"friend\" ]] {{x}}</p><a href=\"https://example.com/p#top\">Go</a>"}');
INSERT INTO "template_versions" VALUES(1904284800000002,1,1904457600000,'{"subject":"kept","html":"<p>Hi</p>"}');
INSERT INTO "template_versions" VALUES(1904284800000003,1,1904457600000,'{"language":"liquid_brackets","html":"<p>Hi [[ contact.first_name | default: \"friend\" ]] {{x}}</p><a href=\"https://example.com/p#top\">Go</a>"}');
INSERT INTO "template_versions" VALUES(1904284800000004,1,1904457600000,'{"language":"liquid_brackets","html":"<p>Hi [[ contact.first_name | default: \"friend\" ]] {{x}}</p><a href=\"https://example.com/p#top\">Go</a>"}');
CREATE TABLE templates (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    account_id INTEGER NOT NULL REFERENCES accounts,
    name TEXT NOT NULL,
    version INTEGER NOT NULL DEFAULT 0,
    is_active INTEGER NOT NULL DEFAULT 1,
    test_mode INTEGER NOT NULL,
    created_at INTEGER NOT NULL,
    updated_at INTEGER NOT NULL,
    editor_document TEXT NOT NULL
);
INSERT INTO "templates" VALUES(1904284800000001,1,'T',1,1,0,1904457600000,1904457600000,'null');
INSERT INTO "templates" VALUES(1904284800000002,1,'kept',1,1,0,1904457600000,1904457600000,'null');
INSERT INTO "templates" VALUES(1904284800000003,1,'T',1,1,0,1904457600000,1904457600000,'null');
INSERT INTO "templates" VALUES(1904284800000004,1,'T',1,1,0,1904457600000,1904457600000,'null');
CREATE TABLE test_recipients (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    account_id INTEGER NOT NULL REFERENCES accounts,
    email TEXT NOT NULL,
    address_hash INTEGER NOT NULL,
    verified_at INTEGER,
    created_at INTEGER NOT NULL
);
INSERT INTO "test_recipients" VALUES(1904284800000001,1,'tester.kept@example.com',-859519072857837395,1904457662000,1904457600000);
CREATE TABLE test_sends (
    account_id INTEGER NOT NULL REFERENCES accounts,
    address_hash INTEGER NOT NULL,
    day INTEGER NOT NULL,
    sends INTEGER NOT NULL,
    PRIMARY KEY (account_id, address_hash)
) WITHOUT ROWID;
INSERT INTO "test_sends" VALUES(1,-859519072857837395,22042,1);
CREATE TABLE tickets (
    digest BLOB PRIMARY KEY,
    purpose TEXT NOT NULL,
    user_id INTEGER REFERENCES users ON DELETE CASCADE,
    expires_at INTEGER NOT NULL
);
INSERT INTO "tickets" VALUES(X'54EDF653F07955D91F76D8563CA49617D8E462F582A142FA57CD32F93E546887','PASSWORD',1904284800000002,1905062400000);
CREATE TABLE trusted_domains (
    domain TEXT PRIMARY KEY
);
INSERT INTO "trusted_domains" VALUES('trusted.test');
CREATE TABLE uploads (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    account_id INTEGER NOT NULL REFERENCES accounts,
    file_id INTEGER NOT NULL REFERENCES files,
    content_type TEXT NOT NULL,
    created_at INTEGER NOT NULL
);
INSERT INTO "uploads" VALUES(1904284800000001,1,1904284800000003,'image/gif',1904457600000);
CREATE TABLE usage (
    account_id INTEGER NOT NULL REFERENCES accounts,
    period TEXT NOT NULL,
    key_id INTEGER NOT NULL,
    channel TEXT NOT NULL,
    marketing INTEGER NOT NULL,
    messages INTEGER NOT NULL,
    cost INTEGER NOT NULL,
    PRIMARY KEY (account_id, period, key_id, channel, marketing)
) WITHOUT ROWID;
INSERT INTO "usage" VALUES(1,'2030-05',0,'email',0,2,200);
INSERT INTO "usage" VALUES(1,'2030-05',0,'push',1,1,100);
INSERT INTO "usage" VALUES(1,'2030-05',0,'sms',1,1,100);
INSERT INTO "usage" VALUES(1,'2030-05',1,'email',0,7,700);
INSERT INTO "usage" VALUES(1,'2030-05',1,'email',1,10,1000);
CREATE TABLE users (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    account_id INTEGER NOT NULL REFERENCES accounts,
    email TEXT NOT NULL,
    email_lower TEXT NOT NULL UNIQUE,  -- over all accounts, since it alone says who signs in
    name TEXT NOT NULL,
    role TEXT NOT NULL,
    password_hash TEXT,  -- null until the invitation is taken up
    totp_secret TEXT,
    totp_step INTEGER NOT NULL DEFAULT 0,  -- of the last code used, which cannot be used again
    created_at INTEGER NOT NULL
);
INSERT INTO "users" VALUES(1904284800000001,1,'admin@default.test','admin@default.test','','admin','$argon2id$v=19$m=19456,t=2,p=1$4oQVjBaJp9sYSf1RWpgkbg$5PH+dD3Tq9mFi0YwbkBhP1M/O1k7QImZHloyKj24NBM',NULL,0,1904457600000);
INSERT INTO "users" VALUES(1904284800000002,1,'new@acme.test','new@acme.test','','viewer',NULL,NULL,0,1904457600000);
CREATE TABLE waitlists (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    product_id INTEGER NOT NULL REFERENCES products,
    contact_id INTEGER NOT NULL REFERENCES contacts ON DELETE CASCADE,
    UNIQUE (product_id, contact_id)
);
INSERT INTO "waitlists" VALUES(1904284800000001,1904284800000001,1904284800000002);
CREATE TABLE watched_contacts (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    automation_id INTEGER NOT NULL REFERENCES automations,
    watch_id INTEGER NOT NULL,
    contact_id INTEGER NOT NULL REFERENCES contacts ON DELETE CASCADE,
    year INTEGER NOT NULL,  -- 0 for a segment
    UNIQUE (contact_id, watch_id, year)
);
INSERT INTO "watched_contacts" VALUES(1904284800000001,1904284800000010,1904284800000001,1904284800000001,0);
INSERT INTO "watched_contacts" VALUES(1904284800000002,1904284800000010,1904284800000001,1904284800000002,0);
INSERT INTO "watched_contacts" VALUES(1904284800000003,1904284800000010,1904284800000001,1904284800000003,0);
INSERT INTO "watched_contacts" VALUES(1904284800000004,1904284800000010,1904284800000001,1904284800000004,0);
INSERT INTO "watched_contacts" VALUES(1904284800000005,1904284800000010,1904284800000001,1904284800000005,0);
INSERT INTO "watched_contacts" VALUES(1904284800000006,1904284800000010,1904284800000001,1904284800000006,0);
INSERT INTO "watched_contacts" VALUES(1904284800000007,1904284800000010,1904284800000001,1904284800000007,0);
INSERT INTO "watched_contacts" VALUES(1904284800000008,1904284800000010,1904284800000001,1904284800000008,0);
INSERT INTO "watched_contacts" VALUES(1904284800000009,1904284800000010,1904284800000001,1904284800000009,0);
INSERT INTO "watched_contacts" VALUES(1904284800000010,1904284800000010,1904284800000001,1904284800000011,0);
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
INSERT INTO "watches" VALUES(1904284800000001,1904284800000010,'segment_entered','1904284800000003',1,X'05E01BE0C290BA5F8CB03636176BD3C7A9CE206B4309DAF2183386D8B6C496375F846CD64DB0984E70938AD2960BEDE40AF564EEF8F6031B06693B556665DA2B',NULL,0);
CREATE TABLE webhook_deliveries (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    webhook_id INTEGER NOT NULL REFERENCES webhooks,
    event_id TEXT NOT NULL,
    event_type TEXT NOT NULL,
    status TEXT NOT NULL DEFAULT 'pending',
    attempts INTEGER NOT NULL DEFAULT 0,
    response_code INTEGER,
    error TEXT,
    due_at INTEGER,  -- null once it has succeeded or failed
    created_at INTEGER NOT NULL,
    body TEXT NOT NULL
);
INSERT INTO "webhook_deliveries" VALUES(1904284800000002,1904284800000001,'evt_91b273ba700a0ffd16dda2f825e5ddc0','sent','succeeded',1,200,NULL,NULL,1904457600000,'{"event_id":"evt_91b273ba700a0ffd16dda2f825e5ddc0","event_type":"sent","message_id":"msg_999ecf3620cd8ec4d9b52484285a47ce","account_id":"acct_3edc60676dc2eff063ef3d278597df67","occurred_at":"2030-05-08T08:00:00Z","created_at":"2030-05-08T08:00:00Z","payload":{"recipient":"ada@example.com","channel":"email","message_type":"transactional","test_mode":false,"metadata":{},"diagnostic":"Kept in the built-in inbox."}}');
INSERT INTO "webhook_deliveries" VALUES(1904284800000003,1904284800000001,'evt_09a6d4c05ca1b4770e7a547a890b3380','sent','succeeded',1,200,NULL,NULL,1904457600000,'{"event_id":"evt_09a6d4c05ca1b4770e7a547a890b3380","event_type":"sent","message_id":"msg_57755a70315ac22c5359c48031537524","account_id":"acct_3edc60676dc2eff063ef3d278597df67","occurred_at":"2030-05-08T08:00:00Z","created_at":"2030-05-08T08:00:00Z","payload":{"recipient":"ada@example.com","channel":"email","message_type":"transactional","test_mode":false,"metadata":{},"diagnostic":"SES took it as 0102-2aad8528-4d38-4203-b4c5-3516df66ae4b-000000"}}');
INSERT INTO "webhook_deliveries" VALUES(1904284800000004,1904284800000001,'evt_20f1ee03379530b1c7a7a7f9acdc00b7','sent','succeeded',1,200,NULL,NULL,1904457600000,'{"event_id":"evt_20f1ee03379530b1c7a7a7f9acdc00b7","event_type":"sent","message_id":"msg_40d04bab9731a6e7f70a29405d4318fb","account_id":"acct_3edc60676dc2eff063ef3d278597df67","occurred_at":"2030-05-08T08:00:00Z","created_at":"2030-05-08T08:00:00Z","payload":{"recipient":"+12025550123","channel":"sms","message_type":"marketing","test_mode":false,"metadata":{},"diagnostic":"Twilio took it as SM1"}}');
INSERT INTO "webhook_deliveries" VALUES(1904284800000005,1904284800000001,'evt_c04d14b0666f1b27669d844ee08afbd0','sent','succeeded',1,200,NULL,NULL,1904457600000,'{"event_id":"evt_c04d14b0666f1b27669d844ee08afbd0","event_type":"sent","message_id":"msg_926d0fd995f7a93545aad39df719e14d","account_id":"acct_3edc60676dc2eff063ef3d278597df67","occurred_at":"2030-05-08T08:00:00Z","created_at":"2030-05-08T08:00:00Z","payload":{"recipient":"127.0.0.1","channel":"push","message_type":"marketing","test_mode":false,"metadata":{},"diagnostic":"The push service answered 201."}}');
INSERT INTO "webhook_deliveries" VALUES(1904284800000006,1904284800000002,'evt_b1072851c5882c4c8db0200580898661','accepted','succeeded',1,200,NULL,NULL,1904457600000,'{"event_id":"evt_b1072851c5882c4c8db0200580898661","event_type":"accepted","message_id":"msg_a3ce64073d58b3fed67e376e76f0c960","account_id":"acct_3edc60676dc2eff063ef3d278597df67","occurred_at":"2030-05-08T08:00:00Z","created_at":"2030-05-08T08:00:00Z","payload":{"recipient":"tester.kept@example.com","channel":"email","message_type":"transactional","test_mode":false,"metadata":{}}}');
INSERT INTO "webhook_deliveries" VALUES(1904284800000007,1904284800000002,'evt_7a8cd08c890d32ff7df2c77559ea672b','accepted','succeeded',1,200,NULL,NULL,1904457600000,'{"event_id":"evt_7a8cd08c890d32ff7df2c77559ea672b","event_type":"accepted","message_id":"msg_8de841d01fa1bc865a104fd1dda10f41","account_id":"acct_3edc60676dc2eff063ef3d278597df67","occurred_at":"2030-05-08T08:00:00Z","created_at":"2030-05-08T08:00:00Z","payload":{"recipient":"kept@example.com","channel":"email","message_type":"transactional","test_mode":false,"metadata":{}}}');
INSERT INTO "webhook_deliveries" VALUES(1904284800000008,1904284800000002,'evt_b98259877c04557d3bac8d63b6e6d51f','accepted','succeeded',1,200,NULL,NULL,1904457600000,'{"event_id":"evt_b98259877c04557d3bac8d63b6e6d51f","event_type":"accepted","message_id":"msg_da2e119d6b2a0ef18932e33cb4627c15","account_id":"acct_3edc60676dc2eff063ef3d278597df67","occurred_at":"2030-05-08T08:00:00Z","created_at":"2030-05-08T08:00:00Z","payload":{"recipient":"kept@example.com","channel":"email","message_type":"transactional","test_mode":false,"metadata":{}}}');
INSERT INTO "webhook_deliveries" VALUES(1904284800000009,1904284800000002,'evt_f9757025136a2d79e9e0864822437bc8','accepted','succeeded',1,200,NULL,NULL,1904457600000,'{"event_id":"evt_f9757025136a2d79e9e0864822437bc8","event_type":"accepted","message_id":"msg_2c7295b29329d16ebacc9dc3489d30ef","account_id":"acct_3edc60676dc2eff063ef3d278597df67","occurred_at":"2030-05-08T08:00:00Z","created_at":"2030-05-08T08:00:00Z","payload":{"recipient":"kept@example.com","channel":"email","message_type":"marketing","test_mode":false,"metadata":{},"broadcast_id":"bc_2abcab61d83597d31bb753849d421fc1"}}');
INSERT INTO "webhook_deliveries" VALUES(1904284800000010,1904284800000002,'evt_f1e65752c51ccd7c091435a297d1e2e3','sent','succeeded',1,200,NULL,NULL,1904457600000,'{"event_id":"evt_f1e65752c51ccd7c091435a297d1e2e3","event_type":"sent","message_id":"msg_a3ce64073d58b3fed67e376e76f0c960","account_id":"acct_3edc60676dc2eff063ef3d278597df67","occurred_at":"2030-05-08T08:00:00Z","created_at":"2030-05-08T08:00:00Z","payload":{"recipient":"tester.kept@example.com","channel":"email","message_type":"transactional","test_mode":false,"metadata":{},"diagnostic":"250 2.0.0 queued as 2"}}');
INSERT INTO "webhook_deliveries" VALUES(1904284800000011,1904284800000001,'evt_f1e65752c51ccd7c091435a297d1e2e3','sent','succeeded',1,200,NULL,NULL,1904457600000,'{"event_id":"evt_f1e65752c51ccd7c091435a297d1e2e3","event_type":"sent","message_id":"msg_a3ce64073d58b3fed67e376e76f0c960","account_id":"acct_3edc60676dc2eff063ef3d278597df67","occurred_at":"2030-05-08T08:00:00Z","created_at":"2030-05-08T08:00:00Z","payload":{"recipient":"tester.kept@example.com","channel":"email","message_type":"transactional","test_mode":false,"metadata":{},"diagnostic":"250 2.0.0 queued as 2"}}');
INSERT INTO "webhook_deliveries" VALUES(1904284800000012,1904284800000002,'evt_932c84d660afb57a63237993811290ea','delivered','succeeded',1,200,NULL,NULL,1904457600000,'{"event_id":"evt_932c84d660afb57a63237993811290ea","event_type":"delivered","message_id":"msg_a3ce64073d58b3fed67e376e76f0c960","account_id":"acct_3edc60676dc2eff063ef3d278597df67","occurred_at":"2030-05-08T08:00:00Z","created_at":"2030-05-08T08:00:00Z","payload":{"recipient":"tester.kept@example.com","channel":"email","message_type":"transactional","test_mode":false,"metadata":{}}}');
INSERT INTO "webhook_deliveries" VALUES(1904284800000013,1904284800000002,'evt_eb7dbd9dce1008c68ba40cb40e7e18f0','accepted','succeeded',1,200,NULL,NULL,1904457600000,'{"event_id":"evt_eb7dbd9dce1008c68ba40cb40e7e18f0","event_type":"accepted","message_id":"msg_d0761d0a068e85de165247e0f8b03354","account_id":"acct_3edc60676dc2eff063ef3d278597df67","occurred_at":"2030-05-08T08:00:00Z","created_at":"2030-05-08T08:00:00Z","payload":{"recipient":"refused@example.com","channel":"email","message_type":"marketing","test_mode":false,"metadata":{},"broadcast_id":"bc_facafc6fbef8fdd7ba9352ff4452296e"}}');
INSERT INTO "webhook_deliveries" VALUES(1904284800000014,1904284800000002,'evt_7ad439be8eafa444b45669c47aaeffa1','accepted','succeeded',1,200,NULL,NULL,1904457600000,'{"event_id":"evt_7ad439be8eafa444b45669c47aaeffa1","event_type":"accepted","message_id":"msg_d058a80cf60e93a3ed22f54554f07152","account_id":"acct_3edc60676dc2eff063ef3d278597df67","occurred_at":"2030-05-08T08:00:00Z","created_at":"2030-05-08T08:00:00Z","payload":{"recipient":"slow@example.com","channel":"email","message_type":"marketing","test_mode":false,"metadata":{},"broadcast_id":"bc_38c014264857dc09cbda15678820df57"}}');
INSERT INTO "webhook_deliveries" VALUES(1904284800000015,1904284800000002,'evt_2afddec0b1c040a22cb234e23502c5f6','sent','succeeded',1,200,NULL,NULL,1904457600000,'{"event_id":"evt_2afddec0b1c040a22cb234e23502c5f6","event_type":"sent","message_id":"msg_8de841d01fa1bc865a104fd1dda10f41","account_id":"acct_3edc60676dc2eff063ef3d278597df67","occurred_at":"2030-05-08T08:00:00Z","created_at":"2030-05-08T08:00:00Z","payload":{"recipient":"kept@example.com","channel":"email","message_type":"transactional","test_mode":false,"metadata":{"from_email":"hello@kept.test"},"diagnostic":"250 2.0.0 queued as 3"}}');
INSERT INTO "webhook_deliveries" VALUES(1904284800000016,1904284800000001,'evt_2afddec0b1c040a22cb234e23502c5f6','sent','succeeded',1,200,NULL,NULL,1904457600000,'{"event_id":"evt_2afddec0b1c040a22cb234e23502c5f6","event_type":"sent","message_id":"msg_8de841d01fa1bc865a104fd1dda10f41","account_id":"acct_3edc60676dc2eff063ef3d278597df67","occurred_at":"2030-05-08T08:00:00Z","created_at":"2030-05-08T08:00:00Z","payload":{"recipient":"kept@example.com","channel":"email","message_type":"transactional","test_mode":false,"metadata":{"from_email":"hello@kept.test"},"diagnostic":"250 2.0.0 queued as 3"}}');
INSERT INTO "webhook_deliveries" VALUES(1904284800000017,1904284800000002,'evt_5e6d7bb51bbd30c692a943103cbb1673','delivered','succeeded',1,200,NULL,NULL,1904457600000,'{"event_id":"evt_5e6d7bb51bbd30c692a943103cbb1673","event_type":"delivered","message_id":"msg_8de841d01fa1bc865a104fd1dda10f41","account_id":"acct_3edc60676dc2eff063ef3d278597df67","occurred_at":"2030-05-08T08:00:00Z","created_at":"2030-05-08T08:00:00Z","payload":{"recipient":"kept@example.com","channel":"email","message_type":"transactional","test_mode":false,"metadata":{"from_email":"hello@kept.test"}}}');
INSERT INTO "webhook_deliveries" VALUES(1904284800000018,1904284800000002,'evt_4b8cb2c604586d6553a7fdf3090feaf5','accepted','succeeded',1,200,NULL,NULL,1904457600000,'{"event_id":"evt_4b8cb2c604586d6553a7fdf3090feaf5","event_type":"accepted","message_id":"msg_c30c9d00b3ca0a397e6f93b4875e1c2f","account_id":"acct_3edc60676dc2eff063ef3d278597df67","occurred_at":"2030-05-08T08:00:00Z","created_at":"2030-05-08T08:00:00Z","payload":{"recipient":"slow@example.com","channel":"email","message_type":"marketing","test_mode":false,"metadata":{},"broadcast_id":"bc_9ab7f3971c4a970b0d3569ae598f7efb"}}');
INSERT INTO "webhook_deliveries" VALUES(1904284800000019,1904284800000002,'evt_4e0aee96c35e1fe0bc2d5063971a332c','sent','succeeded',1,200,NULL,NULL,1904457600000,'{"event_id":"evt_4e0aee96c35e1fe0bc2d5063971a332c","event_type":"sent","message_id":"msg_2c7295b29329d16ebacc9dc3489d30ef","account_id":"acct_3edc60676dc2eff063ef3d278597df67","occurred_at":"2030-05-08T08:00:00Z","created_at":"2030-05-08T08:00:00Z","payload":{"recipient":"kept@example.com","channel":"email","message_type":"marketing","test_mode":false,"metadata":{},"broadcast_id":"bc_2abcab61d83597d31bb753849d421fc1","diagnostic":"250 2.0.0 queued as 4"}}');
INSERT INTO "webhook_deliveries" VALUES(1904284800000020,1904284800000001,'evt_4e0aee96c35e1fe0bc2d5063971a332c','sent','succeeded',1,200,NULL,NULL,1904457600000,'{"event_id":"evt_4e0aee96c35e1fe0bc2d5063971a332c","event_type":"sent","message_id":"msg_2c7295b29329d16ebacc9dc3489d30ef","account_id":"acct_3edc60676dc2eff063ef3d278597df67","occurred_at":"2030-05-08T08:00:00Z","created_at":"2030-05-08T08:00:00Z","payload":{"recipient":"kept@example.com","channel":"email","message_type":"marketing","test_mode":false,"metadata":{},"broadcast_id":"bc_2abcab61d83597d31bb753849d421fc1","diagnostic":"250 2.0.0 queued as 4"}}');
INSERT INTO "webhook_deliveries" VALUES(1904284800000021,1904284800000002,'evt_93e49c597ec310cf4203d39589d7f91c','delivered','succeeded',1,200,NULL,NULL,1904457600000,'{"event_id":"evt_93e49c597ec310cf4203d39589d7f91c","event_type":"delivered","message_id":"msg_2c7295b29329d16ebacc9dc3489d30ef","account_id":"acct_3edc60676dc2eff063ef3d278597df67","occurred_at":"2030-05-08T08:00:00Z","created_at":"2030-05-08T08:00:00Z","payload":{"recipient":"kept@example.com","channel":"email","message_type":"marketing","test_mode":false,"metadata":{},"broadcast_id":"bc_2abcab61d83597d31bb753849d421fc1"}}');
INSERT INTO "webhook_deliveries" VALUES(1904284800000022,1904284800000002,'evt_fb47b327e06c8a4cadd6b9cb74f65119','failed','succeeded',1,200,NULL,NULL,1904457600000,'{"event_id":"evt_fb47b327e06c8a4cadd6b9cb74f65119","event_type":"failed","message_id":"msg_d0761d0a068e85de165247e0f8b03354","account_id":"acct_3edc60676dc2eff063ef3d278597df67","occurred_at":"2030-05-08T08:00:00Z","created_at":"2030-05-08T08:00:00Z","payload":{"recipient":"refused@example.com","channel":"email","message_type":"marketing","test_mode":false,"metadata":{},"broadcast_id":"bc_facafc6fbef8fdd7ba9352ff4452296e","reason":"refused","diagnostic":"554 5.6.0 no"}}');
INSERT INTO "webhook_deliveries" VALUES(1904284800000023,1904284800000002,'evt_4c52188c14cec55cc1270150ac27035e','accepted','succeeded',1,200,NULL,NULL,1904457600000,'{"event_id":"evt_4c52188c14cec55cc1270150ac27035e","event_type":"accepted","message_id":"msg_3a7bfee20492c66dc32f7d5fcd69aa92","account_id":"acct_3edc60676dc2eff063ef3d278597df67","occurred_at":"2030-05-08T08:00:00Z","created_at":"2030-05-08T08:00:00Z","payload":{"recipient":"reader@example.com","channel":"email","message_type":"marketing","test_mode":false,"metadata":{},"broadcast_id":"bc_1af60b4d21131a6cbcf769844d7a1722"}}');
INSERT INTO "webhook_deliveries" VALUES(1904284800000024,1904284800000002,'evt_0cbc2e0c7d2663e107f51baa8cbcde49','accepted','succeeded',1,200,NULL,NULL,1904457600000,'{"event_id":"evt_0cbc2e0c7d2663e107f51baa8cbcde49","event_type":"accepted","message_id":"msg_925dd3978ff4a0eb514df807337502be","account_id":"acct_3edc60676dc2eff063ef3d278597df67","occurred_at":"2030-05-08T08:00:00Z","created_at":"2030-05-08T08:00:00Z","payload":{"recipient":"leaver@example.com","channel":"email","message_type":"marketing","test_mode":false,"metadata":{},"broadcast_id":"bc_1af60b4d21131a6cbcf769844d7a1722"}}');
INSERT INTO "webhook_deliveries" VALUES(1904284800000025,1904284800000002,'evt_6e399143bc9e749161b29719ee33a569','accepted','succeeded',1,200,NULL,NULL,1904457600000,'{"event_id":"evt_6e399143bc9e749161b29719ee33a569","event_type":"accepted","message_id":"msg_07744344346998db0a6e4b78e128a64e","account_id":"acct_3edc60676dc2eff063ef3d278597df67","occurred_at":"2030-05-08T08:00:00Z","created_at":"2030-05-08T08:00:00Z","payload":{"recipient":"half.leaver@example.com","channel":"email","message_type":"marketing","test_mode":false,"metadata":{},"broadcast_id":"bc_1af60b4d21131a6cbcf769844d7a1722"}}');
INSERT INTO "webhook_deliveries" VALUES(1904284800000026,1904284800000002,'evt_b0bcbe56c7b87819ea914a88397b10a8','accepted','succeeded',1,200,NULL,NULL,1904457600000,'{"event_id":"evt_b0bcbe56c7b87819ea914a88397b10a8","event_type":"accepted","message_id":"msg_5927779d6c01b96aaef40b7bec77c9e6","account_id":"acct_3edc60676dc2eff063ef3d278597df67","occurred_at":"2030-05-08T08:00:00Z","created_at":"2030-05-08T08:00:00Z","payload":{"recipient":"full@example.com","channel":"email","message_type":"marketing","test_mode":false,"metadata":{},"broadcast_id":"bc_1af60b4d21131a6cbcf769844d7a1722"}}');
INSERT INTO "webhook_deliveries" VALUES(1904284800000027,1904284800000002,'evt_a3f78787080b6fdfd6685989bfe55a05','accepted','succeeded',1,200,NULL,NULL,1904457600000,'{"event_id":"evt_a3f78787080b6fdfd6685989bfe55a05","event_type":"accepted","message_id":"msg_ea1bc297c9fd293c46ebd79844d64f66","account_id":"acct_3edc60676dc2eff063ef3d278597df67","occurred_at":"2030-05-08T08:00:00Z","created_at":"2030-05-08T08:00:00Z","payload":{"recipient":"gone@example.com","channel":"email","message_type":"marketing","test_mode":false,"metadata":{},"broadcast_id":"bc_1af60b4d21131a6cbcf769844d7a1722"}}');
INSERT INTO "webhook_deliveries" VALUES(1904284800000029,1904284800000002,'evt_345a83e962841a6a3b1f1035466a480e','accepted','succeeded',1,200,NULL,NULL,1904457600000,'{"event_id":"evt_345a83e962841a6a3b1f1035466a480e","event_type":"accepted","message_id":"msg_25c9e0a6d33973a80bb41b19556c1cd1","account_id":"acct_3edc60676dc2eff063ef3d278597df67","occurred_at":"2030-05-08T08:00:00Z","created_at":"2030-05-08T08:00:00Z","payload":{"recipient":"signup@example.com","channel":"email","message_type":"transactional","test_mode":false,"metadata":{}}}');
INSERT INTO "webhook_deliveries" VALUES(1904284800000030,1904284800000002,'evt_ad7b061d92b74674acf1ec5b820c7354','accepted','succeeded',1,200,NULL,NULL,1904457600000,'{"event_id":"evt_ad7b061d92b74674acf1ec5b820c7354","event_type":"accepted","message_id":"msg_a5a680cb2ce268a9be00a01e994b8376","account_id":"acct_3edc60676dc2eff063ef3d278597df67","occurred_at":"2030-05-08T08:00:00Z","created_at":"2030-05-08T08:00:00Z","payload":{"recipient":"unconfirmed@example.com","channel":"email","message_type":"transactional","test_mode":false,"metadata":{}}}');
INSERT INTO "webhook_deliveries" VALUES(1904284800000031,1904284800000002,'evt_744744af3578074cdf629b79c0cf6d66','sent','succeeded',1,200,NULL,NULL,1904457600000,'{"event_id":"evt_744744af3578074cdf629b79c0cf6d66","event_type":"sent","message_id":"msg_3a7bfee20492c66dc32f7d5fcd69aa92","account_id":"acct_3edc60676dc2eff063ef3d278597df67","occurred_at":"2030-05-08T08:00:00Z","created_at":"2030-05-08T08:00:00Z","payload":{"recipient":"reader@example.com","channel":"email","message_type":"marketing","test_mode":false,"metadata":{},"broadcast_id":"bc_1af60b4d21131a6cbcf769844d7a1722","diagnostic":"250 2.0.0 queued as 5"}}');
INSERT INTO "webhook_deliveries" VALUES(1904284800000032,1904284800000001,'evt_744744af3578074cdf629b79c0cf6d66','sent','succeeded',1,200,NULL,NULL,1904457600000,'{"event_id":"evt_744744af3578074cdf629b79c0cf6d66","event_type":"sent","message_id":"msg_3a7bfee20492c66dc32f7d5fcd69aa92","account_id":"acct_3edc60676dc2eff063ef3d278597df67","occurred_at":"2030-05-08T08:00:00Z","created_at":"2030-05-08T08:00:00Z","payload":{"recipient":"reader@example.com","channel":"email","message_type":"marketing","test_mode":false,"metadata":{},"broadcast_id":"bc_1af60b4d21131a6cbcf769844d7a1722","diagnostic":"250 2.0.0 queued as 5"}}');
INSERT INTO "webhook_deliveries" VALUES(1904284800000033,1904284800000002,'evt_46ee4eb4cfc973eae86a58f1f7b6e5d4','delivered','succeeded',1,200,NULL,NULL,1904457600000,'{"event_id":"evt_46ee4eb4cfc973eae86a58f1f7b6e5d4","event_type":"delivered","message_id":"msg_3a7bfee20492c66dc32f7d5fcd69aa92","account_id":"acct_3edc60676dc2eff063ef3d278597df67","occurred_at":"2030-05-08T08:00:00Z","created_at":"2030-05-08T08:00:00Z","payload":{"recipient":"reader@example.com","channel":"email","message_type":"marketing","test_mode":false,"metadata":{},"broadcast_id":"bc_1af60b4d21131a6cbcf769844d7a1722"}}');
INSERT INTO "webhook_deliveries" VALUES(1904284800000034,1904284800000002,'evt_18143f9fe5a232163d7250f2560ca4a9','sent','succeeded',1,200,NULL,NULL,1904457600000,'{"event_id":"evt_18143f9fe5a232163d7250f2560ca4a9","event_type":"sent","message_id":"msg_925dd3978ff4a0eb514df807337502be","account_id":"acct_3edc60676dc2eff063ef3d278597df67","occurred_at":"2030-05-08T08:00:00Z","created_at":"2030-05-08T08:00:00Z","payload":{"recipient":"leaver@example.com","channel":"email","message_type":"marketing","test_mode":false,"metadata":{},"broadcast_id":"bc_1af60b4d21131a6cbcf769844d7a1722","diagnostic":"250 2.0.0 queued as 6"}}');
INSERT INTO "webhook_deliveries" VALUES(1904284800000035,1904284800000001,'evt_18143f9fe5a232163d7250f2560ca4a9','sent','succeeded',1,200,NULL,NULL,1904457600000,'{"event_id":"evt_18143f9fe5a232163d7250f2560ca4a9","event_type":"sent","message_id":"msg_925dd3978ff4a0eb514df807337502be","account_id":"acct_3edc60676dc2eff063ef3d278597df67","occurred_at":"2030-05-08T08:00:00Z","created_at":"2030-05-08T08:00:00Z","payload":{"recipient":"leaver@example.com","channel":"email","message_type":"marketing","test_mode":false,"metadata":{},"broadcast_id":"bc_1af60b4d21131a6cbcf769844d7a1722","diagnostic":"250 2.0.0 queued as 6"}}');
INSERT INTO "webhook_deliveries" VALUES(1904284800000036,1904284800000002,'evt_7da36b2ffb324daa23618f1793f75b8f','delivered','succeeded',1,200,NULL,NULL,1904457600000,'{"event_id":"evt_7da36b2ffb324daa23618f1793f75b8f","event_type":"delivered","message_id":"msg_925dd3978ff4a0eb514df807337502be","account_id":"acct_3edc60676dc2eff063ef3d278597df67","occurred_at":"2030-05-08T08:00:00Z","created_at":"2030-05-08T08:00:00Z","payload":{"recipient":"leaver@example.com","channel":"email","message_type":"marketing","test_mode":false,"metadata":{},"broadcast_id":"bc_1af60b4d21131a6cbcf769844d7a1722"}}');
INSERT INTO "webhook_deliveries" VALUES(1904284800000037,1904284800000002,'evt_f1e1cafed79c612e24950c561fda6f46','sent','succeeded',1,200,NULL,NULL,1904457600000,'{"event_id":"evt_f1e1cafed79c612e24950c561fda6f46","event_type":"sent","message_id":"msg_07744344346998db0a6e4b78e128a64e","account_id":"acct_3edc60676dc2eff063ef3d278597df67","occurred_at":"2030-05-08T08:00:00Z","created_at":"2030-05-08T08:00:00Z","payload":{"recipient":"half.leaver@example.com","channel":"email","message_type":"marketing","test_mode":false,"metadata":{},"broadcast_id":"bc_1af60b4d21131a6cbcf769844d7a1722","diagnostic":"250 2.0.0 queued as 7"}}');
INSERT INTO "webhook_deliveries" VALUES(1904284800000038,1904284800000001,'evt_f1e1cafed79c612e24950c561fda6f46','sent','succeeded',1,200,NULL,NULL,1904457600000,'{"event_id":"evt_f1e1cafed79c612e24950c561fda6f46","event_type":"sent","message_id":"msg_07744344346998db0a6e4b78e128a64e","account_id":"acct_3edc60676dc2eff063ef3d278597df67","occurred_at":"2030-05-08T08:00:00Z","created_at":"2030-05-08T08:00:00Z","payload":{"recipient":"half.leaver@example.com","channel":"email","message_type":"marketing","test_mode":false,"metadata":{},"broadcast_id":"bc_1af60b4d21131a6cbcf769844d7a1722","diagnostic":"250 2.0.0 queued as 7"}}');
INSERT INTO "webhook_deliveries" VALUES(1904284800000039,1904284800000002,'evt_ccaa3ae7a6daf71f49f34d20d65a3c26','delivered','succeeded',1,200,NULL,NULL,1904457600000,'{"event_id":"evt_ccaa3ae7a6daf71f49f34d20d65a3c26","event_type":"delivered","message_id":"msg_07744344346998db0a6e4b78e128a64e","account_id":"acct_3edc60676dc2eff063ef3d278597df67","occurred_at":"2030-05-08T08:00:00Z","created_at":"2030-05-08T08:00:00Z","payload":{"recipient":"half.leaver@example.com","channel":"email","message_type":"marketing","test_mode":false,"metadata":{},"broadcast_id":"bc_1af60b4d21131a6cbcf769844d7a1722"}}');
INSERT INTO "webhook_deliveries" VALUES(1904284800000040,1904284800000002,'evt_8b43e9d2e7384ce69cf443a56f67f7c4','sent','succeeded',1,200,NULL,NULL,1904457600000,'{"event_id":"evt_8b43e9d2e7384ce69cf443a56f67f7c4","event_type":"sent","message_id":"msg_5927779d6c01b96aaef40b7bec77c9e6","account_id":"acct_3edc60676dc2eff063ef3d278597df67","occurred_at":"2030-05-08T08:00:00Z","created_at":"2030-05-08T08:00:00Z","payload":{"recipient":"full@example.com","channel":"email","message_type":"marketing","test_mode":false,"metadata":{},"broadcast_id":"bc_1af60b4d21131a6cbcf769844d7a1722","diagnostic":"250 2.0.0 queued as 8"}}');
INSERT INTO "webhook_deliveries" VALUES(1904284800000041,1904284800000001,'evt_8b43e9d2e7384ce69cf443a56f67f7c4','sent','succeeded',1,200,NULL,NULL,1904457600000,'{"event_id":"evt_8b43e9d2e7384ce69cf443a56f67f7c4","event_type":"sent","message_id":"msg_5927779d6c01b96aaef40b7bec77c9e6","account_id":"acct_3edc60676dc2eff063ef3d278597df67","occurred_at":"2030-05-08T08:00:00Z","created_at":"2030-05-08T08:00:00Z","payload":{"recipient":"full@example.com","channel":"email","message_type":"marketing","test_mode":false,"metadata":{},"broadcast_id":"bc_1af60b4d21131a6cbcf769844d7a1722","diagnostic":"250 2.0.0 queued as 8"}}');
INSERT INTO "webhook_deliveries" VALUES(1904284800000042,1904284800000002,'evt_7bace3980f01c8e672d1998ae3905e99','delivered','succeeded',1,200,NULL,NULL,1904457600000,'{"event_id":"evt_7bace3980f01c8e672d1998ae3905e99","event_type":"delivered","message_id":"msg_5927779d6c01b96aaef40b7bec77c9e6","account_id":"acct_3edc60676dc2eff063ef3d278597df67","occurred_at":"2030-05-08T08:00:00Z","created_at":"2030-05-08T08:00:00Z","payload":{"recipient":"full@example.com","channel":"email","message_type":"marketing","test_mode":false,"metadata":{},"broadcast_id":"bc_1af60b4d21131a6cbcf769844d7a1722"}}');
INSERT INTO "webhook_deliveries" VALUES(1904284800000043,1904284800000002,'evt_45b39b19660add9272cb00450b8d6952','sent','succeeded',1,200,NULL,NULL,1904457600000,'{"event_id":"evt_45b39b19660add9272cb00450b8d6952","event_type":"sent","message_id":"msg_ea1bc297c9fd293c46ebd79844d64f66","account_id":"acct_3edc60676dc2eff063ef3d278597df67","occurred_at":"2030-05-08T08:00:00Z","created_at":"2030-05-08T08:00:00Z","payload":{"recipient":"gone@example.com","channel":"email","message_type":"marketing","test_mode":false,"metadata":{},"broadcast_id":"bc_1af60b4d21131a6cbcf769844d7a1722","diagnostic":"250 2.0.0 queued as 9"}}');
INSERT INTO "webhook_deliveries" VALUES(1904284800000044,1904284800000001,'evt_45b39b19660add9272cb00450b8d6952','sent','succeeded',1,200,NULL,NULL,1904457600000,'{"event_id":"evt_45b39b19660add9272cb00450b8d6952","event_type":"sent","message_id":"msg_ea1bc297c9fd293c46ebd79844d64f66","account_id":"acct_3edc60676dc2eff063ef3d278597df67","occurred_at":"2030-05-08T08:00:00Z","created_at":"2030-05-08T08:00:00Z","payload":{"recipient":"gone@example.com","channel":"email","message_type":"marketing","test_mode":false,"metadata":{},"broadcast_id":"bc_1af60b4d21131a6cbcf769844d7a1722","diagnostic":"250 2.0.0 queued as 9"}}');
INSERT INTO "webhook_deliveries" VALUES(1904284800000045,1904284800000002,'evt_9ad8134784b9afd1589bad6640add764','delivered','succeeded',1,200,NULL,NULL,1904457600000,'{"event_id":"evt_9ad8134784b9afd1589bad6640add764","event_type":"delivered","message_id":"msg_ea1bc297c9fd293c46ebd79844d64f66","account_id":"acct_3edc60676dc2eff063ef3d278597df67","occurred_at":"2030-05-08T08:00:00Z","created_at":"2030-05-08T08:00:00Z","payload":{"recipient":"gone@example.com","channel":"email","message_type":"marketing","test_mode":false,"metadata":{},"broadcast_id":"bc_1af60b4d21131a6cbcf769844d7a1722"}}');
INSERT INTO "webhook_deliveries" VALUES(1904284800000049,1904284800000002,'evt_2fcb11a2e38c851ad848643865a67110','sent','succeeded',1,200,NULL,NULL,1904457600000,'{"event_id":"evt_2fcb11a2e38c851ad848643865a67110","event_type":"sent","message_id":"msg_25c9e0a6d33973a80bb41b19556c1cd1","account_id":"acct_3edc60676dc2eff063ef3d278597df67","occurred_at":"2030-05-08T08:00:00Z","created_at":"2030-05-08T08:00:00Z","payload":{"recipient":"signup@example.com","channel":"email","message_type":"transactional","test_mode":false,"metadata":{},"diagnostic":"250 2.0.0 queued as 11"}}');
INSERT INTO "webhook_deliveries" VALUES(1904284800000050,1904284800000001,'evt_2fcb11a2e38c851ad848643865a67110','sent','succeeded',1,200,NULL,NULL,1904457600000,'{"event_id":"evt_2fcb11a2e38c851ad848643865a67110","event_type":"sent","message_id":"msg_25c9e0a6d33973a80bb41b19556c1cd1","account_id":"acct_3edc60676dc2eff063ef3d278597df67","occurred_at":"2030-05-08T08:00:00Z","created_at":"2030-05-08T08:00:00Z","payload":{"recipient":"signup@example.com","channel":"email","message_type":"transactional","test_mode":false,"metadata":{},"diagnostic":"250 2.0.0 queued as 11"}}');
INSERT INTO "webhook_deliveries" VALUES(1904284800000051,1904284800000002,'evt_6bbbde26b9f6cdcb51a179dcf8e81885','delivered','succeeded',1,200,NULL,NULL,1904457600000,'{"event_id":"evt_6bbbde26b9f6cdcb51a179dcf8e81885","event_type":"delivered","message_id":"msg_25c9e0a6d33973a80bb41b19556c1cd1","account_id":"acct_3edc60676dc2eff063ef3d278597df67","occurred_at":"2030-05-08T08:00:00Z","created_at":"2030-05-08T08:00:00Z","payload":{"recipient":"signup@example.com","channel":"email","message_type":"transactional","test_mode":false,"metadata":{}}}');
INSERT INTO "webhook_deliveries" VALUES(1904284800000052,1904284800000002,'evt_9afdfb5ac1f44c2aba856bd5ab2a991a','sent','succeeded',1,200,NULL,NULL,1904457600000,'{"event_id":"evt_9afdfb5ac1f44c2aba856bd5ab2a991a","event_type":"sent","message_id":"msg_a5a680cb2ce268a9be00a01e994b8376","account_id":"acct_3edc60676dc2eff063ef3d278597df67","occurred_at":"2030-05-08T08:00:00Z","created_at":"2030-05-08T08:00:00Z","payload":{"recipient":"unconfirmed@example.com","channel":"email","message_type":"transactional","test_mode":false,"metadata":{},"diagnostic":"250 2.0.0 queued as 12"}}');
INSERT INTO "webhook_deliveries" VALUES(1904284800000053,1904284800000001,'evt_9afdfb5ac1f44c2aba856bd5ab2a991a','sent','succeeded',1,200,NULL,NULL,1904457600000,'{"event_id":"evt_9afdfb5ac1f44c2aba856bd5ab2a991a","event_type":"sent","message_id":"msg_a5a680cb2ce268a9be00a01e994b8376","account_id":"acct_3edc60676dc2eff063ef3d278597df67","occurred_at":"2030-05-08T08:00:00Z","created_at":"2030-05-08T08:00:00Z","payload":{"recipient":"unconfirmed@example.com","channel":"email","message_type":"transactional","test_mode":false,"metadata":{},"diagnostic":"250 2.0.0 queued as 12"}}');
INSERT INTO "webhook_deliveries" VALUES(1904284800000054,1904284800000002,'evt_44f4ca0c138ce80de440d64af48e85d5','delivered','succeeded',1,200,NULL,NULL,1904457600000,'{"event_id":"evt_44f4ca0c138ce80de440d64af48e85d5","event_type":"delivered","message_id":"msg_a5a680cb2ce268a9be00a01e994b8376","account_id":"acct_3edc60676dc2eff063ef3d278597df67","occurred_at":"2030-05-08T08:00:00Z","created_at":"2030-05-08T08:00:00Z","payload":{"recipient":"unconfirmed@example.com","channel":"email","message_type":"transactional","test_mode":false,"metadata":{}}}');
INSERT INTO "webhook_deliveries" VALUES(1904284800000055,1904284800000002,'evt_3bdf570090454fcd54c512bf501e7d61','opened','succeeded',1,200,NULL,NULL,1904457660000,'{"event_id":"evt_3bdf570090454fcd54c512bf501e7d61","event_type":"opened","message_id":"msg_3a7bfee20492c66dc32f7d5fcd69aa92","account_id":"acct_3edc60676dc2eff063ef3d278597df67","occurred_at":"2030-05-08T08:01:00Z","created_at":"2030-05-08T08:01:00Z","payload":{"recipient":"reader@example.com","channel":"email","message_type":"marketing","test_mode":false,"metadata":{},"broadcast_id":"bc_1af60b4d21131a6cbcf769844d7a1722"}}');
INSERT INTO "webhook_deliveries" VALUES(1904284800000056,1904284800000002,'evt_ea833d5b48a5e5c06eb7b3de25219bfb','clicked','succeeded',1,200,NULL,NULL,1904457662000,'{"event_id":"evt_ea833d5b48a5e5c06eb7b3de25219bfb","event_type":"clicked","message_id":"msg_3a7bfee20492c66dc32f7d5fcd69aa92","account_id":"acct_3edc60676dc2eff063ef3d278597df67","occurred_at":"2030-05-08T08:01:02Z","created_at":"2030-05-08T08:01:02Z","payload":{"recipient":"reader@example.com","channel":"email","message_type":"marketing","test_mode":false,"metadata":{},"broadcast_id":"bc_1af60b4d21131a6cbcf769844d7a1722","url":"https://example.com/offer"}}');
INSERT INTO "webhook_deliveries" VALUES(1904284800000057,1904284800000002,'evt_d51434e66e2db46fd5a51065f4c3ffac','bounced','succeeded',1,200,NULL,NULL,1904457662000,'{"event_id":"evt_d51434e66e2db46fd5a51065f4c3ffac","event_type":"bounced","message_id":"msg_5927779d6c01b96aaef40b7bec77c9e6","account_id":"acct_3edc60676dc2eff063ef3d278597df67","occurred_at":"2030-05-08T08:01:02Z","created_at":"2030-05-08T08:01:02Z","payload":{"recipient":"full@example.com","channel":"email","message_type":"marketing","test_mode":false,"metadata":{},"broadcast_id":"bc_1af60b4d21131a6cbcf769844d7a1722","reason":"soft_bounce","diagnostic":"452 4.2.2 Mailbox full","bounce_type":"Transient"}}');
INSERT INTO "webhook_deliveries" VALUES(1904284800000058,1904284800000002,'evt_f4e366cbfc5e09bb3974dc184f389b02','bounced','succeeded',1,200,NULL,NULL,1904457662000,'{"event_id":"evt_f4e366cbfc5e09bb3974dc184f389b02","event_type":"bounced","message_id":"msg_ea1bc297c9fd293c46ebd79844d64f66","account_id":"acct_3edc60676dc2eff063ef3d278597df67","occurred_at":"2030-05-08T08:01:02Z","created_at":"2030-05-08T08:01:02Z","payload":{"recipient":"gone@example.com","channel":"email","message_type":"marketing","test_mode":false,"metadata":{},"broadcast_id":"bc_1af60b4d21131a6cbcf769844d7a1722","reason":"hard_bounce","diagnostic":"550 5.1.1 User unknown","bounce_type":"Permanent"}}');
INSERT INTO "webhook_deliveries" VALUES(1904284800000059,1904284800000002,'evt_a0b8978afc965daef2893a6f62a3c1d5','accepted','succeeded',1,200,NULL,NULL,1904457662000,'{"event_id":"evt_a0b8978afc965daef2893a6f62a3c1d5","event_type":"accepted","message_id":"msg_c2d253f372fe6cc440f1c69e34ba4e2f","account_id":"acct_3edc60676dc2eff063ef3d278597df67","occurred_at":"2030-05-08T08:01:02Z","created_at":"2030-05-08T08:01:02Z","payload":{"recipient":"tester.kept@example.com","channel":"email","message_type":"transactional","test_mode":false,"metadata":{}}}');
INSERT INTO "webhook_deliveries" VALUES(1904284800000060,1904284800000002,'evt_5b2d6265c6dc2c8898bd13f47c3b25f8','sent','succeeded',1,200,NULL,NULL,1904457662000,'{"event_id":"evt_5b2d6265c6dc2c8898bd13f47c3b25f8","event_type":"sent","message_id":"msg_c2d253f372fe6cc440f1c69e34ba4e2f","account_id":"acct_3edc60676dc2eff063ef3d278597df67","occurred_at":"2030-05-08T08:01:02Z","created_at":"2030-05-08T08:01:02Z","payload":{"recipient":"tester.kept@example.com","channel":"email","message_type":"transactional","test_mode":false,"metadata":{},"diagnostic":"250 2.0.0 queued as 13"}}');
INSERT INTO "webhook_deliveries" VALUES(1904284800000061,1904284800000001,'evt_5b2d6265c6dc2c8898bd13f47c3b25f8','sent','succeeded',1,200,NULL,NULL,1904457662000,'{"event_id":"evt_5b2d6265c6dc2c8898bd13f47c3b25f8","event_type":"sent","message_id":"msg_c2d253f372fe6cc440f1c69e34ba4e2f","account_id":"acct_3edc60676dc2eff063ef3d278597df67","occurred_at":"2030-05-08T08:01:02Z","created_at":"2030-05-08T08:01:02Z","payload":{"recipient":"tester.kept@example.com","channel":"email","message_type":"transactional","test_mode":false,"metadata":{},"diagnostic":"250 2.0.0 queued as 13"}}');
INSERT INTO "webhook_deliveries" VALUES(1904284800000062,1904284800000002,'evt_8ccde6582cdbce45ec17af3b5bd6a96d','delivered','succeeded',1,200,NULL,NULL,1904457662000,'{"event_id":"evt_8ccde6582cdbce45ec17af3b5bd6a96d","event_type":"delivered","message_id":"msg_c2d253f372fe6cc440f1c69e34ba4e2f","account_id":"acct_3edc60676dc2eff063ef3d278597df67","occurred_at":"2030-05-08T08:01:02Z","created_at":"2030-05-08T08:01:02Z","payload":{"recipient":"tester.kept@example.com","channel":"email","message_type":"transactional","test_mode":false,"metadata":{}}}');
INSERT INTO "webhook_deliveries" VALUES(1904284800000063,1904284800000002,'evt_3d79355d01ac59536c6463eaed4ba7a4','accepted','pending',4,503,NULL,1904462042000,1904457662000,'{"event_id":"evt_3d79355d01ac59536c6463eaed4ba7a4","event_type":"accepted","message_id":"msg_251ba12e352f004637a87f548f86c19f","account_id":"acct_3edc60676dc2eff063ef3d278597df67","occurred_at":"2030-05-08T08:01:02Z","created_at":"2030-05-08T08:01:02Z","payload":{"recipient":"retried@example.com","channel":"email","message_type":"transactional","test_mode":false,"metadata":{}}}');
INSERT INTO "webhook_deliveries" VALUES(1904284800000064,1904284800000002,'evt_703b3120bc3276f228be8e5791cf1c21','sent','pending',1,503,NULL,1904458472000,1904458442000,'{"event_id":"evt_703b3120bc3276f228be8e5791cf1c21","event_type":"sent","message_id":"msg_251ba12e352f004637a87f548f86c19f","account_id":"acct_3edc60676dc2eff063ef3d278597df67","occurred_at":"2030-05-08T08:14:02Z","created_at":"2030-05-08T08:14:02Z","payload":{"recipient":"retried@example.com","channel":"email","message_type":"transactional","test_mode":false,"metadata":{},"diagnostic":"250 2.0.0 queued as 14"}}');
INSERT INTO "webhook_deliveries" VALUES(1904284800000065,1904284800000001,'evt_703b3120bc3276f228be8e5791cf1c21','sent','pending',1,503,NULL,1904458472000,1904458442000,'{"event_id":"evt_703b3120bc3276f228be8e5791cf1c21","event_type":"sent","message_id":"msg_251ba12e352f004637a87f548f86c19f","account_id":"acct_3edc60676dc2eff063ef3d278597df67","occurred_at":"2030-05-08T08:14:02Z","created_at":"2030-05-08T08:14:02Z","payload":{"recipient":"retried@example.com","channel":"email","message_type":"transactional","test_mode":false,"metadata":{},"diagnostic":"250 2.0.0 queued as 14"}}');
INSERT INTO "webhook_deliveries" VALUES(1904284800000066,1904284800000002,'evt_7f27e3e1aeec353df23e648b2054b00f','delivered','pending',1,503,NULL,1904458472000,1904458442000,'{"event_id":"evt_7f27e3e1aeec353df23e648b2054b00f","event_type":"delivered","message_id":"msg_251ba12e352f004637a87f548f86c19f","account_id":"acct_3edc60676dc2eff063ef3d278597df67","occurred_at":"2030-05-08T08:14:02Z","created_at":"2030-05-08T08:14:02Z","payload":{"recipient":"retried@example.com","channel":"email","message_type":"transactional","test_mode":false,"metadata":{}}}');
INSERT INTO "webhook_deliveries" VALUES(1904284800000067,1904284800000002,'evt_ab266aca88e9c1ffdc0908228473603d','accepted','pending',1,503,NULL,1904458472000,1904458442000,'{"event_id":"evt_ab266aca88e9c1ffdc0908228473603d","event_type":"accepted","message_id":"msg_87a35d0294d32d247368f0a1d31e1bb0","account_id":"acct_3edc60676dc2eff063ef3d278597df67","occurred_at":"2030-05-08T08:14:02Z","created_at":"2030-05-08T08:14:02Z","payload":{"recipient":"in.flight@example.com","channel":"email","message_type":"transactional","test_mode":false,"metadata":{}}}');
INSERT INTO "webhook_deliveries" VALUES(1904284800000068,1904284800000002,'evt_90f82accb12876ff5c18b2731190102a','accepted','pending',0,NULL,NULL,1904458442000,1904458442000,'{"event_id":"evt_90f82accb12876ff5c18b2731190102a","event_type":"accepted","message_id":"msg_1839ad865d3b864bd7f9b7d2fe45e3a2","account_id":"acct_3edc60676dc2eff063ef3d278597df67","occurred_at":"2030-05-08T08:14:02Z","created_at":"2030-05-08T08:14:02Z","payload":{"recipient":"queued@example.com","channel":"email","message_type":"transactional","test_mode":false,"metadata":{}}}');
CREATE TABLE webhooks (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    account_id INTEGER NOT NULL REFERENCES accounts,
    step_id INTEGER UNIQUE,  -- for the calls of an automation's step; null for a subscription
    url TEXT NOT NULL,
    method TEXT NOT NULL DEFAULT 'POST',
    headers TEXT NOT NULL DEFAULT '{}',
    event_types TEXT NOT NULL,
    is_active INTEGER NOT NULL DEFAULT 1,
    test_mode INTEGER NOT NULL,
    deleted INTEGER NOT NULL DEFAULT 0,  -- the row goes once its deliveries have been swept
    secret TEXT NOT NULL,
    created_at INTEGER NOT NULL
);
INSERT INTO "webhooks" VALUES(1904284800000001,1,NULL,'http://receiver.invalid/hook','POST','{}','["sent"]',1,0,0,'whsec_3d8a51d093247ac3226ac8309191f86f',1904284800000);
INSERT INTO "webhooks" VALUES(1904284800000002,1,NULL,'http://receiver.invalid/hook?kept','POST','{}','[]',1,0,0,'whsec_89c436ccb69c749dfbb003b384d4a349',1904457600000);
CREATE TABLE write_probes (
    filler BLOB NOT NULL
);
CREATE INDEX contacts_by_account ON contacts (account_id, id);
CREATE UNIQUE INDEX contacts_by_email ON contacts (email_hash, account_id);
CREATE INDEX contacts_inactive ON contacts (email_hash) WHERE inactive_by IS NOT NULL;
CREATE UNIQUE INDEX contacts_by_phone ON contacts (phone_number, account_id)
    WHERE phone_number IS NOT NULL;
CREATE UNIQUE INDEX contacts_by_device ON contacts (device_token, account_id)
    WHERE device_token IS NOT NULL;
CREATE INDEX list_members_by_contact ON list_members (contact_id);
CREATE INDEX opt_outs_by_time ON opt_outs (account_id, updated_at);
CREATE INDEX consent_proofs_by_contact ON consent_proofs (contact_id);
CREATE INDEX browsers_by_contact ON browsers (contact_id);
CREATE INDEX contact_events_by_contact ON contact_events (contact_id);
CREATE UNIQUE INDEX contact_events_by_given_id ON contact_events (given_id, account_id, test_mode)
    WHERE given_id IS NOT NULL;
CREATE INDEX products_announcing ON products (id) WHERE announces_up_to IS NOT NULL;
CREATE INDEX waitlists_by_contact ON waitlists (contact_id);
CREATE INDEX signals_by_contact ON signals (contact_id);
CREATE INDEX links_by_content ON links (content_id);
CREATE INDEX uploads_by_file ON uploads (file_id);
CREATE INDEX streams_with_mail ON streams (test_mode) WHERE queued > 0;
CREATE INDEX messages_by_time ON messages (account_id, created_at);
CREATE UNIQUE INDEX messages_by_origin ON messages (stream_id, origin_id)
    WHERE origin_id IS NOT NULL;
CREATE INDEX messages_by_contact ON messages (contact_id) WHERE contact_id IS NOT NULL;
CREATE INDEX messages_copied ON messages (copy_of) WHERE copy_of IS NOT NULL;
CREATE INDEX messages_by_phone ON messages (address_hash) WHERE channel = 'sms';
CREATE INDEX messages_unusual ON messages (account_id, status, created_at)
    WHERE status NOT IN ('queued', 'sent', 'delivered');
CREATE UNIQUE INDEX send_requests_by_key ON send_requests (idempotency_key, account_id, test_mode)
    WHERE idempotency_key IS NOT NULL;
CREATE INDEX events_by_message ON events (message_id);
CREATE INDEX outbox_scheduled ON outbox (due_at) WHERE state = 'scheduled';
CREATE INDEX outbox_waiting ON outbox (stream_id, due_at) WHERE state = 'waiting';
CREATE INDEX outbox_claimed ON outbox (relay_id) WHERE state = 'claimed';
CREATE INDEX outbox_expiring ON outbox (expires_at) WHERE expires_at IS NOT NULL;
CREATE INDEX outbox_private ON outbox (private_content_id) WHERE private_content_id IS NOT NULL;
CREATE INDEX broadcasts_by_account ON broadcasts (account_id, id);
CREATE INDEX broadcasts_by_status ON broadcasts (status, scheduled_at);
CREATE INDEX steps_evicting ON steps (automation_id) WHERE evicting = 1;
CREATE INDEX runs_by_automation ON runs (automation_id, id);
CREATE INDEX runs_by_contact ON runs (contact_id, automation_id);
CREATE INDEX runs_by_due_time ON runs (automation_id, status, due_at);
CREATE INDEX runs_by_step ON runs (step_id, test_mode) WHERE status = 'active';
CREATE INDEX runs_blocked ON runs (automation_id, status, reason)
    WHERE status = 'active' AND reason IS NOT NULL;
CREATE INDEX refusals_by_automation ON refusals (automation_id, reason);
CREATE INDEX quiet_timers_by_due_time ON quiet_timers (due_at);
CREATE INDEX watched_contacts_by_automation ON watched_contacts (automation_id);
CREATE INDEX webhook_deliveries_by_webhook ON webhook_deliveries (webhook_id, id);
CREATE INDEX webhook_deliveries_due ON webhook_deliveries (webhook_id, due_at)
    WHERE due_at IS NOT NULL;
CREATE INDEX signups_by_address ON signups (address_hash);
CREATE INDEX signups_by_time ON signups (created_at);
CREATE INDEX signups_by_form ON signups (form_id);
CREATE INDEX recent_clicks_by_message ON recent_clicks (message_id);
CREATE INDEX inbound_mail_by_account ON inbound_mail (account_id, id, size);
CREATE INDEX inbound_mail_by_sender ON inbound_mail (from_hash);
CREATE INDEX inbound_mail_by_file ON inbound_mail (file_id);
CREATE INDEX inbound_mail_unreadable ON inbound_mail (id) WHERE readable = 0;
CREATE UNIQUE INDEX domains_verified ON domains (name) WHERE verified_at IS NOT NULL;
CREATE INDEX domains_by_next_check ON domains (next_check_at);
CREATE INDEX dkim_keys_by_domain ON dkim_keys (domain_id);
CREATE INDEX staged_pieces_by_file ON staged_pieces (file_id);
CREATE INDEX imports_unfinished ON imports (id) WHERE ended_at IS NULL;
CREATE INDEX refused_rows_by_import ON refused_rows (import_id);
CREATE INDEX audit_log_by_account ON audit_log (account_id, id);
CREATE INDEX inbox_by_message ON inbox (message_id);
CREATE INDEX spared_rows_by_due_time ON spared_rows (name, due_at);
CREATE INDEX file_uses_by_file ON file_uses (file_id);
DELETE FROM "sqlite_sequence";
INSERT INTO "sqlite_sequence" VALUES('accounts',1904284800000000);
INSERT INTO "sqlite_sequence" VALUES('api_keys',1904284800000001);
INSERT INTO "sqlite_sequence" VALUES('contacts',1904284800000012);
INSERT INTO "sqlite_sequence" VALUES('lists',1904284800000004);
INSERT INTO "sqlite_sequence" VALUES('list_members',1904284800000008);
INSERT INTO "sqlite_sequence" VALUES('suppressions',1904284800000003);
INSERT INTO "sqlite_sequence" VALUES('opt_outs',1904284800000002);
INSERT INTO "sqlite_sequence" VALUES('consent_proofs',1904284800000002);
INSERT INTO "sqlite_sequence" VALUES('browsers',1904284800000001);
INSERT INTO "sqlite_sequence" VALUES('contact_events',1904284800000015);
INSERT INTO "sqlite_sequence" VALUES('products',1904284800000002);
INSERT INTO "sqlite_sequence" VALUES('waitlists',1904284800000001);
INSERT INTO "sqlite_sequence" VALUES('signals',1904284800000006);
INSERT INTO "sqlite_sequence" VALUES('contents',1904284800000017);
INSERT INTO "sqlite_sequence" VALUES('links',1904284800000004);
INSERT INTO "sqlite_sequence" VALUES('short_links',1904284800000001);
INSERT INTO "sqlite_sequence" VALUES('files',1904284800000003);
INSERT INTO "sqlite_sequence" VALUES('uploads',1904284800000001);
INSERT INTO "sqlite_sequence" VALUES('templates',1904284800000004);
INSERT INTO "sqlite_sequence" VALUES('streams',1904284800000010);
INSERT INTO "sqlite_sequence" VALUES('messages',1904284800000025);
INSERT INTO "sqlite_sequence" VALUES('events',1904284800000070);
INSERT INTO "sqlite_sequence" VALUES('test_recipients',1904284800000001);
INSERT INTO "sqlite_sequence" VALUES('relays',1904284800000011);
INSERT INTO "sqlite_sequence" VALUES('inbox',1904284800000001);
INSERT INTO "sqlite_sequence" VALUES('broadcasts',1904284800000008);
INSERT INTO "sqlite_sequence" VALUES('automations',1904284800000010);
INSERT INTO "sqlite_sequence" VALUES('steps',1904284800000020);
INSERT INTO "sqlite_sequence" VALUES('runs',1904284800000003);
INSERT INTO "sqlite_sequence" VALUES('run_log',1904284800000005);
INSERT INTO "sqlite_sequence" VALUES('refusals',1904284800000001);
INSERT INTO "sqlite_sequence" VALUES('quiet_timers',1904284800000001);
INSERT INTO "sqlite_sequence" VALUES('watches',1904284800000001);
INSERT INTO "sqlite_sequence" VALUES('watched_contacts',1904284800000010);
INSERT INTO "sqlite_sequence" VALUES('webhooks',1904284800000002);
INSERT INTO "sqlite_sequence" VALUES('webhook_deliveries',1904284800000068);
INSERT INTO "sqlite_sequence" VALUES('forms',1904284800000001);
INSERT INTO "sqlite_sequence" VALUES('signups',1904284800000002);
INSERT INTO "sqlite_sequence" VALUES('recent_clicks',1904284800000002);
INSERT INTO "sqlite_sequence" VALUES('returned_mail',1904284800000001);
INSERT INTO "sqlite_sequence" VALUES('inbound_mail',1904284800000001);
INSERT INTO "sqlite_sequence" VALUES('domains',1904284800000002);
INSERT INTO "sqlite_sequence" VALUES('dkim_keys',1904284800000002);
INSERT INTO "sqlite_sequence" VALUES('staged_files',1904284800000003);
INSERT INTO "sqlite_sequence" VALUES('staged_pieces',1904284800000003);
INSERT INTO "sqlite_sequence" VALUES('imports',1904284800000002);
INSERT INTO "sqlite_sequence" VALUES('refused_rows',1904284800000001);
INSERT INTO "sqlite_sequence" VALUES('users',1904284800000002);
INSERT INTO "sqlite_sequence" VALUES('sign_ins',1904284800000001);
INSERT INTO "sqlite_sequence" VALUES('audit_log',1904284800000002);
INSERT INTO "sqlite_sequence" VALUES('compositions',1904284800000001);
INSERT INTO "sqlite_sequence" VALUES('spared_rows',1904284800000001);
INSERT INTO "sqlite_sequence" VALUES('alerts',1904284800000001);
COMMIT;
