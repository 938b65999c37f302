-- What devices report, and what they are told. The devices themselves are in the organisation.

-- +goose Up
-- due is when a row needs a look although no event has come, or 0.
CREATE TABLE device_states (
    id   TEXT PRIMARY KEY,
    due  BIGINT NOT NULL,
    body TEXT NOT NULL
);
CREATE INDEX device_states_due ON device_states (due) WHERE due > 0;

CREATE TABLE device_links (
    id   TEXT PRIMARY KEY,
    body TEXT NOT NULL
);

-- The messages that have been acknowledged, by digest, so that a resend is not a second event.
CREATE TABLE device_receipts (
    digest  TEXT PRIMARY KEY,
    expires BIGINT NOT NULL
);
CREATE INDEX device_receipts_by_expiry ON device_receipts (expires);

CREATE TABLE measurements (
    device TEXT NOT NULL,
    point  TEXT NOT NULL,
    at     BIGINT NOT NULL,
    value  DOUBLE PRECISION NOT NULL,
    PRIMARY KEY (device, point, at)
);
CREATE INDEX measurements_by_time ON measurements (at);

-- ended is 0 while a command is pending.
CREATE TABLE commands (
    id     TEXT PRIMARY KEY,
    device TEXT NOT NULL,
    number BIGINT NOT NULL,
    ended  BIGINT NOT NULL,
    body   TEXT NOT NULL
);
CREATE UNIQUE INDEX commands_by_device ON commands (device, number);
CREATE INDEX commands_by_end ON commands (ended, device);
