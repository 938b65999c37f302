-- Hazards, whom they concern, and what people share of their journeys.

-- +goose Up
-- ref is what the source calls it. revision tells a node that its copy is out of date.
CREATE TABLE hazards (
    id       TEXT PRIMARY KEY,
    state    TEXT NOT NULL,
    source   TEXT NOT NULL,
    ref      TEXT NOT NULL,
    working  BOOLEAN NOT NULL,
    revision INTEGER NOT NULL,
    body     TEXT NOT NULL
);
CREATE INDEX hazards_by_state ON hazards (state, id);
CREATE INDEX hazards_by_ref ON hazards (source, ref, id);
CREATE INDEX hazards_working ON hazards (id) WHERE working;

-- advice lists the ids of theirs. due is from when channel has a message for them, or 0.
-- missed means that they must act at once, and that every contact has failed.
CREATE TABLE advisees (
    hazard  TEXT NOT NULL,
    person  TEXT NOT NULL,
    advice  TEXT NOT NULL,
    status  TEXT NOT NULL,
    channel TEXT NOT NULL,
    due     BIGINT NOT NULL,
    urgent  BOOLEAN NOT NULL,
    missed  BOOLEAN NOT NULL,
    body    TEXT NOT NULL,
    PRIMARY KEY (hazard, person)
);
CREATE INDEX advisees_due ON advisees (hazard, channel, due) WHERE due <> 0;

-- due is when their calendar is next read, or 0 if they have none.
CREATE TABLE travellers (
    person TEXT PRIMARY KEY,
    due    BIGINT NOT NULL,
    body   TEXT NOT NULL
);
