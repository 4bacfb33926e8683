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
INSERT INTO "alerts" VALUES(1904284800000001,1904457782000,'{"id":"alert_842f27d82bb7d41937d931b2478d3f41","type":"relay.down","about":"main","occurred_at":"2030-05-08T08:03:02Z","text":"Sendara at mail.acme.test: the relay “main” is down. It has had a fault since 2030-05-08T08:02:02Z. Mail waits, or takes another relay. The fault: 421 4.3.0 down"}');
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
INSERT INTO "api_keys" VALUES(1,1,'','admin','',0,'sk_live_2826',X'D96951D52035D9EADCDC87391E381C8BD2C667CE2A7B9ADD74F54C8E91893738',1904284800000,NULL);
INSERT INTO "api_keys" VALUES(1904284800000001,1,'kept','send','',0,'sk_live_1015',X'DBECA5DD6B977761B3E6F0B8664C01675E1F56B179811B97FE65F7B4DB5F4847',1904457600000,NULL);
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
INSERT INTO "audit_log" VALUES(1904284800000002,1,'admin@default.test','192.0.2.7','Began the draft “Draft”','/drafts/draft_3d7c02c4aabbcefa0538ecffe07a2b86',1904457600000);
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
INSERT INTO "automations" VALUES(1904284800000001,1,'omnisend','Flow','active',0,'{"audience":null,"admits_opted_out":true,"quiet_time":null,"reentry":"always","min_gap":null,"overlap":null,"when_looping":"refuse","when_stopped":"continue","when_step_removed":"cancel","email_reach":"subscribed","sms_reach":"subscribed","track_opens":true,"track_clicks":true,"utm":{"source":"sendara","medium":"","campaign":"automation: Flow (3d1a2bbc7e6db8eecbb6e52e)"},"relays":[],"sender":null,"triggers":[{"kind":"event","subject":"go","origin":"api","filter":null,"offset_hours":0}],"exits":[],"notes":{}}',1904284800000001,NULL,0,NULL,1904284800000001,1904457600000,NULL,1904457600000,1904457600000);
INSERT INTO "automations" VALUES(1904284800000002,1,'flows','kept','active',0,'{"audience":null,"admits_opted_out":true,"quiet_time":null,"reentry":"never","min_gap":null,"overlap":null,"when_looping":"error","when_stopped":"freeze","when_step_removed":"go_on","email_reach":"not_opted_out","sms_reach":"subscribed","track_opens":true,"track_clicks":true,"utm":null,"relays":[],"sender":"hello@kept.test","triggers":[{"kind":"tag_added","subject":"go","origin":null,"filter":null,"offset_hours":0}],"exits":[],"notes":{}}',1904284800000003,NULL,0,NULL,1904284800000004,1904457600000,NULL,1904457600000,1904457600000);
INSERT INTO "automations" VALUES(1904284800000003,1,'flows','kept','draft',0,'{"audience":null,"admits_opted_out":true,"quiet_time":null,"reentry":"never","min_gap":null,"overlap":null,"when_looping":"error","when_stopped":"freeze","when_step_removed":"go_on","email_reach":"not_opted_out","sms_reach":"subscribed","track_opens":true,"track_clicks":true,"utm":null,"relays":[],"sender":null,"triggers":[{"kind":"tag_added","subject":"go","origin":null,"filter":null,"offset_hours":0}],"exits":[],"notes":{}}',1904284800000005,NULL,0,NULL,NULL,NULL,NULL,1904457600000,1904457600000);
INSERT INTO "automations" VALUES(1904284800000004,1,'v1','kept','draft',0,'{"audience":null,"admits_opted_out":true,"quiet_time":null,"reentry":"never","min_gap":null,"overlap":null,"when_looping":"error","when_stopped":"freeze","when_step_removed":"complete","email_reach":"not_opted_out","sms_reach":"subscribed","track_opens":true,"track_clicks":true,"utm":null,"relays":[],"sender":"hello@kept.test","triggers":[{"kind":"tag_added","subject":"go","origin":null,"filter":null,"offset_hours":0}],"exits":[{"kind":"opted_out","subject":"email","origin":null,"filter":null,"offset_hours":0}],"notes":{}}',1904284800000006,NULL,0,NULL,NULL,NULL,NULL,1904457600000,1904457600000);
INSERT INTO "automations" VALUES(1904284800000005,1,'sequences','kept','active',0,'{"audience":null,"admits_opted_out":false,"quiet_time":null,"reentry":"after_end","min_gap":null,"overlap":null,"when_looping":"error","when_stopped":"freeze","when_step_removed":"go_on","email_reach":"not_opted_out","sms_reach":"subscribed","track_opens":true,"track_clicks":true,"utm":null,"relays":[],"sender":null,"triggers":[],"exits":[{"kind":"opted_out","subject":"email","origin":null,"filter":null,"offset_hours":0},{"kind":"deactivated","subject":"","origin":null,"filter":null,"offset_hours":0}],"notes":{"email_server_ids":[]}}',1904284800000007,NULL,0,NULL,NULL,1904457600000,NULL,1904457600000,1904457600000);
INSERT INTO "automations" VALUES(1904284800000006,1,'sequences','kept','active',0,'{"audience":null,"admits_opted_out":false,"quiet_time":null,"reentry":"after_end","min_gap":null,"overlap":null,"when_looping":"error","when_stopped":"freeze","when_step_removed":"go_on","email_reach":"not_opted_out","sms_reach":"subscribed","track_opens":true,"track_clicks":true,"utm":null,"relays":[],"sender":null,"triggers":[],"exits":[{"kind":"opted_out","subject":"email","origin":null,"filter":null,"offset_hours":0},{"kind":"deactivated","subject":"","origin":null,"filter":null,"offset_hours":0}],"notes":{"email_server_ids":[]}}',1904284800000014,NULL,0,NULL,NULL,1904457600000,NULL,1904457600000,1904457600000);
INSERT INTO "automations" VALUES(1904284800000007,1,'omnisend','kept','draft',0,'{"audience":null,"admits_opted_out":true,"quiet_time":null,"reentry":"always","min_gap":null,"overlap":null,"when_looping":"refuse","when_stopped":"continue","when_step_removed":"cancel","email_reach":"subscribed","sms_reach":"subscribed","track_opens":true,"track_clicks":true,"utm":{"source":"sendara","medium":"","campaign":"automation: kept (c1c6277fa0ff0fd7a470beab)"},"relays":[],"sender":null,"triggers":[{"kind":"event","subject":"go","origin":"api","filter":null,"offset_hours":0}],"exits":[],"notes":{}}',1904284800000015,NULL,0,NULL,NULL,NULL,NULL,1904457600000,1904457600000);
INSERT INTO "automations" VALUES(1904284800000008,1,'omnisend','kept','active',0,'{"audience":null,"admits_opted_out":true,"quiet_time":null,"reentry":"always","min_gap":null,"overlap":null,"when_looping":"refuse","when_stopped":"continue","when_step_removed":"cancel","email_reach":"subscribed","sms_reach":"subscribed","track_opens":true,"track_clicks":true,"utm":{"source":"sendara","medium":"","campaign":"automation: kept (fabfeda721e3a0cc58b0b9c0)"},"relays":[],"sender":null,"triggers":[{"kind":"event","subject":"go","origin":"api","filter":null,"offset_hours":0}],"exits":[],"notes":{}}',1904284800000017,NULL,0,NULL,1904284800000004,1904457600000,NULL,1904457600000,1904457600000);
INSERT INTO "automations" VALUES(1904284800000009,1,'flows','Flow','active',0,'{"audience":null,"admits_opted_out":true,"quiet_time":{"months":0,"weeks":0,"days":0,"hours":12,"minutes":0,"seconds":0},"reentry":"never","min_gap":null,"overlap":null,"when_looping":"error","when_stopped":"freeze","when_step_removed":"go_on","email_reach":"not_opted_out","sms_reach":"subscribed","track_opens":true,"track_clicks":true,"utm":null,"relays":[],"sender":null,"triggers":[{"kind":"event","subject":"cart","origin":null,"filter":null,"offset_hours":0}],"exits":[],"notes":{}}',1904284800000019,NULL,0,NULL,1904284800000013,1904457662000,NULL,1904457662000,1904457662000);
INSERT INTO "automations" VALUES(1904284800000010,1,'flows','Flow','active',0,'{"audience":null,"admits_opted_out":true,"quiet_time":null,"reentry":"never","min_gap":null,"overlap":null,"when_looping":"error","when_stopped":"freeze","when_step_removed":"go_on","email_reach":"not_opted_out","sms_reach":"subscribed","track_opens":true,"track_clicks":true,"utm":null,"relays":[],"sender":null,"triggers":[{"kind":"segment_entered","subject":"1904284800000003","origin":null,"filter":null,"offset_hours":0}],"exits":[],"notes":{}}',1904284800000020,NULL,0,NULL,1904284800000013,1904457662000,NULL,1904457662000,1904457662000);
CREATE TABLE broadcast_recipients (
    broadcast_id INTEGER NOT NULL REFERENCES broadcasts ON DELETE CASCADE,
    position INTEGER NOT NULL,
    page TEXT NOT NULL,
    PRIMARY KEY (broadcast_id, position)
);
INSERT INTO "broadcast_recipients" VALUES(1904284800000001,0,'[[1,"kept@example.com",-6333384731397401964,{}]]');
INSERT INTO "broadcast_recipients" VALUES(1904284800000003,0,'[[1,"kept@example.com",-6333384731397401964,{}]]');
INSERT INTO "broadcast_recipients" VALUES(1904284800000008,0,'[[1,"reader0@example.com",8769210119974537418,{}],[2,"reader1@example.com",169887113751970457,{}],[3,"reader2@example.com",7552822495229835022,{}]]');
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
INSERT INTO "browsers" VALUES(1904284800000001,1,1904284800000001,7226493473652602267,'http://127.0.0.1:37733/hook/0',X'0424EF915B4478337E6E681D35ECBCEA2A19873F94129274F37E5EC3EBF97695D6A95B9B0701ADE957A2945E2FEA301AD5BF9550FA15445E955735570077833077',X'CF6AA5750DE75DFF4915509535028BEB',1904457600000);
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
INSERT INTO "contact_events" VALUES(1904284800000012,1,1904284800000005,'opened message','sendara',NULL,NULL,0,1904457660000,1904457660000,'{"messageID":"babbc2ccb9d7a0e402e80a6e"}');
INSERT INTO "contact_events" VALUES(1904284800000013,1,1904284800000005,'clicked message','sendara',NULL,NULL,0,1904457662000,1904457662000,'{"messageID":"babbc2ccb9d7a0e402e80a6e","url":"https://example.com/offer"}');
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
INSERT INTO "contacts" VALUES(1904284800000001,1,'phone@example.com',5728094702865096120,'+12025550123',NULL,'','','subscribed','unsubscribed','subscribed','unknown',NULL,1904457600000,'','',1904457600000,1904457600000,'phone@example.com','','','[]','{}');
INSERT INTO "contacts" VALUES(1904284800000002,1,'kept@example.com',-6333384731397401964,NULL,NULL,'kept','','subscribed','unknown','unknown','unknown',NULL,1904457600000,'','',1904457600000,1904457600000,'kept@example.com','kept','','["kept"]','{"plan":"pro","seats":3}');
INSERT INTO "contacts" VALUES(1904284800000003,1,'other.kept@example.com',-3882466085945594819,NULL,NULL,'','','subscribed','unknown','unknown','unknown',NULL,1904457600000,'','',1904457600000,1904457600000,'other.kept@example.com','','','[]','{}');
INSERT INTO "contacts" VALUES(1904284800000004,1,'imported.kept@example.com',440081973026114271,NULL,NULL,'','','subscribed','unknown','unknown','unknown',NULL,1904457600000,'import','',1904457600000,1904457600000,'imported.kept@example.com','','','[]','{}');
INSERT INTO "contacts" VALUES(1904284800000005,1,'reader@example.com',-4564151817349885518,NULL,NULL,'','','subscribed','unknown','unknown','unknown',NULL,1904457600000,'','',1904457600000,1904457600000,'reader@example.com','','','[]','{}');
INSERT INTO "contacts" VALUES(1904284800000006,1,'leaver@example.com',-543654726161864463,NULL,NULL,'','','unsubscribed','unknown','unknown','unknown',NULL,1904457600000,'','',1904457600000,1904457662000,'leaver@example.com','','','[]','{}');
INSERT INTO "contacts" VALUES(1904284800000007,1,'half.leaver@example.com',-2332240961319091554,NULL,NULL,'','','subscribed','unknown','unknown','unknown',NULL,1904457600000,'','',1904457600000,1904457600000,'half.leaver@example.com','','','[]','{}');
INSERT INTO "contacts" VALUES(1904284800000008,1,'full@example.com',6978296969274950217,NULL,NULL,'','','subscribed','unknown','unknown','unknown',NULL,1904457600000,'','',1904457600000,1904457600000,'full@example.com','','','[]','{}');
INSERT INTO "contacts" VALUES(1904284800000009,1,'gone@example.com',-3904942461385899152,NULL,NULL,'','','subscribed','unknown','unknown','unknown',NULL,1904457600000,'','',1904457600000,1904457600000,'gone@example.com','','','[]','{}');
INSERT INTO "contacts" VALUES(1904284800000011,1,'signup@example.com',-4580097620757427217,NULL,NULL,'','','subscribed','unknown','unknown','unknown',NULL,1904457660000,'','',1904457660000,1904457660000,'signup@example.com','','','[]','{}');
INSERT INTO "contacts" VALUES(1904284800000012,1,'tagged@example.com',-920145414088878002,NULL,NULL,'','','subscribed','unknown','unknown','unknown',NULL,1904458442000,'','',1904458442000,1904458442000,'tagged@example.com','','','["go"]','{}');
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
INSERT INTO "contents" VALUES(1904284800000004,1,X'8DCCE86C19FAFA3673998EF3A7492C43','','','','{"language":"liquid_brackets","subject":"","defaults":{}}','{"channel":"sms","sender":"","body":{"language":"liquid_brackets","subject":"","text":"See https://example.com/offer\nReply STOP"},"marketing":true,"tracking":{"clicks":true,"utm":{"source":"sendara","medium":"sms","campaign":"automation: Flow (3d1a2bbc7e6db8eecbb6e52e)"}},"postal_address":"1 Main St, Springfield"}');
INSERT INTO "contents" VALUES(1904284800000005,1,X'7263487C094DE67741D8C6234431F364','','Hi','hi','{"language":"liquid_brackets","subject":"Hi","defaults":{}}','{"channel":"push","sender":"","body":{"language":"liquid_brackets","subject":"Hi","text":"There","link":"https://example.com/p"},"marketing":true,"tracking":{"opens":true,"clicks":true,"utm":{"source":"sendara","medium":"push","campaign":"automation: Flow (3d1a2bbc7e6db8eecbb6e52e)"}},"postal_address":"1 Main St, Springfield"}');
INSERT INTO "contents" VALUES(1904284800000006,1,X'0C601A682E53092D4C25FD6A47E79F22','Acme <hello@acme.test>','Verify your test address','verify your test address','{"language":"verbatim","subject":"Verify your test address","defaults":{}}','{"sender":"Acme <hello@acme.test>","body":{"language":"verbatim","subject":"Verify your test address","html":"<!doctype html>\n<html>\n<body style=\"margin:0;padding:32px 24px;font:16px/1.55 Arial,Helvetica,sans-serif;color:#1b1f27\">\n<div style=\"max-width:480px;margin:auto\">\n<p>Please confirm that this address may be sent test mail.</p>\n<p style=\"margin:28px 0\"><a href=\"https://mail.acme.test/verify/AQYCAAbD79sOIAEAAAG7jpFQAKIrgml-xUc38mfD_g\" style=\"padding:13px 22px;border-radius:8px;\nbackground:#2b4fd8;color:#ffffff;font-weight:bold;text-decoration:none\">Verify</a></p>\n<p style=\"color:#555d6b;font-size:14px\">If you did not ask for this, ignore this mail and nothing will happen.</p>\n</div></body></html>\n","text":"Please confirm that this address may be sent test mail.\n\nhttps://mail.acme.test/verify/AQYCAAbD79sOIAEAAAG7jpFQAKIrgml-xUc38mfD_g\n\nIf you did not ask for this, ignore this mail and nothing will happen.\n"},"marketing":false}');
INSERT INTO "contents" VALUES(1904284800000007,1,X'361067ABED8C2318E512B68F783AA210','hello@kept.test','kept','kept','{"language":"verbatim","subject":"kept","defaults":{}}','{"sender":"hello@kept.test","body":{"language":"verbatim","subject":"kept","text":"Hi."},"marketing":false}');
INSERT INTO "contents" VALUES(1904284800000008,1,X'36A2024ACE351063FFD926A60E12304E','hello@kept.test','News','news','{"language":"placeholders","subject":"News","defaults":{}}','{"sender":"hello@kept.test","body":{"language":"placeholders","subject":"News","text":"Read all about it."},"marketing":true,"tracking":{"opens":true,"clicks":true}}');
INSERT INTO "contents" VALUES(1904284800000009,1,X'036D877B6C9AAC606796AB39190B985E','hello@kept.test','News','news','{"language":"placeholders","subject":"News","defaults":{}}','{"sender":"hello@kept.test","body":{"language":"placeholders","subject":"News","text":"Read all about it."},"marketing":true,"tracking":{"opens":true,"clicks":true},"postal_address":"1 Main St, Springfield"}');
INSERT INTO "contents" VALUES(1904284800000010,1,X'460597EE558FBA56690BB869492AAC9A','Acme <hello@acme.test>','News','news','{"language":"placeholders","subject":"News","defaults":{}}','{"sender":"Acme <hello@acme.test>","body":{"language":"placeholders","subject":"News","html":"<a href=\"https://example.com/offer\">Go</a> <a href=\"{{web_version_url}}\">Web</a>","text":"Read all about it."},"marketing":true,"tracking":{"opens":true,"clicks":true},"list_id":1904284800000004}');
INSERT INTO "contents" VALUES(1904284800000011,1,X'742416F839670BA2B46DB2C9EF5F78C5','Acme <hello@acme.test>','News','news','{"language":"placeholders","subject":"News","defaults":{}}','{"sender":"Acme <hello@acme.test>","body":{"language":"placeholders","subject":"News","html":"<a href=\"https://example.com/offer\">Go</a> <a href=\"{{web_version_url}}\">Web</a>","text":"Read all about it."},"marketing":true,"tracking":{"opens":true,"clicks":true},"postal_address":"1 Main St, Springfield","list_id":1904284800000004}');
INSERT INTO "contents" VALUES(1904284800000012,1,X'5AC8BA97F6B021A8ED155628687F233D','hello@kept.test','Confirm your subscription','confirm your subscription','{"language":"verbatim","subject":"Confirm your subscription","defaults":{}}','{"sender":"hello@kept.test","body":{"language":"verbatim","subject":"Confirm your subscription","html":"<!doctype html>\n<html>\n<body style=\"margin:0;padding:32px 24px;font:16px/1.55 Arial,Helvetica,sans-serif;color:#1b1f27\">\n<div style=\"max-width:480px;margin:auto\">\n<p>Please confirm that you want to subscribe to “kept”.</p>\n<p style=\"margin:28px 0\"><a href=\"https://mail.acme.test/confirm/AQUCAAbD79sOIAEAAAG7jpFQAJfqHZIRooH9_Nreqg\" style=\"padding:13px 22px;border-radius:8px;\nbackground:#2b4fd8;color:#ffffff;font-weight:bold;text-decoration:none\">Confirm</a></p>\n<p style=\"color:#555d6b;font-size:14px\">If you did not ask for this, ignore this mail and nothing will happen.</p>\n</div></body></html>\n","text":"Please confirm that you want to subscribe to “kept”.\n\nhttps://mail.acme.test/confirm/AQUCAAbD79sOIAEAAAG7jpFQAJfqHZIRooH9_Nreqg\n\nIf you did not ask for this, ignore this mail and nothing will happen.\n"},"marketing":false}');
INSERT INTO "contents" VALUES(1904284800000013,1,X'E796095826587452BCAB437F962BB0CD','hello@kept.test','Confirm your subscription','confirm your subscription','{"language":"verbatim","subject":"Confirm your subscription","defaults":{}}','{"sender":"hello@kept.test","body":{"language":"verbatim","subject":"Confirm your subscription","html":"<!doctype html>\n<html>\n<body style=\"margin:0;padding:32px 24px;font:16px/1.55 Arial,Helvetica,sans-serif;color:#1b1f27\">\n<div style=\"max-width:480px;margin:auto\">\n<p>Please confirm that you want to subscribe to “kept”.</p>\n<p style=\"margin:28px 0\"><a href=\"https://mail.acme.test/confirm/AQUCAAbD79sOIAIAAAG7jpFQAJZlsNXOo0Bmzpo9AQ\" style=\"padding:13px 22px;border-radius:8px;\nbackground:#2b4fd8;color:#ffffff;font-weight:bold;text-decoration:none\">Confirm</a></p>\n<p style=\"color:#555d6b;font-size:14px\">If you did not ask for this, ignore this mail and nothing will happen.</p>\n</div></body></html>\n","text":"Please confirm that you want to subscribe to “kept”.\n\nhttps://mail.acme.test/confirm/AQUCAAbD79sOIAIAAAG7jpFQAJZlsNXOo0Bmzpo9AQ\n\nIf you did not ask for this, ignore this mail and nothing will happen.\n"},"marketing":false}');
INSERT INTO "contents" VALUES(1904284800000014,1,X'5279E3FC30314220277A76AE9CF14A5A','Acme <hello@acme.test>','Retried','retried','{"language":"verbatim","subject":"Retried","defaults":{}}','{"sender":"Acme <hello@acme.test>","body":{"language":"verbatim","subject":"Retried","text":"Hi."},"marketing":false}');
INSERT INTO "contents" VALUES(1904284800000015,1,X'7C346FEAD8AE7440870AFA1AE10E2F25','Acme <hello@acme.test>','In flight','in flight','{"language":"verbatim","subject":"In flight","defaults":{}}','{"sender":"Acme <hello@acme.test>","body":{"language":"verbatim","subject":"In flight","text":"Hi."},"marketing":false}');
INSERT INTO "contents" VALUES(1904284800000016,1,X'CD8BBB2FBE3A6964335FC41F8E54B24C','Acme <hello@acme.test>','Queued','queued','{"language":"verbatim","subject":"Queued","defaults":{}}','{"sender":"Acme <hello@acme.test>","body":{"language":"verbatim","subject":"Queued","text":"Hi."},"marketing":false}');
INSERT INTO "contents" VALUES(1904284800000017,1,X'DD086C6F2BB45115BA9B7D5ED6A85DC8','Acme <hello@acme.test>','Not fanned out','not fanned out','{"language":"placeholders","subject":"Not fanned out","defaults":{}}','{"sender":"Acme <hello@acme.test>","body":{"language":"placeholders","subject":"Not fanned out","text":"Read all about it."},"marketing":true,"tracking":{"opens":true,"clicks":true}}');
CREATE TABLE daemons (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    seat TEXT NOT NULL,
    started_at INTEGER NOT NULL,
    expires_at INTEGER NOT NULL  -- of its lease; both are by the database's clock
);
INSERT INTO "daemons" VALUES(1904284800000008,'sole',1798575587301,1798575607301);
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
INSERT INTO "dkim_keys" VALUES(1904284800000001,1904284800000001,'sendara-a7076dc2','MIIBIjANBgkqhkiG9w0BAQEFAAOCAQ8AMIIBCgKCAQEA3Ug1NC32i5LCDz8ziHe0MYSK51OxT+1h5qdlvZiY1D9q2ukQGsjMNVHH3tu/FFEJIlxYjZCom6CdUeJeo2b7zLECeqMHNN6jh7QWRnU8kg/iPg0Or/FKi3AXjRnXEJr6O4g6NQ7silgrvTquNKtEZrf10FA/PX1z5hgQObMKY3VgPjBcjFKycwh+8Z0TQpuxO3FdRxy5++ze2F2osI/a4erL1ntoz7WE18iKT0EfEQ/b6l17Cz3TPmboxJmIz1QMb0KA6mDCXZCDhSq7IpCa6r2lGIbWoDNzBIQzZuLVWmfGarOhnII73kTiKSnVmLQfkFHKFqcienB7FtSsW0y0zwIDAQAB',X'308204BE020100300D06092A864886F70D0101010500048204A8308204A40201000282010100DD4835342DF68B92C20F3F338877B431848AE753B14FED61E6A765BD9898D43F6ADAE9101AC8CC3551C7DEDBBF145109225C588D90A89BA09D51E25EA366FBCCB1027AA30734DEA387B41646753C920FE23E0D0EAFF14A8B70178D19D7109AFA3B883A350EEC8A582BBD3AAE34AB4466B7F5D0503F3D7D73E6181039B30A6375603E305C8C52B273087EF19D13429BB13B715D471CB9FBECDED85DA8B08FDAE1EACBD67B68CFB584D7C88A4F411F110FDBEA5D7B0B3DD33E66E8C49988CF540C6F4280EA60C25D9083852ABB22909AEABDA51886D6A0337304843366E2D55A67C66AB3A19C823BDE44E22929D598B41F9051CA16A7227A707B16D4AC5B4CB4CF0203010001028201001EE8711602BD872D4E91D6A01A15AE43A461CA81F42857DDEEDBBEE846A242334177A64A2B9394827613D6DB16CB7DAE2AF07F25F6E8B6242F153AEB4123A75425FD54A7E4DFCBA147D92DAB55C0CA1E11D9DCF50A3A47D1462CE3F69205ADBFFA04C32C9A130C17D8B42BB81D7F36A4AA5959697C0BD8B4119596DE98558122A76228E75BF4A7E2C1019E988179F0072222F2E311C9A819D6778C21508363677DC3698EC67C5D062C284EE64A090279D41521F7045FE0C5117F35770037170994CF46F81BF4C9ABB30D1EDB59520BF03A8D7CEE9F898F5D9B45F613AAE9B0980D0B3F126EFFDB65C0EA449167461EF8AEE8F933D85C028930C5F582C24285C102818100FB5634806F8EA486141D8F474B25C06932F43A0442FD61886A6CE49FFCA6557302A59F180CC55382003E36D10FC416D841F1987793F850B2226EED0144B9A2050203F14F668C2558C4F8575C5721C9806E1AB3D016F56E1FDCA9F9FBC7C6518884C19310714D8A98C275B6D34AE7872081899FC40A9A958BC5AB01F0D5010B9102818100E1633FE2E979D6588AE1ED35D7B48EBC972B2B4245B885EF7C4478BAF085CC0CF002A9A6CFE643BCAB9ED2D540A4F5FFB5BE352715C1DECF193B9E7B86A41E67F827B0E6E82D399A3858C1757F7E8E3BC2FDE834DCA277B6F9E378A1B9322C73B5AED43AA3E60A8CB3B2EF692BE6A3C5E612B824978043293045722C91B9CA5F02818100BC84D38A86A2A28B23296CDFD7E0F02AB81A722DE22575F3C187FE10768C38C9B471901C94EFA98C782C3227ABC0B435EF788C991CB703A829A5B445E04BB0D83AC3C44B7F2A9D94B0E1697D8CA97E1FC3F6696B2ADD5A85B19919359E8A057BF5BFD05463F7FA7E4C55C9154138DAA52A24955E916993C42C36F194B7E039D102818100CCB8E1E6B23BC0BE5C282AD6A53F9407292844FAC5697DFEB1D95FF02D58DAA745BAA56EA798781E7FA49BCCA8132E7F3E0DAF29F9514798C54AAA0179A2C91B9704366306B14D890F754F03F2F2792F3F46720CD1FBA0D1CAD91B518A6E5082299CCB99181673AEA9EAF61B898CCD658C3DA495582760D9A0C6F3961827B1F10281805974EE6CD7C733B7096DE5CCACF54B4CD037BE34BD2F8CF4E12EFB175A692E9A3BBC408EE3D0E8B33DDF41EE152C052CFBD95039CE2B93AD1E51BC1C1CBCDA9F2A5283DCF9A47B886A2F7B8150A44BA7FC0FC43D7688E96ABA3A6D953A7458958D5B08D61AC38A9EE6A4BDDC82BF8EA846C8DAF4E39CC80D766FBF67D5C6EE4F',1);
INSERT INTO "dkim_keys" VALUES(1904284800000002,1904284800000002,'sendara-e08bd416','MIIBIjANBgkqhkiG9w0BAQEFAAOCAQ8AMIIBCgKCAQEAyx2EoalfEddDMWDSd2AHhsqkGevgV9i1fVIGAS/EtepXvfgHLgT3TzxHW5Xz9LFbJ91AV1NGnBKfhtHShwEBZOcMkTa2pUOpUkZJEOhj9VtFNESQ9kjsv2N3611kyc86VvQ8OSneR0aiYC/FRQC/wtuOObXy25vlDSq39YnDCMukcrRH1q/kPjiYBKdG2kSa7ElS/Yt7Jg5WIzfr6GP4MA0aeRlbD4Iavjx8npNaTirTWX8NHNGFlo9GNReCU7aB7AQoBK+8nwKcgD6z+QEWpWY1TDHTsHfS63JPAwUBGIAc2zZlJu/sk2X/tCBC5J2sLgMnmPrxDyEFRyQSEl+aTQIDAQAB',X'308204BE020100300D06092A864886F70D0101010500048204A8308204A40201000282010100CB1D84A1A95F11D7433160D277600786CAA419EBE057D8B57D5206012FC4B5EA57BDF8072E04F74F3C475B95F3F4B15B27DD405753469C129F86D1D287010164E70C9136B6A543A952464910E863F55B45344490F648ECBF6377EB5D64C9CF3A56F43C3929DE4746A2602FC54500BFC2DB8E39B5F2DB9BE50D2AB7F589C308CBA472B447D6AFE43E389804A746DA449AEC4952FD8B7B260E562337EBE863F8300D1A79195B0F821ABE3C7C9E935A4E2AD3597F0D1CD185968F4635178253B681EC042804AFBC9F029C803EB3F90116A566354C31D3B077D2EB724F03050118801CDB366526EFEC9365FFB42042E49DAC2E032798FAF10F2105472412125F9A4D020301000102820100321BCE24B3CC28729AB90BD1E0716869F0841B80FD8FAE7ED7B3EC974E599127870DEEAA96C7D2DB515BA9548D22C8BE5C4F51183A0B2965CEC54BEE4C300B5001503062F71C3E5CFF57279F6C357CCA4F805D8A05B867EFAF725E36642F0558B72AF9D0806BBDD9C72543A3BF2A3824B2559C172F1ACE92EB74A67D84C700DC0B4ACF7748F6DC4020854AF3BC1B8BD261E379FA3F58D84C4FC49FAC2A3B03ECC8C2F0E3DF5AC3F0FE2B392E461FA8AA2CD4C4848F0D98D693B84A6B9C9B1A515664D94161819926E1F1A631178AB48811E7397B3F23A816042F31E50DB1AC621F79DE47281A12607A908E03E2C7017233B69AD3E3416FEB9EE5E74F9DFCF96102818100FD5EFE35527FB67C35A309E488F15F1B99A4D871BDF01E47BD6E96B0B5184537C005D003050A2E2966AFEC37F6940685DF860E41E0B15408022C07C0E822853406EDFC61CC79B172FF98A0EA9375BC6191DED082D7EE930CF33BB327279AEDDC8242C8D2B66F4744EB474EA3381B17AD0ECCBEFBACE254804F47530814DB872702818100CD3909020ADE240532A02EADDB2E90EA2450B04A4B269632A51ABC12A2C73B451D95752BDDB4B6AF911DFDD1E9B22894C7413DFA6D1CE6E1D3EDBED1FE88FDEEC1241C157AF702B50EE63888B445DF7A528324E01F1D9D6E7FEBC6FC6CEFB27EEF66AEAA0696445D184807EF8A0B739C3CD72D0A457C8067FB437C96E3DB1B6B02818100FD288F03243D2B4E8C212D5F455D36D452FE1CADF944145D45EF5B6D906481B4A48EAA3A7A2CA3D7061D3CFEE5C71D8561C386375894960BB26FE007656A2881C572C0BBCF1CC0AAD0ABE60CBBEDE59DEFAC1BD6C07E463BA844BC4AA10DF220639EEB1D6EDF5CEC85D127C779E5C810483B57900C3BD086ABAFEE4CA2DA7DFD02818074976FAFB25EEC15EBE22742ECA0330262E9588E8CCD7A4D819183C20EAAA3D8AB6B0AEB8604B2396277A889467CCA2364648382AFD4D8B2FA053B00F0DC0170505864802BA103EFBB6C3E38243B0230EB89C83C705111ED024E0079CEA60B41A45F30E235E5CF2718B16B98C253A935DD36DE46D49D5C123724EB368A7323CB02818100D4C2628B60A06267ACEB3653CB9BBABC9ABD9E3F80E3B3A29B23784CC9DBA2AF46E2E33592303672ECAA04613AC4B80E1A004712B4C8FE123EDA89C306D273D62478C05A4F78A048489208079100134680B3F565A2A6CD766605970C30E2420A300BEF4B5E66D1227302983F82D86C1FA729DD305BA96E2289F54C8E46D137DA',0);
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
INSERT INTO "domains" VALUES(1904284800000001,1,'kept.test','',NULL,'{}','[{"record":{"purpose":"dkim","type":"TXT","name":"sendara-a7076dc2._domainkey.kept.test","value":"v=DKIM1; k=rsa; p=MIIBIjANBgkqhkiG9w0BAQEFAAOCAQ8AMIIBCgKCAQEA3Ug1NC32i5LCDz8ziHe0MYSK51OxT+1h5qdlvZiY1D9q2ukQGsjMNVHH3tu/FFEJIlxYjZCom6CdUeJeo2b7zLECeqMHNN6jh7QWRnU8kg/iPg0Or/FKi3AXjRnXEJr6O4g6NQ7silgrvTquNKtEZrf10FA/PX1z5hgQObMKY3VgPjBcjFKycwh+8Z0TQpuxO3FdRxy5++ze2F2osI/a4erL1ntoz7WE18iKT0EfEQ/b6l17Cz3TPmboxJmIz1QMb0KA6mDCXZCDhSq7IpCa6r2lGIbWoDNzBIQzZuLVWmfGarOhnII73kTiKSnVmLQfkFHKFqcienB7FtSsW0y0zwIDAQAB","ses_relay":null,"needed_terms":[]},"standing":"verified","detail":"","found":["v=DKIM1; k=rsa; p=MIIBIjANBgkqhkiG9w0BAQEFAAOCAQ8AMIIBCgKCAQEA3Ug1NC32i5LCDz8ziHe0MYSK51OxT+1h5qdlvZiY1D9q2ukQGsjMNVHH3tu/FFEJIlxYjZCom6CdUeJeo2b7zLECeqMHNN6jh7QWRnU8kg/iPg0Or/FKi3AXjRnXEJr6O4g6NQ7silgrvTquNKtEZrf10FA/PX1z5hgQObMKY3VgPjBcjFKycwh+8Z0TQpuxO3FdRxy5++ze2F2osI/a4erL1ntoz7WE18iKT0EfEQ/b6l17Cz3TPmboxJmIz1QMb0KA6mDCXZCDhSq7IpCa6r2lGIbWoDNzBIQzZuLVWmfGarOhnII73kTiKSnVmLQfkFHKFqcienB7FtSsW0y0zwIDAQAB"]},{"record":{"purpose":"spf","type":"TXT","name":"kept.test","value":"v=spf1 a mx ~all","ses_relay":null,"needed_terms":[]},"standing":"verified","detail":"","found":["v=spf1 a mx ~all"]},{"record":{"purpose":"dmarc","type":"TXT","name":"_dmarc.kept.test","value":"v=DMARC1; p=none;","ses_relay":null,"needed_terms":[]},"standing":"verified","detail":"","found":["v=DMARC1; p=none;"]}]',1904457600000,NULL,1904457600000,1904544000000,1,'https://mail.acme.test/v1/bimi/kept.test/logo.svg',X'3C73766720786D6C6E733D22687474703A2F2F7777772E77332E6F72672F323030302F737667222076657273696F6E3D22312E3222206261736550726F66696C653D2274696E792D7073222076696577426F783D22302030203936203936223E3C7469746C653E53686F703C2F7469746C653E3C646566733E3C736F6C6964436F6C6F722069643D2263222F3E3C2F646566733E3C726563742066696C6C3D2275726C28236329222F3E3C2F7376673E',1904457600000,1904457600000);
INSERT INTO "domains" VALUES(1904284800000002,1,'spare.kept.test','',NULL,'{}','[{"record":{"purpose":"dkim","type":"TXT","name":"sendara-e08bd416._domainkey.spare.kept.test","value":"v=DKIM1; k=rsa; p=MIIBIjANBgkqhkiG9w0BAQEFAAOCAQ8AMIIBCgKCAQEAyx2EoalfEddDMWDSd2AHhsqkGevgV9i1fVIGAS/EtepXvfgHLgT3TzxHW5Xz9LFbJ91AV1NGnBKfhtHShwEBZOcMkTa2pUOpUkZJEOhj9VtFNESQ9kjsv2N3611kyc86VvQ8OSneR0aiYC/FRQC/wtuOObXy25vlDSq39YnDCMukcrRH1q/kPjiYBKdG2kSa7ElS/Yt7Jg5WIzfr6GP4MA0aeRlbD4Iavjx8npNaTirTWX8NHNGFlo9GNReCU7aB7AQoBK+8nwKcgD6z+QEWpWY1TDHTsHfS63JPAwUBGIAc2zZlJu/sk2X/tCBC5J2sLgMnmPrxDyEFRyQSEl+aTQIDAQAB","ses_relay":null,"needed_terms":[]},"standing":"pending","detail":"There is no such TXT record yet.","found":[]},{"record":{"purpose":"spf","type":"TXT","name":"spare.kept.test","value":"v=spf1 a mx ~all","ses_relay":null,"needed_terms":[]},"standing":"pending","detail":"There is no such TXT record yet.","found":[]},{"record":{"purpose":"dmarc","type":"TXT","name":"_dmarc.spare.kept.test","value":"v=DMARC1; p=none;","ses_relay":null,"needed_terms":[]},"standing":"verified","detail":"","found":["v=DMARC1; p=none;"]}]',NULL,NULL,1904458442000,1904458520200,0,NULL,NULL,1904457600000,1904457660000);
CREATE TABLE duties (
    name TEXT PRIMARY KEY,
    daemon_id INTEGER NOT NULL REFERENCES daemons ON DELETE CASCADE
);
INSERT INTO "duties" VALUES('queued imports',1904284800000008);
INSERT INTO "duties" VALUES('alerts to post',1904284800000008);
CREATE TABLE erasures (
    account_id INTEGER NOT NULL REFERENCES accounts,
    address_hash INTEGER NOT NULL,
    erased_at INTEGER NOT NULL,
    PRIMARY KEY (account_id, address_hash)
) WITHOUT ROWID;
INSERT INTO "erasures" VALUES(1,-8071228632004431795,1904457662000);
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
INSERT INTO "events" VALUES(1904284800000010,1904284800000004,'sent',1904457600000,NULL,'SES took it as 0102-27940f49-d6c2-4b66-a638-be83b341b886-000000');
INSERT INTO "events" VALUES(1904284800000011,1904284800000005,'accepted',1904457600000,NULL,NULL);
INSERT INTO "events" VALUES(1904284800000012,1904284800000006,'accepted',1904457600000,NULL,NULL);
INSERT INTO "events" VALUES(1904284800000013,1904284800000006,'sent',1904457600000,NULL,'The push service answered 201.');
INSERT INTO "events" VALUES(1904284800000014,1904284800000005,'sent',1904457600000,NULL,'Twilio took it as SM1');
INSERT INTO "events" VALUES(1904284800000015,1904284800000007,'accepted',1904457600000,NULL,NULL);
INSERT INTO "events" VALUES(1904284800000016,1904284800000008,'accepted',1904457600000,NULL,NULL);
INSERT INTO "events" VALUES(1904284800000017,1904284800000009,'accepted',1904457600000,NULL,NULL);
INSERT INTO "events" VALUES(1904284800000018,1904284800000007,'sent',1904457600000,NULL,'250 2.0.0 queued as 2');
INSERT INTO "events" VALUES(1904284800000019,1904284800000007,'delivered',1904457600000,NULL,NULL);
INSERT INTO "events" VALUES(1904284800000020,1904284800000010,'accepted',1904457600000,NULL,NULL);
INSERT INTO "events" VALUES(1904284800000021,1904284800000008,'sent',1904457600000,NULL,'250 2.0.0 queued as 3');
INSERT INTO "events" VALUES(1904284800000022,1904284800000008,'delivered',1904457600000,NULL,NULL);
INSERT INTO "events" VALUES(1904284800000023,1904284800000011,'accepted',1904457600000,NULL,NULL);
INSERT INTO "events" VALUES(1904284800000024,1904284800000012,'accepted',1904457600000,NULL,NULL);
INSERT INTO "events" VALUES(1904284800000025,1904284800000013,'accepted',1904457600000,NULL,NULL);
INSERT INTO "events" VALUES(1904284800000026,1904284800000010,'sent',1904457600000,NULL,'250 2.0.0 queued as 4');
INSERT INTO "events" VALUES(1904284800000027,1904284800000010,'delivered',1904457600000,NULL,NULL);
INSERT INTO "events" VALUES(1904284800000028,1904284800000012,'deferred',1904457600000,NULL,'451 4.2.1 busy');
INSERT INTO "events" VALUES(1904284800000029,1904284800000011,'failed',1904457600000,'refused','554 5.6.0 no');
INSERT INTO "events" VALUES(1904284800000030,1904284800000014,'accepted',1904457600000,NULL,NULL);
INSERT INTO "events" VALUES(1904284800000031,1904284800000015,'accepted',1904457600000,NULL,NULL);
INSERT INTO "events" VALUES(1904284800000032,1904284800000016,'accepted',1904457600000,NULL,NULL);
INSERT INTO "events" VALUES(1904284800000033,1904284800000017,'accepted',1904457600000,NULL,NULL);
INSERT INTO "events" VALUES(1904284800000034,1904284800000018,'accepted',1904457600000,NULL,NULL);
INSERT INTO "events" VALUES(1904284800000036,1904284800000020,'accepted',1904457600000,NULL,NULL);
INSERT INTO "events" VALUES(1904284800000037,1904284800000021,'accepted',1904457600000,NULL,NULL);
INSERT INTO "events" VALUES(1904284800000038,1904284800000014,'sent',1904457600000,NULL,'250 2.0.0 queued as 5');
INSERT INTO "events" VALUES(1904284800000039,1904284800000014,'delivered',1904457600000,NULL,NULL);
INSERT INTO "events" VALUES(1904284800000040,1904284800000015,'sent',1904457600000,NULL,'250 2.0.0 queued as 6');
INSERT INTO "events" VALUES(1904284800000041,1904284800000015,'delivered',1904457600000,NULL,NULL);
INSERT INTO "events" VALUES(1904284800000042,1904284800000016,'sent',1904457600000,NULL,'250 2.0.0 queued as 7');
INSERT INTO "events" VALUES(1904284800000043,1904284800000016,'delivered',1904457600000,NULL,NULL);
INSERT INTO "events" VALUES(1904284800000044,1904284800000017,'sent',1904457600000,NULL,'250 2.0.0 queued as 8');
INSERT INTO "events" VALUES(1904284800000045,1904284800000017,'delivered',1904457600000,NULL,NULL);
INSERT INTO "events" VALUES(1904284800000046,1904284800000018,'sent',1904457600000,NULL,'250 2.0.0 queued as 9');
INSERT INTO "events" VALUES(1904284800000047,1904284800000018,'delivered',1904457600000,NULL,NULL);
INSERT INTO "events" VALUES(1904284800000050,1904284800000020,'sent',1904457600000,NULL,'250 2.0.0 queued as 11');
INSERT INTO "events" VALUES(1904284800000051,1904284800000020,'delivered',1904457600000,NULL,NULL);
INSERT INTO "events" VALUES(1904284800000052,1904284800000021,'sent',1904457600000,NULL,'250 2.0.0 queued as 12');
INSERT INTO "events" VALUES(1904284800000053,1904284800000021,'delivered',1904457600000,NULL,NULL);
INSERT INTO "events" VALUES(1904284800000054,1904284800000012,'deferred',1904457660000,NULL,'451 4.2.1 busy');
INSERT INTO "events" VALUES(1904284800000055,1904284800000014,'opened',1904457660000,NULL,NULL);
INSERT INTO "events" VALUES(1904284800000056,1904284800000014,'clicked',1904457662000,NULL,'https://example.com/offer');
INSERT INTO "events" VALUES(1904284800000057,1904284800000015,'unsubscribed',1904457662000,NULL,NULL);
INSERT INTO "events" VALUES(1904284800000058,1904284800000016,'unsubscribed',1904457662000,NULL,NULL);
INSERT INTO "events" VALUES(1904284800000059,1904284800000017,'bounced',1904457662000,'soft_bounce','452 4.2.2 Mailbox full');
INSERT INTO "events" VALUES(1904284800000060,1904284800000018,'bounced',1904457662000,'hard_bounce','550 5.1.1 User unknown');
INSERT INTO "events" VALUES(1904284800000061,1904284800000022,'accepted',1904457662000,NULL,NULL);
INSERT INTO "events" VALUES(1904284800000062,1904284800000022,'sent',1904457662000,NULL,'250 2.0.0 queued as 13');
INSERT INTO "events" VALUES(1904284800000063,1904284800000022,'delivered',1904457662000,NULL,NULL);
INSERT INTO "events" VALUES(1904284800000064,1904284800000023,'accepted',1904457662000,NULL,NULL);
INSERT INTO "events" VALUES(1904284800000065,1904284800000023,'sent',1904458442000,NULL,'250 2.0.0 queued as 14');
INSERT INTO "events" VALUES(1904284800000066,1904284800000023,'delivered',1904458442000,NULL,NULL);
INSERT INTO "events" VALUES(1904284800000067,1904284800000012,'deferred',1904458442000,NULL,'451 4.2.1 busy');
INSERT INTO "events" VALUES(1904284800000068,1904284800000024,'accepted',1904458442000,NULL,NULL);
INSERT INTO "events" VALUES(1904284800000069,1904284800000025,'accepted',1904458442000,NULL,NULL);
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
INSERT INTO "inbound_mail" VALUES(1904284800000001,1,'hello@kept.test',X'E5CA61A1EE26FEB493C9828E38F1264A',3332303461969204344,1904284800000002,1,502,'kept',1904457600000,'{"size_bytes":100,"readable":true,"author":"shop@acme.test","author_name":"Shop","to":["ada@example.com"],"cc":[],"subject":"kept","text":"","html":"","headers":{"from":"Shop <shop@acme.test>","to":"ada@example.com","subject":"kept","content-type":"image/png"},"attachments":[{"filename":"","content_type":"image/png","content_id":null,"size_bytes":8}],"message_id":"","in_reply_to":"","references":[]}');
CREATE TABLE inbox (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    message_id INTEGER NOT NULL REFERENCES messages,
    received_at INTEGER NOT NULL,
    raw BLOB NOT NULL
);
INSERT INTO "inbox" VALUES(1904284800000001,1904284800000003,1904457600000,X'46726F6D3A2041636D65203C68656C6C6F4061636D652E746573743E0D0A546F3A20616461406578616D706C652E636F6D0D0A5375626A6563743A2048656C6C6F0D0A446174653A205765642C203038204D617920323033302030383A30303A3030202B303030300D0A4D6573736167652D49443A203C6D73675F36646635636531666638613032613761303662326165303330623535623837324061636D652E746573743E0D0A4D494D452D56657273696F6E3A20312E300D0A436F6E74656E742D547970653A20746578742F706C61696E3B20636861727365743D7574662D380D0A436F6E74656E742D5472616E736665722D456E636F64696E673A2071756F7465642D7072696E7461626C650D0A0D0A48692E0D0A');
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
INSERT INTO "list_opt_outs" VALUES(1904284800000004,-2332240961319091554,1904457662000);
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
INSERT INTO "messages" VALUES(1904284800000001,1,1904284800000001,NULL,1904284800000001,NULL,NULL,'email',0,'old@example.com',-6778960003083773485,'delivered',NULL,3,1904284800000,1904284800000,NULL,NULL,NULL,NULL);
INSERT INTO "messages" VALUES(1904284800000002,1,1904284800000001,NULL,1904284800000002,NULL,NULL,'email',0,'later@example.com',5057553534327631460,'canceled',NULL,0,1904284800000,NULL,NULL,NULL,NULL,NULL);
INSERT INTO "messages" VALUES(1904284800000003,1,1904284800000001,NULL,1904284800000003,NULL,NULL,'email',0,'ada@example.com',-379342880331245055,'delivered',NULL,3,1904457600000,1904457600000,NULL,NULL,NULL,NULL);
INSERT INTO "messages" VALUES(1904284800000004,1,1904284800000001,NULL,1904284800000003,NULL,NULL,'email',0,'ada@example.com',-379342880331245055,'sent',NULL,1,1904457600000,1904457600000,NULL,NULL,NULL,NULL);
INSERT INTO "messages" VALUES(1904284800000005,1,1904284800000002,1904284800000001,1904284800000004,1904284800000001,NULL,'sms',1,'+12025550123',8721423699346609821,'sent',NULL,1,1904457600000,1904457600000,NULL,NULL,NULL,NULL);
INSERT INTO "messages" VALUES(1904284800000006,1,1904284800000003,1904284800000001,1904284800000005,1904284800000001,NULL,'push',1,'127.0.0.1',7226493473652602267,'sent',NULL,1,1904457600000,1904457600000,NULL,NULL,NULL,NULL);
INSERT INTO "messages" VALUES(1904284800000007,1,1904284800000001,NULL,1904284800000006,NULL,NULL,'email',0,'tester.kept@example.com',-3710462648552582209,'delivered',NULL,3,1904457600000,1904457600000,NULL,NULL,NULL,NULL);
INSERT INTO "messages" VALUES(1904284800000008,1,1904284800000004,NULL,1904284800000007,1904284800000002,NULL,'email',0,'kept@example.com',-6333384731397401964,'delivered',NULL,3,1904457600000,1904457600000,NULL,NULL,NULL,NULL);
INSERT INTO "messages" VALUES(1904284800000009,1,1904284800000004,NULL,1904284800000007,1904284800000002,NULL,'email',0,'kept@example.com',-6333384731397401964,'scheduled',NULL,0,1904457600000,NULL,NULL,NULL,NULL,NULL);
INSERT INTO "messages" VALUES(1904284800000010,1,1904284800000005,1904284800000002,1904284800000009,1904284800000002,NULL,'email',1,'kept@example.com',-6333384731397401964,'delivered',NULL,3,1904457600000,1904457600000,NULL,NULL,NULL,NULL);
INSERT INTO "messages" VALUES(1904284800000011,1,1904284800000006,-1,1904284800000009,NULL,NULL,'email',1,'refused@example.com',-5928309914187242388,'failed','refused',0,1904457600000,NULL,NULL,NULL,NULL,NULL);
INSERT INTO "messages" VALUES(1904284800000012,1,1904284800000007,-1,1904284800000009,NULL,NULL,'email',1,'slow@example.com',-1633393239132853489,'queued',NULL,0,1904457600000,NULL,NULL,NULL,NULL,NULL);
INSERT INTO "messages" VALUES(1904284800000013,1,1904284800000008,-1,1904284800000009,NULL,NULL,'email',1,'slow@example.com',-1633393239132853489,'queued',NULL,0,1904457600000,NULL,NULL,NULL,NULL,NULL);
INSERT INTO "messages" VALUES(1904284800000014,1,1904284800000009,1904284800000005,1904284800000011,1904284800000005,NULL,'email',1,'reader@example.com',-4564151817349885518,'delivered',NULL,99,1904457600000,1904457600000,1904457660000,1904457662000,NULL,NULL);
INSERT INTO "messages" VALUES(1904284800000015,1,1904284800000009,1904284800000006,1904284800000011,1904284800000006,NULL,'email',1,'leaver@example.com',-543654726161864463,'delivered',NULL,19,1904457600000,1904457600000,NULL,NULL,NULL,NULL);
INSERT INTO "messages" VALUES(1904284800000016,1,1904284800000009,1904284800000007,1904284800000011,1904284800000007,NULL,'email',1,'half.leaver@example.com',-2332240961319091554,'delivered',NULL,19,1904457600000,1904457600000,NULL,NULL,NULL,NULL);
INSERT INTO "messages" VALUES(1904284800000017,1,1904284800000009,1904284800000008,1904284800000011,1904284800000008,NULL,'email',1,'full@example.com',6978296969274950217,'bounced','soft_bounce',7,1904457600000,1904457600000,NULL,NULL,NULL,NULL);
INSERT INTO "messages" VALUES(1904284800000018,1,1904284800000009,1904284800000009,1904284800000011,1904284800000009,NULL,'email',1,'gone@example.com',-3904942461385899152,'bounced','hard_bounce',1031,1904457600000,1904457600000,NULL,NULL,NULL,NULL);
INSERT INTO "messages" VALUES(1904284800000020,1,1904284800000004,NULL,1904284800000012,NULL,NULL,'email',0,'signup@example.com',-4580097620757427217,'delivered',NULL,3,1904457600000,1904457600000,NULL,NULL,NULL,NULL);
INSERT INTO "messages" VALUES(1904284800000021,1,1904284800000004,NULL,1904284800000013,NULL,NULL,'email',0,'unconfirmed@example.com',2099734056651944181,'delivered',NULL,3,1904457600000,1904457600000,NULL,NULL,NULL,NULL);
INSERT INTO "messages" VALUES(1904284800000022,1,1904284800000001,NULL,1904284800000003,NULL,NULL,'email',0,'tester.kept@example.com',-3710462648552582209,'delivered',NULL,3,1904457662000,1904457662000,NULL,NULL,NULL,NULL);
INSERT INTO "messages" VALUES(1904284800000023,1,1904284800000001,NULL,1904284800000014,NULL,NULL,'email',0,'retried@example.com',7218975315149927202,'delivered',NULL,3,1904457662000,1904458442000,NULL,NULL,NULL,NULL);
INSERT INTO "messages" VALUES(1904284800000024,1,1904284800000001,NULL,1904284800000015,NULL,NULL,'email',0,'in.flight@example.com',461509096673471832,'queued',NULL,0,1904458442000,NULL,NULL,NULL,NULL,NULL);
INSERT INTO "messages" VALUES(1904284800000025,1,1904284800000001,NULL,1904284800000016,NULL,NULL,'email',0,'queued@example.com',7517629046335035502,'queued',NULL,0,1904458442000,NULL,NULL,NULL,NULL,NULL);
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
INSERT INTO "migrations" VALUES(16,'94d547187b865d60257a7da49c54968be0407895243a961bd0c9d34b27fedbd7');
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
INSERT INTO "opt_outs" VALUES(1904284800000001,1,'sms',8721423699346609821,'+12025550123','replied_stop',1904457600000);
INSERT INTO "opt_outs" VALUES(1904284800000002,1,'email',-543654726161864463,'leaver@example.com','unsubscribe_link',1904457662000);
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
, daemon_id INTEGER);
INSERT INTO "outbox" VALUES(1904284800000009,1904284800000004,'scheduled',1906502400000,NULL,NULL,NULL,0,0,0,0,NULL);
INSERT INTO "outbox" VALUES(1904284800000012,1904284800000007,'waiting',1904459069295,NULL,NULL,1,5,3,767271,0,1904284800000008);
INSERT INTO "outbox" VALUES(1904284800000013,1904284800000008,'waiting',1904457600000,NULL,NULL,NULL,0,0,0,0,NULL);
INSERT INTO "outbox" VALUES(1904284800000024,1904284800000001,'in_flight',1904458442000,NULL,NULL,1,1,0,0,0,1904284800000008);
INSERT INTO "outbox" VALUES(1904284800000025,1904284800000001,'waiting',1904458442000,NULL,NULL,NULL,0,0,0,0,NULL);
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
INSERT INTO "provider_ids" VALUES('0102-27940f49-d6c2-4b66-a638-be83b341b886-000000',1904284800000004);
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
INSERT INTO "secrets" VALUES('root',X'38BC8620F50DCFF4253B773A3BFBB3A2289CC0836CAD64D86976E848685FAB44');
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
INSERT INTO "short_links" VALUES(1904284800000001,'/c/AQMCAAbD79sOIAUABsPv2w4gAWh0dHBzOi8vZXhhbXBsZS5jb20vb2ZmZXI_dXRtX3NvdXJjZT1zZW5kYXJhJnV0bV9tZWRpdW09c21zJnV0bV9jYW1wYWlnbj1hdXRvbWF0aW9uJTNBJTIwRmxvdyUyMCUyODNkMWEyYmJjN2U2ZGI4ZWVjYmI2ZTUyZSUyOVIknW5-D5NnI7LO5A');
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
INSERT INTO "sign_ins" VALUES(1904284800000001,1904284800000001,X'46D76D2B1D09A7F74801BE090CE5445E83269E97FFB8A710A72283B0E3361D93',0,'192.0.2.7','python-httpx/0.29.0',1904457600000,1907049600000);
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
INSERT INTO "signups" VALUES(1904284800000001,1904284800000001,1904284800000001,-4580097620757427217,'{"email":"signup@example.com","first_name":"","last_name":"","phone":"","visitor":["192.0.2.7","python-httpx/0.29.0"]}',1904457600000,1);
INSERT INTO "signups" VALUES(1904284800000002,1904284800000001,1904284800000001,2099734056651944181,'{"email":"unconfirmed@example.com","first_name":"","last_name":"","phone":"","visitor":["192.0.2.7","python-httpx/0.29.0"]}',1904457600000,0);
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
INSERT INTO "soft_bounces" VALUES(1,6978296969274950217,1904284800000017,1904457662000);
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
INSERT INTO "steps" VALUES(1904284800000009,1904284800000005,'wait-2',1,0,1904284800000011,NULL,1904457600000,1904457600000,'Delay','{}','{"months":0,"weeks":0,"days":0,"hours":0,"minutes":0,"seconds":3600,"type":"wait","until":null,"weekdays":[],"timezone":null}');
INSERT INTO "steps" VALUES(1904284800000011,1904284800000005,'wait-3',2,0,1904284800000013,NULL,1904457600000,1904457600000,'Delay','{}','{"months":0,"weeks":0,"days":0,"hours":0,"minutes":0,"seconds":3600,"type":"wait","until":null,"weekdays":[],"timezone":null}');
INSERT INTO "steps" VALUES(1904284800000013,1904284800000005,'email-4',3,0,NULL,NULL,1904457600000,1904457600000,'Send Email','{}','{"type":"email","when_unmailable":"skip_unless_opted_out","utm":null,"preheader":"","subject_language":null,"is_fragment":true,"footer":"always","from_email":null,"from_name":null,"track_opens":null,"track_clicks":null,"reply_to":null,"locale":null,"body":{"language":"liquid","subject":"kept","html":"Hello","text":null,"link":null,"defaults":{},"required":[]},"source":null}');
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
INSERT INTO "suppressions" VALUES(1904284800000001,1,'sms',8721423699346609821,'+12025550123','replied_stop',1904457600000);
INSERT INTO "suppressions" VALUES(1904284800000002,1,'email',6116902216789979768,'gone.kept@example.com','manual',1904457600000);
INSERT INTO "suppressions" VALUES(1904284800000003,1,'email',-3904942461385899152,'gone@example.com','hard_bounce',1904457662000);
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
INSERT INTO "test_recipients" VALUES(1904284800000001,1,'tester.kept@example.com',-3710462648552582209,1904457662000,1904457600000);
CREATE TABLE test_sends (
    account_id INTEGER NOT NULL REFERENCES accounts,
    address_hash INTEGER NOT NULL,
    day INTEGER NOT NULL,
    sends INTEGER NOT NULL,
    PRIMARY KEY (account_id, address_hash)
) WITHOUT ROWID;
INSERT INTO "test_sends" VALUES(1,-3710462648552582209,22042,1);
CREATE TABLE tickets (
    digest BLOB PRIMARY KEY,
    purpose TEXT NOT NULL,
    user_id INTEGER REFERENCES users ON DELETE CASCADE,
    expires_at INTEGER NOT NULL
);
INSERT INTO "tickets" VALUES(X'6B239839A5C71E71CF54C0731C9DC86DED1C7B56F962EC56FB0D86507F586A88','PASSWORD',1904284800000002,1905062400000);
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
INSERT INTO "users" VALUES(1904284800000001,1,'admin@default.test','admin@default.test','','admin','$argon2id$v=19$m=19456,t=2,p=1$sIwK14mzIDfJ2cqG/zEeGw$iIHHoFuoSYoS446vGiMMXrSQy10IluL3tATRp0MoV/Q',NULL,0,1904457600000);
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
, daemon_id INTEGER);
INSERT INTO "webhook_deliveries" VALUES(1904284800000002,1904284800000001,'evt_93d075615eee9668643b7efdd920bb25','sent','succeeded',1,200,NULL,NULL,1904457600000,'{"event_id":"evt_93d075615eee9668643b7efdd920bb25","event_type":"sent","message_id":"msg_6df5ce1ff8a02a7a06b2ae030b55b872","account_id":"acct_ac49459a775ac533915ae1a0b0600c3d","occurred_at":"2030-05-08T08:00:00Z","created_at":"2030-05-08T08:00:00Z","payload":{"recipient":"ada@example.com","channel":"email","message_type":"transactional","test_mode":false,"metadata":{},"diagnostic":"Kept in the built-in inbox."}}',NULL);
INSERT INTO "webhook_deliveries" VALUES(1904284800000003,1904284800000001,'evt_a2f46f119e962014a8728403005ef633','sent','succeeded',1,200,NULL,NULL,1904457600000,'{"event_id":"evt_a2f46f119e962014a8728403005ef633","event_type":"sent","message_id":"msg_91d454dfd2827c4b6c85bb1ad57e10e2","account_id":"acct_ac49459a775ac533915ae1a0b0600c3d","occurred_at":"2030-05-08T08:00:00Z","created_at":"2030-05-08T08:00:00Z","payload":{"recipient":"ada@example.com","channel":"email","message_type":"transactional","test_mode":false,"metadata":{},"diagnostic":"SES took it as 0102-27940f49-d6c2-4b66-a638-be83b341b886-000000"}}',NULL);
INSERT INTO "webhook_deliveries" VALUES(1904284800000004,1904284800000001,'evt_d856e2fd354d2064e679eb1c1be334da','sent','succeeded',1,200,NULL,NULL,1904457600000,'{"event_id":"evt_d856e2fd354d2064e679eb1c1be334da","event_type":"sent","message_id":"msg_e047bed399266a4f204d1aaae0230c87","account_id":"acct_ac49459a775ac533915ae1a0b0600c3d","occurred_at":"2030-05-08T08:00:00Z","created_at":"2030-05-08T08:00:00Z","payload":{"recipient":"127.0.0.1","channel":"push","message_type":"marketing","test_mode":false,"metadata":{},"diagnostic":"The push service answered 201."}}',NULL);
INSERT INTO "webhook_deliveries" VALUES(1904284800000005,1904284800000001,'evt_2fdac920f9f546497ac6ddcd46af6a39','sent','succeeded',1,200,NULL,NULL,1904457600000,'{"event_id":"evt_2fdac920f9f546497ac6ddcd46af6a39","event_type":"sent","message_id":"msg_863736f1ca4cf3d8aec34843b9d7c30d","account_id":"acct_ac49459a775ac533915ae1a0b0600c3d","occurred_at":"2030-05-08T08:00:00Z","created_at":"2030-05-08T08:00:00Z","payload":{"recipient":"+12025550123","channel":"sms","message_type":"marketing","test_mode":false,"metadata":{},"diagnostic":"Twilio took it as SM1"}}',NULL);
INSERT INTO "webhook_deliveries" VALUES(1904284800000006,1904284800000002,'evt_3c97527b3687e921fa40685701dd0aa1','accepted','succeeded',1,200,NULL,NULL,1904457600000,'{"event_id":"evt_3c97527b3687e921fa40685701dd0aa1","event_type":"accepted","message_id":"msg_28a51485401fd60ba7b2baa6dece9bd0","account_id":"acct_ac49459a775ac533915ae1a0b0600c3d","occurred_at":"2030-05-08T08:00:00Z","created_at":"2030-05-08T08:00:00Z","payload":{"recipient":"tester.kept@example.com","channel":"email","message_type":"transactional","test_mode":false,"metadata":{}}}',NULL);
INSERT INTO "webhook_deliveries" VALUES(1904284800000007,1904284800000002,'evt_ed7142e0b8b9ff3b2fe0a154dd9c4600','accepted','succeeded',1,200,NULL,NULL,1904457600000,'{"event_id":"evt_ed7142e0b8b9ff3b2fe0a154dd9c4600","event_type":"accepted","message_id":"msg_513e710d1bf7be26036cb329463c3147","account_id":"acct_ac49459a775ac533915ae1a0b0600c3d","occurred_at":"2030-05-08T08:00:00Z","created_at":"2030-05-08T08:00:00Z","payload":{"recipient":"kept@example.com","channel":"email","message_type":"transactional","test_mode":false,"metadata":{}}}',NULL);
INSERT INTO "webhook_deliveries" VALUES(1904284800000008,1904284800000002,'evt_40718d08ccb91d38b8cafa69c864ab7b','accepted','succeeded',1,200,NULL,NULL,1904457600000,'{"event_id":"evt_40718d08ccb91d38b8cafa69c864ab7b","event_type":"accepted","message_id":"msg_da59ec0ecb88498764bd22d1bc581a6c","account_id":"acct_ac49459a775ac533915ae1a0b0600c3d","occurred_at":"2030-05-08T08:00:00Z","created_at":"2030-05-08T08:00:00Z","payload":{"recipient":"kept@example.com","channel":"email","message_type":"transactional","test_mode":false,"metadata":{}}}',NULL);
INSERT INTO "webhook_deliveries" VALUES(1904284800000009,1904284800000002,'evt_55e4f2b5e6c87421eb058fb719ec44d0','sent','succeeded',1,200,NULL,NULL,1904457600000,'{"event_id":"evt_55e4f2b5e6c87421eb058fb719ec44d0","event_type":"sent","message_id":"msg_28a51485401fd60ba7b2baa6dece9bd0","account_id":"acct_ac49459a775ac533915ae1a0b0600c3d","occurred_at":"2030-05-08T08:00:00Z","created_at":"2030-05-08T08:00:00Z","payload":{"recipient":"tester.kept@example.com","channel":"email","message_type":"transactional","test_mode":false,"metadata":{},"diagnostic":"250 2.0.0 queued as 2"}}',NULL);
INSERT INTO "webhook_deliveries" VALUES(1904284800000010,1904284800000001,'evt_55e4f2b5e6c87421eb058fb719ec44d0','sent','succeeded',1,200,NULL,NULL,1904457600000,'{"event_id":"evt_55e4f2b5e6c87421eb058fb719ec44d0","event_type":"sent","message_id":"msg_28a51485401fd60ba7b2baa6dece9bd0","account_id":"acct_ac49459a775ac533915ae1a0b0600c3d","occurred_at":"2030-05-08T08:00:00Z","created_at":"2030-05-08T08:00:00Z","payload":{"recipient":"tester.kept@example.com","channel":"email","message_type":"transactional","test_mode":false,"metadata":{},"diagnostic":"250 2.0.0 queued as 2"}}',NULL);
INSERT INTO "webhook_deliveries" VALUES(1904284800000011,1904284800000002,'evt_3581a2bf03830cb659cd39c27213cc06','delivered','succeeded',1,200,NULL,NULL,1904457600000,'{"event_id":"evt_3581a2bf03830cb659cd39c27213cc06","event_type":"delivered","message_id":"msg_28a51485401fd60ba7b2baa6dece9bd0","account_id":"acct_ac49459a775ac533915ae1a0b0600c3d","occurred_at":"2030-05-08T08:00:00Z","created_at":"2030-05-08T08:00:00Z","payload":{"recipient":"tester.kept@example.com","channel":"email","message_type":"transactional","test_mode":false,"metadata":{}}}',NULL);
INSERT INTO "webhook_deliveries" VALUES(1904284800000012,1904284800000002,'evt_ff4030dc0f5810397c3b7adfea98626a','accepted','succeeded',1,200,NULL,NULL,1904457600000,'{"event_id":"evt_ff4030dc0f5810397c3b7adfea98626a","event_type":"accepted","message_id":"msg_f4ac32badd6749bfa2678c57fa9ba4cb","account_id":"acct_ac49459a775ac533915ae1a0b0600c3d","occurred_at":"2030-05-08T08:00:00Z","created_at":"2030-05-08T08:00:00Z","payload":{"recipient":"kept@example.com","channel":"email","message_type":"marketing","test_mode":false,"metadata":{},"broadcast_id":"bc_a995cf18a3c5ea867ff69df9dcdee7ac"}}',NULL);
INSERT INTO "webhook_deliveries" VALUES(1904284800000013,1904284800000002,'evt_c96bd975a4db8de00efa17956341802f','sent','succeeded',1,200,NULL,NULL,1904457600000,'{"event_id":"evt_c96bd975a4db8de00efa17956341802f","event_type":"sent","message_id":"msg_513e710d1bf7be26036cb329463c3147","account_id":"acct_ac49459a775ac533915ae1a0b0600c3d","occurred_at":"2030-05-08T08:00:00Z","created_at":"2030-05-08T08:00:00Z","payload":{"recipient":"kept@example.com","channel":"email","message_type":"transactional","test_mode":false,"metadata":{"from_email":"hello@kept.test"},"diagnostic":"250 2.0.0 queued as 3"}}',NULL);
INSERT INTO "webhook_deliveries" VALUES(1904284800000014,1904284800000001,'evt_c96bd975a4db8de00efa17956341802f','sent','succeeded',1,200,NULL,NULL,1904457600000,'{"event_id":"evt_c96bd975a4db8de00efa17956341802f","event_type":"sent","message_id":"msg_513e710d1bf7be26036cb329463c3147","account_id":"acct_ac49459a775ac533915ae1a0b0600c3d","occurred_at":"2030-05-08T08:00:00Z","created_at":"2030-05-08T08:00:00Z","payload":{"recipient":"kept@example.com","channel":"email","message_type":"transactional","test_mode":false,"metadata":{"from_email":"hello@kept.test"},"diagnostic":"250 2.0.0 queued as 3"}}',NULL);
INSERT INTO "webhook_deliveries" VALUES(1904284800000015,1904284800000002,'evt_3511b7ae4ce0641e8eff7f732184de46','delivered','succeeded',1,200,NULL,NULL,1904457600000,'{"event_id":"evt_3511b7ae4ce0641e8eff7f732184de46","event_type":"delivered","message_id":"msg_513e710d1bf7be26036cb329463c3147","account_id":"acct_ac49459a775ac533915ae1a0b0600c3d","occurred_at":"2030-05-08T08:00:00Z","created_at":"2030-05-08T08:00:00Z","payload":{"recipient":"kept@example.com","channel":"email","message_type":"transactional","test_mode":false,"metadata":{"from_email":"hello@kept.test"}}}',NULL);
INSERT INTO "webhook_deliveries" VALUES(1904284800000016,1904284800000002,'evt_a80cb2c8f3b4e20be96c97f7ce0adbfc','accepted','succeeded',1,200,NULL,NULL,1904457600000,'{"event_id":"evt_a80cb2c8f3b4e20be96c97f7ce0adbfc","event_type":"accepted","message_id":"msg_de167037db02ab44d8bbb771a3039177","account_id":"acct_ac49459a775ac533915ae1a0b0600c3d","occurred_at":"2030-05-08T08:00:00Z","created_at":"2030-05-08T08:00:00Z","payload":{"recipient":"refused@example.com","channel":"email","message_type":"marketing","test_mode":false,"metadata":{},"broadcast_id":"bc_948cb5fa0bd877d35efd73a61f1a6713"}}',NULL);
INSERT INTO "webhook_deliveries" VALUES(1904284800000017,1904284800000002,'evt_fb2132e22efe395b8179c776ba16c121','accepted','succeeded',1,200,NULL,NULL,1904457600000,'{"event_id":"evt_fb2132e22efe395b8179c776ba16c121","event_type":"accepted","message_id":"msg_103d8ca940b30bf4cba822cd7396466b","account_id":"acct_ac49459a775ac533915ae1a0b0600c3d","occurred_at":"2030-05-08T08:00:00Z","created_at":"2030-05-08T08:00:00Z","payload":{"recipient":"slow@example.com","channel":"email","message_type":"marketing","test_mode":false,"metadata":{},"broadcast_id":"bc_17e02a0474d26d4ebec6a06ff98d04aa"}}',NULL);
INSERT INTO "webhook_deliveries" VALUES(1904284800000018,1904284800000002,'evt_cf04dc8666149a8638da4c8adecaf697','accepted','succeeded',1,200,NULL,NULL,1904457600000,'{"event_id":"evt_cf04dc8666149a8638da4c8adecaf697","event_type":"accepted","message_id":"msg_4f7152841284596eb1475dc90b1fbadb","account_id":"acct_ac49459a775ac533915ae1a0b0600c3d","occurred_at":"2030-05-08T08:00:00Z","created_at":"2030-05-08T08:00:00Z","payload":{"recipient":"slow@example.com","channel":"email","message_type":"marketing","test_mode":false,"metadata":{},"broadcast_id":"bc_71e83a441edc24c40c08f28c79ff108d"}}',NULL);
INSERT INTO "webhook_deliveries" VALUES(1904284800000019,1904284800000002,'evt_cb1e8c001d5b0a52780e279447acb5de','sent','succeeded',1,200,NULL,NULL,1904457600000,'{"event_id":"evt_cb1e8c001d5b0a52780e279447acb5de","event_type":"sent","message_id":"msg_f4ac32badd6749bfa2678c57fa9ba4cb","account_id":"acct_ac49459a775ac533915ae1a0b0600c3d","occurred_at":"2030-05-08T08:00:00Z","created_at":"2030-05-08T08:00:00Z","payload":{"recipient":"kept@example.com","channel":"email","message_type":"marketing","test_mode":false,"metadata":{},"broadcast_id":"bc_a995cf18a3c5ea867ff69df9dcdee7ac","diagnostic":"250 2.0.0 queued as 4"}}',NULL);
INSERT INTO "webhook_deliveries" VALUES(1904284800000020,1904284800000001,'evt_cb1e8c001d5b0a52780e279447acb5de','sent','succeeded',1,200,NULL,NULL,1904457600000,'{"event_id":"evt_cb1e8c001d5b0a52780e279447acb5de","event_type":"sent","message_id":"msg_f4ac32badd6749bfa2678c57fa9ba4cb","account_id":"acct_ac49459a775ac533915ae1a0b0600c3d","occurred_at":"2030-05-08T08:00:00Z","created_at":"2030-05-08T08:00:00Z","payload":{"recipient":"kept@example.com","channel":"email","message_type":"marketing","test_mode":false,"metadata":{},"broadcast_id":"bc_a995cf18a3c5ea867ff69df9dcdee7ac","diagnostic":"250 2.0.0 queued as 4"}}',NULL);
INSERT INTO "webhook_deliveries" VALUES(1904284800000021,1904284800000002,'evt_1e5f718e6010d5169381bcb3e5925268','delivered','succeeded',1,200,NULL,NULL,1904457600000,'{"event_id":"evt_1e5f718e6010d5169381bcb3e5925268","event_type":"delivered","message_id":"msg_f4ac32badd6749bfa2678c57fa9ba4cb","account_id":"acct_ac49459a775ac533915ae1a0b0600c3d","occurred_at":"2030-05-08T08:00:00Z","created_at":"2030-05-08T08:00:00Z","payload":{"recipient":"kept@example.com","channel":"email","message_type":"marketing","test_mode":false,"metadata":{},"broadcast_id":"bc_a995cf18a3c5ea867ff69df9dcdee7ac"}}',NULL);
INSERT INTO "webhook_deliveries" VALUES(1904284800000022,1904284800000002,'evt_597c1df1f258ef4702930c7013e62668','failed','succeeded',1,200,NULL,NULL,1904457600000,'{"event_id":"evt_597c1df1f258ef4702930c7013e62668","event_type":"failed","message_id":"msg_de167037db02ab44d8bbb771a3039177","account_id":"acct_ac49459a775ac533915ae1a0b0600c3d","occurred_at":"2030-05-08T08:00:00Z","created_at":"2030-05-08T08:00:00Z","payload":{"recipient":"refused@example.com","channel":"email","message_type":"marketing","test_mode":false,"metadata":{},"broadcast_id":"bc_948cb5fa0bd877d35efd73a61f1a6713","reason":"refused","diagnostic":"554 5.6.0 no"}}',NULL);
INSERT INTO "webhook_deliveries" VALUES(1904284800000023,1904284800000002,'evt_4de896e8005f7de04c9d7b745df2605a','accepted','succeeded',1,200,NULL,NULL,1904457600000,'{"event_id":"evt_4de896e8005f7de04c9d7b745df2605a","event_type":"accepted","message_id":"msg_94bfd11d9a6deb6249d68b6eec408a6b","account_id":"acct_ac49459a775ac533915ae1a0b0600c3d","occurred_at":"2030-05-08T08:00:00Z","created_at":"2030-05-08T08:00:00Z","payload":{"recipient":"reader@example.com","channel":"email","message_type":"marketing","test_mode":false,"metadata":{},"broadcast_id":"bc_69c79e7377df13713b026381012c6617"}}',NULL);
INSERT INTO "webhook_deliveries" VALUES(1904284800000024,1904284800000002,'evt_56bddfdc88a332305602a343e5b5a883','accepted','succeeded',1,200,NULL,NULL,1904457600000,'{"event_id":"evt_56bddfdc88a332305602a343e5b5a883","event_type":"accepted","message_id":"msg_4b4a27d6a77047fb47a91eb40d859a27","account_id":"acct_ac49459a775ac533915ae1a0b0600c3d","occurred_at":"2030-05-08T08:00:00Z","created_at":"2030-05-08T08:00:00Z","payload":{"recipient":"leaver@example.com","channel":"email","message_type":"marketing","test_mode":false,"metadata":{},"broadcast_id":"bc_69c79e7377df13713b026381012c6617"}}',NULL);
INSERT INTO "webhook_deliveries" VALUES(1904284800000025,1904284800000002,'evt_bfc2a3b3b9e37aefecf660c22e47fa11','accepted','succeeded',1,200,NULL,NULL,1904457600000,'{"event_id":"evt_bfc2a3b3b9e37aefecf660c22e47fa11","event_type":"accepted","message_id":"msg_a040bf18112b752c165d5b2889c2320a","account_id":"acct_ac49459a775ac533915ae1a0b0600c3d","occurred_at":"2030-05-08T08:00:00Z","created_at":"2030-05-08T08:00:00Z","payload":{"recipient":"half.leaver@example.com","channel":"email","message_type":"marketing","test_mode":false,"metadata":{},"broadcast_id":"bc_69c79e7377df13713b026381012c6617"}}',NULL);
INSERT INTO "webhook_deliveries" VALUES(1904284800000026,1904284800000002,'evt_011a619a810f9583ab6d4d3515116fd3','accepted','succeeded',1,200,NULL,NULL,1904457600000,'{"event_id":"evt_011a619a810f9583ab6d4d3515116fd3","event_type":"accepted","message_id":"msg_f1fb32583b53162d906621a08f5ea9ac","account_id":"acct_ac49459a775ac533915ae1a0b0600c3d","occurred_at":"2030-05-08T08:00:00Z","created_at":"2030-05-08T08:00:00Z","payload":{"recipient":"full@example.com","channel":"email","message_type":"marketing","test_mode":false,"metadata":{},"broadcast_id":"bc_69c79e7377df13713b026381012c6617"}}',NULL);
INSERT INTO "webhook_deliveries" VALUES(1904284800000027,1904284800000002,'evt_a0cf36b53d2dbc136d082a8bf3bd5304','accepted','succeeded',1,200,NULL,NULL,1904457600000,'{"event_id":"evt_a0cf36b53d2dbc136d082a8bf3bd5304","event_type":"accepted","message_id":"msg_c580bcd4c1877f16dd747d7b17aa8d32","account_id":"acct_ac49459a775ac533915ae1a0b0600c3d","occurred_at":"2030-05-08T08:00:00Z","created_at":"2030-05-08T08:00:00Z","payload":{"recipient":"gone@example.com","channel":"email","message_type":"marketing","test_mode":false,"metadata":{},"broadcast_id":"bc_69c79e7377df13713b026381012c6617"}}',NULL);
INSERT INTO "webhook_deliveries" VALUES(1904284800000029,1904284800000002,'evt_2882fc724cdae3f1dc0bdf31a5b7ae31','accepted','succeeded',1,200,NULL,NULL,1904457600000,'{"event_id":"evt_2882fc724cdae3f1dc0bdf31a5b7ae31","event_type":"accepted","message_id":"msg_6785bd8b8d06801d0bc16bcb65171dfb","account_id":"acct_ac49459a775ac533915ae1a0b0600c3d","occurred_at":"2030-05-08T08:00:00Z","created_at":"2030-05-08T08:00:00Z","payload":{"recipient":"signup@example.com","channel":"email","message_type":"transactional","test_mode":false,"metadata":{}}}',NULL);
INSERT INTO "webhook_deliveries" VALUES(1904284800000030,1904284800000002,'evt_0dab29c5d62a2e88ad2a23a574778215','accepted','succeeded',1,200,NULL,NULL,1904457600000,'{"event_id":"evt_0dab29c5d62a2e88ad2a23a574778215","event_type":"accepted","message_id":"msg_51feef06eeb2a787cccf5b6985276a59","account_id":"acct_ac49459a775ac533915ae1a0b0600c3d","occurred_at":"2030-05-08T08:00:00Z","created_at":"2030-05-08T08:00:00Z","payload":{"recipient":"unconfirmed@example.com","channel":"email","message_type":"transactional","test_mode":false,"metadata":{}}}',NULL);
INSERT INTO "webhook_deliveries" VALUES(1904284800000031,1904284800000002,'evt_2e2ee964eb075762ed0513eed3b0458a','sent','succeeded',1,200,NULL,NULL,1904457600000,'{"event_id":"evt_2e2ee964eb075762ed0513eed3b0458a","event_type":"sent","message_id":"msg_94bfd11d9a6deb6249d68b6eec408a6b","account_id":"acct_ac49459a775ac533915ae1a0b0600c3d","occurred_at":"2030-05-08T08:00:00Z","created_at":"2030-05-08T08:00:00Z","payload":{"recipient":"reader@example.com","channel":"email","message_type":"marketing","test_mode":false,"metadata":{},"broadcast_id":"bc_69c79e7377df13713b026381012c6617","diagnostic":"250 2.0.0 queued as 5"}}',NULL);
INSERT INTO "webhook_deliveries" VALUES(1904284800000032,1904284800000001,'evt_2e2ee964eb075762ed0513eed3b0458a','sent','succeeded',1,200,NULL,NULL,1904457600000,'{"event_id":"evt_2e2ee964eb075762ed0513eed3b0458a","event_type":"sent","message_id":"msg_94bfd11d9a6deb6249d68b6eec408a6b","account_id":"acct_ac49459a775ac533915ae1a0b0600c3d","occurred_at":"2030-05-08T08:00:00Z","created_at":"2030-05-08T08:00:00Z","payload":{"recipient":"reader@example.com","channel":"email","message_type":"marketing","test_mode":false,"metadata":{},"broadcast_id":"bc_69c79e7377df13713b026381012c6617","diagnostic":"250 2.0.0 queued as 5"}}',NULL);
INSERT INTO "webhook_deliveries" VALUES(1904284800000033,1904284800000002,'evt_f2261e13e381c7aada03a5de077fd47e','delivered','succeeded',1,200,NULL,NULL,1904457600000,'{"event_id":"evt_f2261e13e381c7aada03a5de077fd47e","event_type":"delivered","message_id":"msg_94bfd11d9a6deb6249d68b6eec408a6b","account_id":"acct_ac49459a775ac533915ae1a0b0600c3d","occurred_at":"2030-05-08T08:00:00Z","created_at":"2030-05-08T08:00:00Z","payload":{"recipient":"reader@example.com","channel":"email","message_type":"marketing","test_mode":false,"metadata":{},"broadcast_id":"bc_69c79e7377df13713b026381012c6617"}}',NULL);
INSERT INTO "webhook_deliveries" VALUES(1904284800000034,1904284800000002,'evt_43a6e7d74d4e27f301149fccf9f2d62e','sent','succeeded',1,200,NULL,NULL,1904457600000,'{"event_id":"evt_43a6e7d74d4e27f301149fccf9f2d62e","event_type":"sent","message_id":"msg_4b4a27d6a77047fb47a91eb40d859a27","account_id":"acct_ac49459a775ac533915ae1a0b0600c3d","occurred_at":"2030-05-08T08:00:00Z","created_at":"2030-05-08T08:00:00Z","payload":{"recipient":"leaver@example.com","channel":"email","message_type":"marketing","test_mode":false,"metadata":{},"broadcast_id":"bc_69c79e7377df13713b026381012c6617","diagnostic":"250 2.0.0 queued as 6"}}',NULL);
INSERT INTO "webhook_deliveries" VALUES(1904284800000035,1904284800000001,'evt_43a6e7d74d4e27f301149fccf9f2d62e','sent','succeeded',1,200,NULL,NULL,1904457600000,'{"event_id":"evt_43a6e7d74d4e27f301149fccf9f2d62e","event_type":"sent","message_id":"msg_4b4a27d6a77047fb47a91eb40d859a27","account_id":"acct_ac49459a775ac533915ae1a0b0600c3d","occurred_at":"2030-05-08T08:00:00Z","created_at":"2030-05-08T08:00:00Z","payload":{"recipient":"leaver@example.com","channel":"email","message_type":"marketing","test_mode":false,"metadata":{},"broadcast_id":"bc_69c79e7377df13713b026381012c6617","diagnostic":"250 2.0.0 queued as 6"}}',NULL);
INSERT INTO "webhook_deliveries" VALUES(1904284800000036,1904284800000002,'evt_0cfce3928a6db6eeb6d347d3938f5158','delivered','succeeded',1,200,NULL,NULL,1904457600000,'{"event_id":"evt_0cfce3928a6db6eeb6d347d3938f5158","event_type":"delivered","message_id":"msg_4b4a27d6a77047fb47a91eb40d859a27","account_id":"acct_ac49459a775ac533915ae1a0b0600c3d","occurred_at":"2030-05-08T08:00:00Z","created_at":"2030-05-08T08:00:00Z","payload":{"recipient":"leaver@example.com","channel":"email","message_type":"marketing","test_mode":false,"metadata":{},"broadcast_id":"bc_69c79e7377df13713b026381012c6617"}}',NULL);
INSERT INTO "webhook_deliveries" VALUES(1904284800000037,1904284800000002,'evt_2a018ad2769e4fc47a40bc7999cbcaf4','sent','succeeded',1,200,NULL,NULL,1904457600000,'{"event_id":"evt_2a018ad2769e4fc47a40bc7999cbcaf4","event_type":"sent","message_id":"msg_a040bf18112b752c165d5b2889c2320a","account_id":"acct_ac49459a775ac533915ae1a0b0600c3d","occurred_at":"2030-05-08T08:00:00Z","created_at":"2030-05-08T08:00:00Z","payload":{"recipient":"half.leaver@example.com","channel":"email","message_type":"marketing","test_mode":false,"metadata":{},"broadcast_id":"bc_69c79e7377df13713b026381012c6617","diagnostic":"250 2.0.0 queued as 7"}}',NULL);
INSERT INTO "webhook_deliveries" VALUES(1904284800000038,1904284800000001,'evt_2a018ad2769e4fc47a40bc7999cbcaf4','sent','succeeded',1,200,NULL,NULL,1904457600000,'{"event_id":"evt_2a018ad2769e4fc47a40bc7999cbcaf4","event_type":"sent","message_id":"msg_a040bf18112b752c165d5b2889c2320a","account_id":"acct_ac49459a775ac533915ae1a0b0600c3d","occurred_at":"2030-05-08T08:00:00Z","created_at":"2030-05-08T08:00:00Z","payload":{"recipient":"half.leaver@example.com","channel":"email","message_type":"marketing","test_mode":false,"metadata":{},"broadcast_id":"bc_69c79e7377df13713b026381012c6617","diagnostic":"250 2.0.0 queued as 7"}}',NULL);
INSERT INTO "webhook_deliveries" VALUES(1904284800000039,1904284800000002,'evt_8c9b4c6e7850f032af8fe46bc2c7f3d3','delivered','succeeded',1,200,NULL,NULL,1904457600000,'{"event_id":"evt_8c9b4c6e7850f032af8fe46bc2c7f3d3","event_type":"delivered","message_id":"msg_a040bf18112b752c165d5b2889c2320a","account_id":"acct_ac49459a775ac533915ae1a0b0600c3d","occurred_at":"2030-05-08T08:00:00Z","created_at":"2030-05-08T08:00:00Z","payload":{"recipient":"half.leaver@example.com","channel":"email","message_type":"marketing","test_mode":false,"metadata":{},"broadcast_id":"bc_69c79e7377df13713b026381012c6617"}}',NULL);
INSERT INTO "webhook_deliveries" VALUES(1904284800000040,1904284800000002,'evt_87fd2f35e13f359e308f4d8ed688317d','sent','succeeded',1,200,NULL,NULL,1904457600000,'{"event_id":"evt_87fd2f35e13f359e308f4d8ed688317d","event_type":"sent","message_id":"msg_f1fb32583b53162d906621a08f5ea9ac","account_id":"acct_ac49459a775ac533915ae1a0b0600c3d","occurred_at":"2030-05-08T08:00:00Z","created_at":"2030-05-08T08:00:00Z","payload":{"recipient":"full@example.com","channel":"email","message_type":"marketing","test_mode":false,"metadata":{},"broadcast_id":"bc_69c79e7377df13713b026381012c6617","diagnostic":"250 2.0.0 queued as 8"}}',NULL);
INSERT INTO "webhook_deliveries" VALUES(1904284800000041,1904284800000001,'evt_87fd2f35e13f359e308f4d8ed688317d','sent','succeeded',1,200,NULL,NULL,1904457600000,'{"event_id":"evt_87fd2f35e13f359e308f4d8ed688317d","event_type":"sent","message_id":"msg_f1fb32583b53162d906621a08f5ea9ac","account_id":"acct_ac49459a775ac533915ae1a0b0600c3d","occurred_at":"2030-05-08T08:00:00Z","created_at":"2030-05-08T08:00:00Z","payload":{"recipient":"full@example.com","channel":"email","message_type":"marketing","test_mode":false,"metadata":{},"broadcast_id":"bc_69c79e7377df13713b026381012c6617","diagnostic":"250 2.0.0 queued as 8"}}',NULL);
INSERT INTO "webhook_deliveries" VALUES(1904284800000042,1904284800000002,'evt_4025f57e52eb64cfdce76b3f8f3b1c77','delivered','succeeded',1,200,NULL,NULL,1904457600000,'{"event_id":"evt_4025f57e52eb64cfdce76b3f8f3b1c77","event_type":"delivered","message_id":"msg_f1fb32583b53162d906621a08f5ea9ac","account_id":"acct_ac49459a775ac533915ae1a0b0600c3d","occurred_at":"2030-05-08T08:00:00Z","created_at":"2030-05-08T08:00:00Z","payload":{"recipient":"full@example.com","channel":"email","message_type":"marketing","test_mode":false,"metadata":{},"broadcast_id":"bc_69c79e7377df13713b026381012c6617"}}',NULL);
INSERT INTO "webhook_deliveries" VALUES(1904284800000043,1904284800000002,'evt_258f538a5a591a845d14a0a3f2e0608a','sent','succeeded',1,200,NULL,NULL,1904457600000,'{"event_id":"evt_258f538a5a591a845d14a0a3f2e0608a","event_type":"sent","message_id":"msg_c580bcd4c1877f16dd747d7b17aa8d32","account_id":"acct_ac49459a775ac533915ae1a0b0600c3d","occurred_at":"2030-05-08T08:00:00Z","created_at":"2030-05-08T08:00:00Z","payload":{"recipient":"gone@example.com","channel":"email","message_type":"marketing","test_mode":false,"metadata":{},"broadcast_id":"bc_69c79e7377df13713b026381012c6617","diagnostic":"250 2.0.0 queued as 9"}}',NULL);
INSERT INTO "webhook_deliveries" VALUES(1904284800000044,1904284800000001,'evt_258f538a5a591a845d14a0a3f2e0608a','sent','succeeded',1,200,NULL,NULL,1904457600000,'{"event_id":"evt_258f538a5a591a845d14a0a3f2e0608a","event_type":"sent","message_id":"msg_c580bcd4c1877f16dd747d7b17aa8d32","account_id":"acct_ac49459a775ac533915ae1a0b0600c3d","occurred_at":"2030-05-08T08:00:00Z","created_at":"2030-05-08T08:00:00Z","payload":{"recipient":"gone@example.com","channel":"email","message_type":"marketing","test_mode":false,"metadata":{},"broadcast_id":"bc_69c79e7377df13713b026381012c6617","diagnostic":"250 2.0.0 queued as 9"}}',NULL);
INSERT INTO "webhook_deliveries" VALUES(1904284800000045,1904284800000002,'evt_ae6fa7b6ac3d6f992aa67563a7e01084','delivered','succeeded',1,200,NULL,NULL,1904457600000,'{"event_id":"evt_ae6fa7b6ac3d6f992aa67563a7e01084","event_type":"delivered","message_id":"msg_c580bcd4c1877f16dd747d7b17aa8d32","account_id":"acct_ac49459a775ac533915ae1a0b0600c3d","occurred_at":"2030-05-08T08:00:00Z","created_at":"2030-05-08T08:00:00Z","payload":{"recipient":"gone@example.com","channel":"email","message_type":"marketing","test_mode":false,"metadata":{},"broadcast_id":"bc_69c79e7377df13713b026381012c6617"}}',NULL);
INSERT INTO "webhook_deliveries" VALUES(1904284800000049,1904284800000002,'evt_043602cd0960054c3d71595c456d4fcb','sent','succeeded',1,200,NULL,NULL,1904457600000,'{"event_id":"evt_043602cd0960054c3d71595c456d4fcb","event_type":"sent","message_id":"msg_6785bd8b8d06801d0bc16bcb65171dfb","account_id":"acct_ac49459a775ac533915ae1a0b0600c3d","occurred_at":"2030-05-08T08:00:00Z","created_at":"2030-05-08T08:00:00Z","payload":{"recipient":"signup@example.com","channel":"email","message_type":"transactional","test_mode":false,"metadata":{},"diagnostic":"250 2.0.0 queued as 11"}}',NULL);
INSERT INTO "webhook_deliveries" VALUES(1904284800000050,1904284800000001,'evt_043602cd0960054c3d71595c456d4fcb','sent','succeeded',1,200,NULL,NULL,1904457600000,'{"event_id":"evt_043602cd0960054c3d71595c456d4fcb","event_type":"sent","message_id":"msg_6785bd8b8d06801d0bc16bcb65171dfb","account_id":"acct_ac49459a775ac533915ae1a0b0600c3d","occurred_at":"2030-05-08T08:00:00Z","created_at":"2030-05-08T08:00:00Z","payload":{"recipient":"signup@example.com","channel":"email","message_type":"transactional","test_mode":false,"metadata":{},"diagnostic":"250 2.0.0 queued as 11"}}',NULL);
INSERT INTO "webhook_deliveries" VALUES(1904284800000051,1904284800000002,'evt_a4d61affd9264efd8beb2b5a078ae7de','delivered','succeeded',1,200,NULL,NULL,1904457600000,'{"event_id":"evt_a4d61affd9264efd8beb2b5a078ae7de","event_type":"delivered","message_id":"msg_6785bd8b8d06801d0bc16bcb65171dfb","account_id":"acct_ac49459a775ac533915ae1a0b0600c3d","occurred_at":"2030-05-08T08:00:00Z","created_at":"2030-05-08T08:00:00Z","payload":{"recipient":"signup@example.com","channel":"email","message_type":"transactional","test_mode":false,"metadata":{}}}',NULL);
INSERT INTO "webhook_deliveries" VALUES(1904284800000052,1904284800000002,'evt_039e254a622ada127fc32b238093c808','sent','succeeded',1,200,NULL,NULL,1904457600000,'{"event_id":"evt_039e254a622ada127fc32b238093c808","event_type":"sent","message_id":"msg_51feef06eeb2a787cccf5b6985276a59","account_id":"acct_ac49459a775ac533915ae1a0b0600c3d","occurred_at":"2030-05-08T08:00:00Z","created_at":"2030-05-08T08:00:00Z","payload":{"recipient":"unconfirmed@example.com","channel":"email","message_type":"transactional","test_mode":false,"metadata":{},"diagnostic":"250 2.0.0 queued as 12"}}',NULL);
INSERT INTO "webhook_deliveries" VALUES(1904284800000053,1904284800000001,'evt_039e254a622ada127fc32b238093c808','sent','succeeded',1,200,NULL,NULL,1904457600000,'{"event_id":"evt_039e254a622ada127fc32b238093c808","event_type":"sent","message_id":"msg_51feef06eeb2a787cccf5b6985276a59","account_id":"acct_ac49459a775ac533915ae1a0b0600c3d","occurred_at":"2030-05-08T08:00:00Z","created_at":"2030-05-08T08:00:00Z","payload":{"recipient":"unconfirmed@example.com","channel":"email","message_type":"transactional","test_mode":false,"metadata":{},"diagnostic":"250 2.0.0 queued as 12"}}',NULL);
INSERT INTO "webhook_deliveries" VALUES(1904284800000054,1904284800000002,'evt_3e62c7860f912f3dec7913ddbb4ec15a','delivered','succeeded',1,200,NULL,NULL,1904457600000,'{"event_id":"evt_3e62c7860f912f3dec7913ddbb4ec15a","event_type":"delivered","message_id":"msg_51feef06eeb2a787cccf5b6985276a59","account_id":"acct_ac49459a775ac533915ae1a0b0600c3d","occurred_at":"2030-05-08T08:00:00Z","created_at":"2030-05-08T08:00:00Z","payload":{"recipient":"unconfirmed@example.com","channel":"email","message_type":"transactional","test_mode":false,"metadata":{}}}',NULL);
INSERT INTO "webhook_deliveries" VALUES(1904284800000055,1904284800000002,'evt_26168242e0a40abd790b01887ddfe18c','opened','succeeded',1,200,NULL,NULL,1904457660000,'{"event_id":"evt_26168242e0a40abd790b01887ddfe18c","event_type":"opened","message_id":"msg_94bfd11d9a6deb6249d68b6eec408a6b","account_id":"acct_ac49459a775ac533915ae1a0b0600c3d","occurred_at":"2030-05-08T08:01:00Z","created_at":"2030-05-08T08:01:00Z","payload":{"recipient":"reader@example.com","channel":"email","message_type":"marketing","test_mode":false,"metadata":{},"broadcast_id":"bc_69c79e7377df13713b026381012c6617"}}',NULL);
INSERT INTO "webhook_deliveries" VALUES(1904284800000056,1904284800000002,'evt_41e4c64a2680562817cbe95783294607','clicked','succeeded',1,200,NULL,NULL,1904457662000,'{"event_id":"evt_41e4c64a2680562817cbe95783294607","event_type":"clicked","message_id":"msg_94bfd11d9a6deb6249d68b6eec408a6b","account_id":"acct_ac49459a775ac533915ae1a0b0600c3d","occurred_at":"2030-05-08T08:01:02Z","created_at":"2030-05-08T08:01:02Z","payload":{"recipient":"reader@example.com","channel":"email","message_type":"marketing","test_mode":false,"metadata":{},"broadcast_id":"bc_69c79e7377df13713b026381012c6617","url":"https://example.com/offer"}}',NULL);
INSERT INTO "webhook_deliveries" VALUES(1904284800000057,1904284800000002,'evt_06374bc6011512038c4c2ed720b2ef44','bounced','succeeded',1,200,NULL,NULL,1904457662000,'{"event_id":"evt_06374bc6011512038c4c2ed720b2ef44","event_type":"bounced","message_id":"msg_f1fb32583b53162d906621a08f5ea9ac","account_id":"acct_ac49459a775ac533915ae1a0b0600c3d","occurred_at":"2030-05-08T08:01:02Z","created_at":"2030-05-08T08:01:02Z","payload":{"recipient":"full@example.com","channel":"email","message_type":"marketing","test_mode":false,"metadata":{},"broadcast_id":"bc_69c79e7377df13713b026381012c6617","reason":"soft_bounce","diagnostic":"452 4.2.2 Mailbox full","bounce_type":"Transient"}}',NULL);
INSERT INTO "webhook_deliveries" VALUES(1904284800000058,1904284800000002,'evt_20824b0b05cca7a2b456ae60c1def4b3','bounced','succeeded',1,200,NULL,NULL,1904457662000,'{"event_id":"evt_20824b0b05cca7a2b456ae60c1def4b3","event_type":"bounced","message_id":"msg_c580bcd4c1877f16dd747d7b17aa8d32","account_id":"acct_ac49459a775ac533915ae1a0b0600c3d","occurred_at":"2030-05-08T08:01:02Z","created_at":"2030-05-08T08:01:02Z","payload":{"recipient":"gone@example.com","channel":"email","message_type":"marketing","test_mode":false,"metadata":{},"broadcast_id":"bc_69c79e7377df13713b026381012c6617","reason":"hard_bounce","diagnostic":"550 5.1.1 User unknown","bounce_type":"Permanent"}}',NULL);
INSERT INTO "webhook_deliveries" VALUES(1904284800000059,1904284800000002,'evt_64b2ccd37c75edd136542bcbcc14249b','accepted','succeeded',1,200,NULL,NULL,1904457662000,'{"event_id":"evt_64b2ccd37c75edd136542bcbcc14249b","event_type":"accepted","message_id":"msg_b95324051e813e2ade6d41e3445b244e","account_id":"acct_ac49459a775ac533915ae1a0b0600c3d","occurred_at":"2030-05-08T08:01:02Z","created_at":"2030-05-08T08:01:02Z","payload":{"recipient":"tester.kept@example.com","channel":"email","message_type":"transactional","test_mode":false,"metadata":{}}}',NULL);
INSERT INTO "webhook_deliveries" VALUES(1904284800000060,1904284800000002,'evt_248b177ddd30bc9f37c0e5e8c18d4659','sent','succeeded',1,200,NULL,NULL,1904457662000,'{"event_id":"evt_248b177ddd30bc9f37c0e5e8c18d4659","event_type":"sent","message_id":"msg_b95324051e813e2ade6d41e3445b244e","account_id":"acct_ac49459a775ac533915ae1a0b0600c3d","occurred_at":"2030-05-08T08:01:02Z","created_at":"2030-05-08T08:01:02Z","payload":{"recipient":"tester.kept@example.com","channel":"email","message_type":"transactional","test_mode":false,"metadata":{},"diagnostic":"250 2.0.0 queued as 13"}}',NULL);
INSERT INTO "webhook_deliveries" VALUES(1904284800000061,1904284800000001,'evt_248b177ddd30bc9f37c0e5e8c18d4659','sent','succeeded',1,200,NULL,NULL,1904457662000,'{"event_id":"evt_248b177ddd30bc9f37c0e5e8c18d4659","event_type":"sent","message_id":"msg_b95324051e813e2ade6d41e3445b244e","account_id":"acct_ac49459a775ac533915ae1a0b0600c3d","occurred_at":"2030-05-08T08:01:02Z","created_at":"2030-05-08T08:01:02Z","payload":{"recipient":"tester.kept@example.com","channel":"email","message_type":"transactional","test_mode":false,"metadata":{},"diagnostic":"250 2.0.0 queued as 13"}}',NULL);
INSERT INTO "webhook_deliveries" VALUES(1904284800000062,1904284800000002,'evt_94d7b2363d83847f53585dd0100021e0','delivered','succeeded',1,200,NULL,NULL,1904457662000,'{"event_id":"evt_94d7b2363d83847f53585dd0100021e0","event_type":"delivered","message_id":"msg_b95324051e813e2ade6d41e3445b244e","account_id":"acct_ac49459a775ac533915ae1a0b0600c3d","occurred_at":"2030-05-08T08:01:02Z","created_at":"2030-05-08T08:01:02Z","payload":{"recipient":"tester.kept@example.com","channel":"email","message_type":"transactional","test_mode":false,"metadata":{}}}',NULL);
INSERT INTO "webhook_deliveries" VALUES(1904284800000063,1904284800000002,'evt_9bb658087a771e6321c8a3a3d14fe289','accepted','pending',4,503,NULL,1904462042000,1904457662000,'{"event_id":"evt_9bb658087a771e6321c8a3a3d14fe289","event_type":"accepted","message_id":"msg_c38d763a1faff78fe5001215c5e2eba0","account_id":"acct_ac49459a775ac533915ae1a0b0600c3d","occurred_at":"2030-05-08T08:01:02Z","created_at":"2030-05-08T08:01:02Z","payload":{"recipient":"retried@example.com","channel":"email","message_type":"transactional","test_mode":false,"metadata":{}}}',NULL);
INSERT INTO "webhook_deliveries" VALUES(1904284800000064,1904284800000002,'evt_c537fbe07076561d599d04821557002a','sent','pending',1,503,NULL,1904458472000,1904458442000,'{"event_id":"evt_c537fbe07076561d599d04821557002a","event_type":"sent","message_id":"msg_c38d763a1faff78fe5001215c5e2eba0","account_id":"acct_ac49459a775ac533915ae1a0b0600c3d","occurred_at":"2030-05-08T08:14:02Z","created_at":"2030-05-08T08:14:02Z","payload":{"recipient":"retried@example.com","channel":"email","message_type":"transactional","test_mode":false,"metadata":{},"diagnostic":"250 2.0.0 queued as 14"}}',NULL);
INSERT INTO "webhook_deliveries" VALUES(1904284800000065,1904284800000001,'evt_c537fbe07076561d599d04821557002a','sent','pending',1,503,NULL,1904458472000,1904458442000,'{"event_id":"evt_c537fbe07076561d599d04821557002a","event_type":"sent","message_id":"msg_c38d763a1faff78fe5001215c5e2eba0","account_id":"acct_ac49459a775ac533915ae1a0b0600c3d","occurred_at":"2030-05-08T08:14:02Z","created_at":"2030-05-08T08:14:02Z","payload":{"recipient":"retried@example.com","channel":"email","message_type":"transactional","test_mode":false,"metadata":{},"diagnostic":"250 2.0.0 queued as 14"}}',NULL);
INSERT INTO "webhook_deliveries" VALUES(1904284800000066,1904284800000002,'evt_380ea9487efcea8fc4a6b7f0353d1c0a','delivered','pending',1,503,NULL,1904458472000,1904458442000,'{"event_id":"evt_380ea9487efcea8fc4a6b7f0353d1c0a","event_type":"delivered","message_id":"msg_c38d763a1faff78fe5001215c5e2eba0","account_id":"acct_ac49459a775ac533915ae1a0b0600c3d","occurred_at":"2030-05-08T08:14:02Z","created_at":"2030-05-08T08:14:02Z","payload":{"recipient":"retried@example.com","channel":"email","message_type":"transactional","test_mode":false,"metadata":{}}}',NULL);
INSERT INTO "webhook_deliveries" VALUES(1904284800000067,1904284800000002,'evt_d100b072a0554e8e4326d0662b1c8c2a','accepted','pending',1,503,NULL,1904458472000,1904458442000,'{"event_id":"evt_d100b072a0554e8e4326d0662b1c8c2a","event_type":"accepted","message_id":"msg_353b20ef8ab53eff1df592fff1e8a6f4","account_id":"acct_ac49459a775ac533915ae1a0b0600c3d","occurred_at":"2030-05-08T08:14:02Z","created_at":"2030-05-08T08:14:02Z","payload":{"recipient":"in.flight@example.com","channel":"email","message_type":"transactional","test_mode":false,"metadata":{}}}',NULL);
INSERT INTO "webhook_deliveries" VALUES(1904284800000068,1904284800000002,'evt_202fd9e676b99ff20f20c2426707b4b1','accepted','pending',0,NULL,NULL,1904458442000,1904458442000,'{"event_id":"evt_202fd9e676b99ff20f20c2426707b4b1","event_type":"accepted","message_id":"msg_b3f353d762410ef1a7151ffb1da6e610","account_id":"acct_ac49459a775ac533915ae1a0b0600c3d","occurred_at":"2030-05-08T08:14:02Z","created_at":"2030-05-08T08:14:02Z","payload":{"recipient":"queued@example.com","channel":"email","message_type":"transactional","test_mode":false,"metadata":{}}}',NULL);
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
INSERT INTO "webhooks" VALUES(1904284800000001,1,NULL,'http://receiver.invalid/hook','POST','{}','["sent"]',1,0,0,'whsec_90d7027c43fd7960f71cec10d71be5d6',1904284800000);
INSERT INTO "webhooks" VALUES(1904284800000002,1,NULL,'http://receiver.invalid/hook?kept','POST','{}','[]',1,0,0,'whsec_1c283b49fb42652353aabf11632d18e8',1904457600000);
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
INSERT INTO "sqlite_sequence" VALUES('events',1904284800000069);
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
INSERT INTO "sqlite_sequence" VALUES('daemons',1904284800000008);
COMMIT;
