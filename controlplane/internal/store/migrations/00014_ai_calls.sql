-- +goose Up

-- These tables take a row for each call, and so have no foreign key to check.

-- The calls that are under way.
CREATE TABLE ai_open_calls (
    id          text COLLATE "C" PRIMARY KEY,
    org_id      text NOT NULL,
    -- By the database's clock. The replica that serves the call keeps moving it.
    lease_until timestamptz NOT NULL,
    -- The row of ai_calls that stands for the call if its replica dies.
    if_lost     json NOT NULL
);
ALTER TABLE ai_open_calls ENABLE ROW LEVEL SECURITY, FORCE ROW LEVEL SECURITY;
CREATE POLICY tenant ON ai_open_calls USING (in_scope(org_id));
GRANT SELECT, INSERT, UPDATE, DELETE ON ai_open_calls TO allot_app;

CREATE TABLE ai_calls (
    started_at           timestamptz NOT NULL,
    id                   text COLLATE "C" NOT NULL,
    org_id               text COLLATE "C" NOT NULL,
    request_id           text NOT NULL,
    caller_id            text NOT NULL,
    user_id              text NOT NULL,
    project_id           text NOT NULL,
    feature              text NOT NULL,
    model                text NOT NULL,
    vendor               text NOT NULL,
    upstream_model       text NOT NULL,
    stream               boolean NOT NULL,
    own_key              boolean NOT NULL,
    fallback_from        text NOT NULL,
    degraded             boolean NOT NULL,
    outcome              text NOT NULL CHECK (outcome IN ('completed', 'failed', 'broken', 'canceled', 'lost')),
    upstream_status      integer NOT NULL,
    input_tokens         bigint NOT NULL,
    output_tokens        bigint NOT NULL,
    cached_tokens        bigint NOT NULL,
    cache_written_tokens bigint NOT NULL,
    cost_micro_minor     bigint NOT NULL,
    estimated            boolean NOT NULL,
    latency_ms           bigint NOT NULL,
    -- Whoever settles a call first is the only one who does.
    PRIMARY KEY (started_at, id)
);
CREATE INDEX ai_calls_by_org ON ai_calls (org_id, started_at, id);
ALTER TABLE ai_calls ENABLE ROW LEVEL SECURITY, FORCE ROW LEVEL SECURITY;
CREATE POLICY tenant ON ai_calls USING (in_scope(org_id));
GRANT SELECT, INSERT, DELETE ON ai_calls TO allot_app;

CREATE TABLE ai_hours (
    org_id               text COLLATE "C" NOT NULL,
    hour                 timestamptz NOT NULL,
    model                text COLLATE "C" NOT NULL,
    feature              text COLLATE "C" NOT NULL,
    user_id              text COLLATE "C" NOT NULL,
    calls                bigint NOT NULL,
    failed_calls         bigint NOT NULL,
    estimated_calls      bigint NOT NULL,
    input_tokens         bigint NOT NULL,
    output_tokens        bigint NOT NULL,
    cached_tokens        bigint NOT NULL,
    cache_written_tokens bigint NOT NULL,
    cost_micro_minor     numeric NOT NULL,
    PRIMARY KEY (org_id, hour, model, feature, user_id)
) WITH (fillfactor = 80);
CREATE INDEX ai_hours_by_time ON ai_hours (hour);
ALTER TABLE ai_hours ENABLE ROW LEVEL SECURITY, FORCE ROW LEVEL SECURITY;
CREATE POLICY tenant ON ai_hours USING (in_scope(org_id));
GRANT SELECT, INSERT, UPDATE ON ai_hours TO allot_app;
