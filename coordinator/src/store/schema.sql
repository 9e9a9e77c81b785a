-- Version 1. Times are seconds, and moments count from 1970.

CREATE TABLE jobs (
    number INTEGER PRIMARY KEY AUTOINCREMENT,
    id TEXT NOT NULL UNIQUE,
    -- The client's key for repeating its upload.
    key TEXT UNIQUE,
    name TEXT NOT NULL,
    problem TEXT NOT NULL,
    request TEXT NOT NULL,
    time_limit REAL,
    submitted INTEGER NOT NULL,
    cancelled INTEGER NOT NULL DEFAULT 0,
    -- Null until the job first starts.
    spent REAL,
    -- Starts since the job last got to a new task, or the coordinator last shut down in order.
    crashes INTEGER NOT NULL DEFAULT 0,
    -- These are null until the job ends. The outcome is the summary or the message, and the warnings are a JSON list.
    ended INTEGER,
    outcome_kind TEXT CHECK (outcome_kind IN ('summary', 'bad_input', 'failure')),
    outcome TEXT,
    warnings TEXT
) STRICT;

CREATE TABLE inputs (
    job INTEGER NOT NULL REFERENCES jobs ON DELETE CASCADE,
    name TEXT NOT NULL,
    hash TEXT NOT NULL,
    PRIMARY KEY (job, name)
) STRICT;

-- Inputs that stay for a while, though no job may need them.
CREATE TABLE spares (hash TEXT PRIMARY KEY, until INTEGER NOT NULL) STRICT;

-- The best solution of a job that has not ended, as JSON.
CREATE TABLE best (job INTEGER PRIMARY KEY REFERENCES jobs ON DELETE CASCADE, solution TEXT NOT NULL) STRICT;

PRAGMA user_version = 1;
