-- Alerts, whom they are for, and the feeds that bring them.

-- +goose Up
-- name is a digest of the CAP sender and identifier. The public feed lists a row until listed_until.
CREATE TABLE alerts (
    id           TEXT PRIMARY KEY,
    state        TEXT NOT NULL,
    name         TEXT NOT NULL,
    working      BOOLEAN NOT NULL,
    listed_until BIGINT NOT NULL,
    body         TEXT NOT NULL
);
CREATE INDEX alerts_by_state ON alerts (state, id);
CREATE INDEX alerts_by_name ON alerts (name);
CREATE INDEX alerts_working ON alerts (id) WHERE working;
CREATE INDEX alerts_listed ON alerts (listed_until) WHERE listed_until > 0;

CREATE TABLE alert_documents (
    id   TEXT PRIMARY KEY,
    body TEXT NOT NULL
);

-- The named alert need not have come yet.
CREATE TABLE alert_references (
    name  TEXT NOT NULL,
    alert TEXT NOT NULL,
    PRIMARY KEY (name, alert)
);
CREATE INDEX alert_references_by_alert ON alert_references (alert);

-- due is from when channel has a message for them: 0 if it has none, and -1 while one is being sent.
-- begun means that one may have reached them. blocks lists, in JSON, the info blocks that they are told.
CREATE TABLE alert_recipients (
    alert   TEXT NOT NULL,
    person  TEXT NOT NULL,
    status  TEXT NOT NULL,
    blocks  TEXT NOT NULL,
    channel TEXT NOT NULL,
    due     BIGINT NOT NULL,
    begun   BOOLEAN NOT NULL,
    body    TEXT NOT NULL,
    PRIMARY KEY (alert, person)
);
CREATE INDEX alert_recipients_due ON alert_recipients (alert, channel, due) WHERE due <> 0;

-- due is when it is next polled, or until when one node is polling it.
CREATE TABLE feeds (
    id   TEXT PRIMARY KEY,
    due  BIGINT NOT NULL,
    body TEXT NOT NULL
);

CREATE TABLE codepages (
    id   INTEGER PRIMARY KEY,
    body TEXT NOT NULL
);

ALTER TABLE positions ADD COLUMN seen BIGINT NOT NULL DEFAULT 0;
