-- 'active', 'suspended' or 'left'. Only an active registrant's link works.
ALTER TABLE registrants ADD COLUMN status TEXT NOT NULL DEFAULT 'active';
ALTER TABLE registrants ADD COLUMN status_at BIGINT NOT NULL DEFAULT 0;
-- Rises with each change, so that two editors cannot undo each other.
ALTER TABLE registrants ADD COLUMN revision BIGINT NOT NULL DEFAULT 1;
-- Both are made from the details. The Caller fills in empty ones when it starts.
ALTER TABLE registrants ADD COLUMN search TEXT NOT NULL DEFAULT '';
ALTER TABLE registrants ADD COLUMN person TEXT NOT NULL DEFAULT '';
-- When the present link was mailed or printed.
ALTER TABLE registrants ADD COLUMN informed_at BIGINT;
-- The latest of registering, being asked to confirm, and confirming. The next mail is due a year later.
ALTER TABLE registrants ADD COLUMN cycle_from BIGINT NOT NULL DEFAULT 0;
ALTER TABLE registrants ADD COLUMN confirmed_at BIGINT;
ALTER TABLE registrants ADD COLUMN unanswered_since BIGINT;
ALTER TABLE registrants ADD COLUMN mail_failed_at BIGINT;

UPDATE registrants SET status_at = COALESCE((
    SELECT MAX(COALESCE(revoked_at, issued_at)) FROM report_links
    WHERE report_links.centre = registrants.centre AND report_links.uid = registrants.uid), 0);
UPDATE registrants SET cycle_from = status_at, informed_at = status_at;
UPDATE registrants SET status = 'suspended' WHERE NOT EXISTS (
    SELECT 1 FROM report_links
    WHERE report_links.centre = registrants.centre AND report_links.uid = registrants.uid AND revoked_at IS NULL);

CREATE INDEX registrants_by_person ON registrants (centre, person);
CREATE INDEX registrants_by_search ON registrants (centre, search);
CREATE INDEX registrants_who_left ON registrants (status_at) WHERE status = 'left';
CREATE INDEX registrants_by_cycle ON registrants (centre, status, cycle_from);

-- With the Caller's link keys, a seed gives the link again. It is erased after some days.
ALTER TABLE report_links ADD COLUMN seed TEXT;
CREATE INDEX report_links_with_seed ON report_links (issued_at) WHERE seed IS NOT NULL;

-- An application has its uid from the start, so that its audit trail goes on into the registration.
CREATE TABLE applications (
    centre       TEXT NOT NULL,
    uid          TEXT NOT NULL,
    token_hash   TEXT NOT NULL UNIQUE,
    revision     BIGINT NOT NULL,
    started_at   BIGINT NOT NULL,
    submitted_at BIGINT,
    fields       TEXT NOT NULL,
    PRIMARY KEY (centre, uid)
);

-- A link that was mailed to `email`. Whoever answers it shows that our mail arrives there.
CREATE TABLE mail_proofs (
    token_hash TEXT NOT NULL PRIMARY KEY,
    centre     TEXT NOT NULL,
    uid        TEXT NOT NULL,
    email      TEXT NOT NULL,
    expires_at BIGINT NOT NULL
);
CREATE INDEX mail_proofs_by_registrant ON mail_proofs (centre, uid);

-- Registration's mail, kept until it is sent or given up. A call's mail is in the outbox.
CREATE TABLE letters (
    id     TEXT NOT NULL PRIMARY KEY,
    centre TEXT NOT NULL,
    due_at BIGINT NOT NULL,
    letter TEXT NOT NULL
);
CREATE INDEX letters_by_due ON letters (due_at);

-- Until an invitation is taken up there is no password, and `invitation` holds its link's hash.
CREATE TABLE staff (
    name          TEXT NOT NULL PRIMARY KEY,
    centre        TEXT NOT NULL,
    revision      BIGINT NOT NULL,
    password_hash TEXT,
    totp_secret   TEXT NOT NULL,
    totp_step     BIGINT NOT NULL,
    failures      BIGINT NOT NULL,
    locked_until  BIGINT NOT NULL,
    invitation    TEXT,
    invited_at    BIGINT NOT NULL
);

CREATE TABLE staff_sessions (
    token_hash TEXT NOT NULL PRIMARY KEY,
    name       TEXT NOT NULL,
    started_at BIGINT NOT NULL,
    seen_at    BIGINT NOT NULL
);

-- Who saw or changed whose details. It holds the names of fields, never their values.
CREATE TABLE audit (
    id      TEXT NOT NULL PRIMARY KEY,
    at      BIGINT NOT NULL,
    centre  TEXT NOT NULL,
    actor   TEXT NOT NULL,
    address TEXT NOT NULL,
    action  TEXT NOT NULL,
    uid     TEXT NOT NULL,
    note    TEXT NOT NULL
);
CREATE INDEX audit_by_age ON audit (at);
CREATE INDEX audit_by_centre ON audit (centre, id);
CREATE INDEX audit_by_registrant ON audit (centre, uid, id);

-- Each server writes its row all the time, so that a failing database shows before a call needs it.
CREATE TABLE heartbeats (
    role TEXT NOT NULL PRIMARY KEY,
    at   BIGINT NOT NULL
);

CREATE INDEX sessions_retired ON sessions (role, retired_at) WHERE retired_at IS NOT NULL;
