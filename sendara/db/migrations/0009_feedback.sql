-- The last few seconds' clicks. One is judged only when it is known whether a burst surrounds it.
CREATE TABLE recent_clicks (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    message_id INTEGER NOT NULL REFERENCES messages ON DELETE CASCADE,
    link_id INTEGER NOT NULL,
    url TEXT NOT NULL,
    machine_sign TEXT,
    judged INTEGER NOT NULL DEFAULT 0,
    clicked_at INTEGER NOT NULL
);
CREATE INDEX recent_clicks_by_message ON recent_clicks (message_id);

CREATE TABLE clicked_links (
    message_id INTEGER NOT NULL REFERENCES messages ON DELETE CASCADE,
    link_id INTEGER NOT NULL,
    PRIMARY KEY (message_id, link_id)
) WITHOUT ROWID;

CREATE TABLE link_counters (
    stream_id INTEGER NOT NULL REFERENCES streams,
    link_id INTEGER NOT NULL REFERENCES links,
    clicks INTEGER NOT NULL,
    unique_clicks INTEGER NOT NULL,
    PRIMARY KEY (stream_id, link_id)
) WITHOUT ROWID;
