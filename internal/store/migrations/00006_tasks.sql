-- Field tasks.

-- +goose Up
-- version rises with each change to any task. due is above 0 while an offer stands. Planning needs a row until live_until.
CREATE TABLE tasks (
    id         TEXT PRIMARY KEY,
    state      TEXT NOT NULL,
    version    BIGINT NOT NULL,
    due        BIGINT NOT NULL,
    live_until BIGINT NOT NULL,
    body       TEXT NOT NULL
);
CREATE INDEX tasks_by_state ON tasks (state, id);
CREATE INDEX tasks_by_version ON tasks (version);
CREATE INDEX tasks_due ON tasks (due) WHERE due > 0;
CREATE INDEX tasks_live ON tasks (live_until);
