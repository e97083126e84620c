-- Written for SQLite and PostgreSQL alike: times are BIGINT milliseconds since 1970, JSON is TEXT.

CREATE TABLE registrants (
    centre  TEXT NOT NULL,
    uid     TEXT NOT NULL,
    details TEXT NOT NULL,
    PRIMARY KEY (centre, uid)
);

-- A revoked link stays, so that its page can say what happened to it.
CREATE TABLE report_links (
    token_hash TEXT NOT NULL PRIMARY KEY,
    centre     TEXT NOT NULL,
    uid        TEXT NOT NULL,
    issued_at  BIGINT NOT NULL,
    revoked_at BIGINT
);
CREATE INDEX report_links_by_registrant ON report_links (centre, uid);

-- One row a call. A retired session has no timer left and is not loaded at start.
CREATE TABLE sessions (
    id          TEXT NOT NULL PRIMARY KEY,
    role        TEXT NOT NULL,
    centre      TEXT NOT NULL,
    citizen     TEXT NOT NULL,
    is_practice BIGINT NOT NULL,
    started_at  BIGINT NOT NULL,
    retired_at  BIGINT,
    state       TEXT NOT NULL
);
CREATE INDEX sessions_in_use ON sessions (role, id) WHERE retired_at IS NULL;
CREATE INDEX sessions_by_citizen ON sessions (role, citizen, started_at);
CREATE INDEX sessions_by_centre ON sessions (role, centre, started_at, id) WHERE is_practice = 0;

-- What was said in a session. Rows are only ever added.
CREATE TABLE session_entries (
    session_id TEXT NOT NULL,
    number     BIGINT NOT NULL,
    entry      TEXT NOT NULL,
    PRIMARY KEY (session_id, number)
);

-- Work that must be done because of a commit, kept until it is done or given up.
CREATE TABLE outbox (
    id   TEXT NOT NULL PRIMARY KEY,
    role TEXT NOT NULL,
    job  TEXT NOT NULL
);

-- A centre's own phrases. The revision rises with each save, so that two editors cannot undo each other.
CREATE TABLE phrases (
    centre   TEXT NOT NULL PRIMARY KEY,
    revision BIGINT NOT NULL,
    phrases  TEXT NOT NULL
);
