-- The overtime ledger, events from other systems, what is sent to them, and drills.

-- +goose Up
-- A reply by text message is matched with what its sender was asked lately.
CREATE INDEX attempts_by_party ON attempts (party, started_at);

CREATE TABLE overtime (
    id     TEXT PRIMARY KEY,
    person TEXT NOT NULL,
    kind   TEXT NOT NULL,
    hours  DOUBLE PRECISION NOT NULL,
    body   TEXT NOT NULL
);
CREATE INDEX overtime_by_person ON overtime (person, id);

CREATE TABLE source_states (
    id   TEXT PRIMARY KEY,
    body TEXT NOT NULL
);

-- The events that are one emergency. id is a digest of the source and the group's name.
CREATE TABLE event_groups (
    id         TEXT PRIMARY KEY,
    escalation TEXT NOT NULL,
    body       TEXT NOT NULL
);
CREATE INDEX event_groups_by_escalation ON event_groups (escalation);

-- The problems that their senders have yet to resolve. One that is suppressed has no escalation, and keeps its event in body.
CREATE TABLE problems (
    id         TEXT NOT NULL,
    escalation TEXT NOT NULL,
    source     TEXT NOT NULL,
    body       TEXT NOT NULL,
    PRIMARY KEY (id, escalation)
);
CREATE INDEX problems_by_escalation ON problems (escalation, source);

-- How far through the audit log each subscriber has been told.
CREATE TABLE subscriber_states (
    id   TEXT PRIMARY KEY,
    body TEXT NOT NULL
);

-- once names the role and the time of a scheduled drill, so that it is held once.
CREATE TABLE drills (
    id    TEXT PRIMARY KEY,
    once  TEXT NOT NULL UNIQUE,
    role  TEXT NOT NULL,
    state TEXT NOT NULL,
    body  TEXT NOT NULL
);
CREATE INDEX drills_by_state ON drills (state, id);
