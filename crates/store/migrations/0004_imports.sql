-- From this format on, stored sessions and jobs may also hold variants that format 3 does not have.

-- The import that is under way. There is at most one, so `slot` is always 0. Its state is one of:
--   'staging':   it is filling the staged tables, and nothing in them counts.
--   'overtaken': somebody has changed one of its registrants meanwhile, so it can never be complete.
--   'abandoned': its staged rows are being deleted.
--   'complete':  its staged rows count, and are being moved into the main tables.
CREATE TABLE imports (
    slot  BIGINT NOT NULL PRIMARY KEY,
    id    TEXT NOT NULL,
    state TEXT NOT NULL,
    -- Rises while the importing process lives, so that no two clocks are compared.
    beat  BIGINT NOT NULL
);

-- Each registrant whom the import adds or changes, as they will be. In all staged tables, `number` is
-- that of the registrant to whom a row belongs.
CREATE TABLE staged_registrants (
    number           BIGINT NOT NULL PRIMARY KEY,
    centre           TEXT NOT NULL,
    uid              TEXT NOT NULL,
    revision         BIGINT NOT NULL,
    details          TEXT NOT NULL,
    search           TEXT NOT NULL,
    person           TEXT NOT NULL,
    status           TEXT NOT NULL,
    status_at        BIGINT NOT NULL,
    informed_at      BIGINT,
    cycle_from       BIGINT NOT NULL,
    confirmed_at     BIGINT,
    unanswered_since BIGINT,
    mail_failed_at   BIGINT,
    -- 1 if the registrant's earlier mail proofs stop working.
    drops_proofs     BIGINT NOT NULL
);
CREATE UNIQUE INDEX staged_registrants_by_uid ON staged_registrants (centre, uid);
CREATE INDEX staged_registrants_by_person ON staged_registrants (centre, person);

CREATE TABLE staged_links (
    number     BIGINT NOT NULL PRIMARY KEY,
    token_hash TEXT NOT NULL,
    centre     TEXT NOT NULL,
    uid        TEXT NOT NULL,
    issued_at  BIGINT NOT NULL,
    seed       TEXT
);

CREATE TABLE staged_proofs (
    number     BIGINT NOT NULL,
    token_hash TEXT NOT NULL,
    centre     TEXT NOT NULL,
    uid        TEXT NOT NULL,
    email      TEXT NOT NULL,
    expires_at BIGINT NOT NULL
);
CREATE INDEX staged_proofs_by_number ON staged_proofs (number);

CREATE TABLE staged_letters (
    number BIGINT NOT NULL,
    id     TEXT NOT NULL,
    centre TEXT NOT NULL,
    due_at BIGINT NOT NULL,
    letter TEXT NOT NULL
);
CREATE INDEX staged_letters_by_number ON staged_letters (number);

CREATE TABLE staged_audit (
    number  BIGINT NOT NULL,
    id      TEXT NOT NULL,
    at      BIGINT NOT NULL,
    centre  TEXT NOT NULL,
    actor   TEXT NOT NULL,
    address TEXT NOT NULL,
    action  TEXT NOT NULL,
    uid     TEXT NOT NULL,
    note    TEXT NOT NULL
);
CREATE INDEX staged_audit_by_number ON staged_audit (number);

-- The staged registrants that count, and have not been moved yet.
CREATE VIEW imported_registrants AS
    SELECT * FROM staged_registrants WHERE (SELECT state FROM imports WHERE slot = 0) = 'complete';

-- All registrants as they now stand. Reading this is what makes an import show at one instant.
CREATE VIEW current_registrants AS
    SELECT centre, uid, revision, details, search, person, status, status_at,
        informed_at, cycle_from, confirmed_at, unanswered_since, mail_failed_at
    FROM registrants WHERE NOT EXISTS (
        SELECT 1 FROM imported_registrants imported
        WHERE imported.centre = registrants.centre AND imported.uid = registrants.uid)
    UNION ALL
    SELECT centre, uid, revision, details, search, person, status, status_at,
        informed_at, cycle_from, confirmed_at, unanswered_since, mail_failed_at
    FROM imported_registrants;
