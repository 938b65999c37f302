-- The emergency-response mesh, as its gateway has it.

-- +goose Up
CREATE TABLE mesh_members (
    id   TEXT PRIMARY KEY,
    body TEXT NOT NULL
);

-- A call's id, like a page's, is its node's name and its number there. open means that there may be more to tell the caller.
CREATE TABLE mesh_calls (
    id         TEXT PRIMARY KEY,
    escalation TEXT NOT NULL,
    open       BOOLEAN NOT NULL,
    body       TEXT NOT NULL
);
CREATE INDEX mesh_calls_open ON mesh_calls (id) WHERE open;
CREATE INDEX mesh_calls_by_escalation ON mesh_calls (escalation);

CREATE TABLE mesh_pages (
    id   TEXT PRIMARY KEY,
    sent BIGINT NOT NULL,
    body TEXT NOT NULL
);

CREATE TABLE mesh_messages (
    id    TEXT PRIMARY KEY,
    state TEXT NOT NULL,
    body  TEXT NOT NULL
);
CREATE INDEX mesh_messages_by_state ON mesh_messages (state, id);

-- id is a kind of disaster.
CREATE TABLE mesh_accords (
    id   TEXT PRIMARY KEY,
    body TEXT NOT NULL
);
