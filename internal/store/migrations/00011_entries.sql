-- Responders inside buildings, and the radio network that keeps in touch with them.

-- +goose Up
CREATE TABLE entries (
    id    TEXT PRIMARY KEY,
    state TEXT NOT NULL,
    mote  INTEGER NOT NULL,
    body  TEXT NOT NULL
);
CREATE INDEX entries_by_state ON entries (state, id);
CREATE UNIQUE INDEX entries_by_mote ON entries (mote) WHERE state = 'inside';

CREATE TABLE vitals (
    entry TEXT NOT NULL,
    at    BIGINT NOT NULL,
    body  TEXT NOT NULL,
    PRIMARY KEY (entry, at)
);

-- entry is empty for a text from a mote that nobody is logged in with.
CREATE TABLE entry_texts (
    id    TEXT PRIMARY KEY,
    entry TEXT NOT NULL,
    at    BIGINT NOT NULL,
    owed  BOOLEAN NOT NULL,
    body  TEXT NOT NULL
);
CREATE INDEX entry_texts_by_entry ON entry_texts (entry, at);
CREATE INDEX entry_texts_owed ON entry_texts (at) WHERE owed;

CREATE TABLE motes (
    id   INTEGER PRIMARY KEY,
    body TEXT NOT NULL
);

CREATE TABLE base_stations (
    id   TEXT PRIMARY KEY,
    body TEXT NOT NULL
);

-- image is in base64.
CREATE TABLE floor_plans (
    id       TEXT PRIMARY KEY,
    building TEXT NOT NULL,
    body     TEXT NOT NULL,
    image    TEXT NOT NULL
);
CREATE INDEX floor_plans_by_building ON floor_plans (building);
