-- Both tables stay empty in SQLite, where a lock on the file keeps a second server out and photos are files.

-- Which process owns a role's calls. Its token rises with each takeover.
CREATE TABLE leases (
    role    TEXT NOT NULL PRIMARY KEY,
    host    TEXT NOT NULL,
    token   BIGINT NOT NULL,
    -- Empty when it has been given up.
    holder  TEXT NOT NULL,
    -- Rises while the holder lives. A standby watches it, so no two clocks are compared.
    beat    BIGINT NOT NULL,
    -- Falls only when a failover has lost commits.
    commits BIGINT NOT NULL,
    -- The holder's time at its last beat, by which its timers are set.
    clock   BIGINT NOT NULL
);

CREATE TABLE photo_parts (
    role     TEXT NOT NULL,
    token    TEXT NOT NULL,
    part     BIGINT NOT NULL,
    saved_at BIGINT NOT NULL,
    bytes    BYTEA NOT NULL,
    PRIMARY KEY (role, token, part)
);
CREATE INDEX photo_parts_by_age ON photo_parts (role, saved_at);
