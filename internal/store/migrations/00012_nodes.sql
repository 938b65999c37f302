-- +goose Up
CREATE TABLE nodes (
    name TEXT PRIMARY KEY,
    body TEXT NOT NULL,
    mesh TEXT NOT NULL DEFAULT '' -- what its gateway sees, for the nodes that have no radio
);

-- Each save has a higher version, by which other nodes find what is new.
ALTER TABLE device_links ADD COLUMN version BIGINT NOT NULL DEFAULT 1;
CREATE INDEX device_links_by_version ON device_links (version);

ALTER TABLE outbox ADD COLUMN urgency INTEGER NOT NULL DEFAULT 0;
