-- +goose Up

CREATE TABLE customers (
    org_id    text PRIMARY KEY REFERENCES orgs,
    stripe_id text NOT NULL UNIQUE
);
ALTER TABLE customers ENABLE ROW LEVEL SECURITY, FORCE ROW LEVEL SECURITY;
CREATE POLICY tenant ON customers USING (in_scope(org_id));
GRANT SELECT, INSERT ON customers TO allot_app;

-- A Checkout session, or an invoice of a subscription.
CREATE TABLE payments (
    id           text PRIMARY KEY,
    org_id       text NOT NULL REFERENCES orgs,
    kind         text NOT NULL CHECK (kind IN ('top_up', 'subscription', 'invoice')),
    state        text NOT NULL CHECK (state IN ('open', 'processing', 'paid', 'failed', 'expired', 'mismatch')),
    state_detail text NOT NULL,
    amount_minor bigint NOT NULL CHECK (amount_minor >= 0),
    stripe_id    text NOT NULL UNIQUE,
    intent_id    text NOT NULL,
    -- The plan that a subscription's session sells.
    plan_id      text NOT NULL,
    -- The session is to be expired, if it is still open.
    unwanted     boolean NOT NULL,
    -- The tries to collect an invoice that have been reported.
    attempts     bigint NOT NULL,
    -- The transfer that credited a top-up, which names its lot.
    lot_id       text NOT NULL,
    created_at   timestamptz NOT NULL,
    paid_at      timestamptz
);
CREATE INDEX payments_by_org ON payments (org_id, id);
CREATE INDEX payments_by_intent ON payments (intent_id) WHERE intent_id <> '';
CREATE INDEX payments_unsettled ON payments (id) WHERE state IN ('open', 'processing');
ALTER TABLE payments ENABLE ROW LEVEL SECURITY, FORCE ROW LEVEL SECURITY;
CREATE POLICY tenant ON payments USING (in_scope(org_id));
GRANT SELECT, INSERT, UPDATE ON payments TO allot_app;

CREATE TABLE refunds (
    id             text PRIMARY KEY,
    org_id         text NOT NULL,
    payment_id     text NOT NULL REFERENCES payments,
    outcome        text NOT NULL CHECK (outcome IN ('provider_refund', 'internal_credit')),
    state          text NOT NULL CHECK (state IN ('pending', 'succeeded', 'failed')),
    failure_reason text NOT NULL,
    -- The part that comes from the balance, and the part that comes from revenue.
    unspent_minor  bigint NOT NULL CHECK (unspent_minor >= 0),
    spent_minor    bigint NOT NULL CHECK (spent_minor >= 0),
    reason         text NOT NULL,
    external       boolean NOT NULL,
    stripe_id      text NOT NULL,
    created_at     timestamptz NOT NULL
);
CREATE UNIQUE INDEX refunds_at_stripe ON refunds (stripe_id) WHERE stripe_id <> '';
CREATE INDEX refunds_by_org ON refunds (org_id, id);
CREATE INDEX refunds_by_payment ON refunds (payment_id, id);
CREATE INDEX refunds_pending ON refunds (payment_id) WHERE state = 'pending';
ALTER TABLE refunds ENABLE ROW LEVEL SECURITY, FORCE ROW LEVEL SECURITY;
CREATE POLICY tenant ON refunds USING (in_scope(org_id));
GRANT SELECT, INSERT, UPDATE ON refunds TO allot_app;

CREATE TABLE disputes (
    stripe_id    text PRIMARY KEY,
    org_id       text NOT NULL,
    payment_id   text NOT NULL REFERENCES payments,
    state        text NOT NULL CHECK (state IN ('inquiry', 'open', 'lost', 'won')),
    amount_minor bigint NOT NULL CHECK (amount_minor > 0),
    reason       text NOT NULL,
    created_at   timestamptz NOT NULL
);
CREATE INDEX disputes_by_payment ON disputes (payment_id);
ALTER TABLE disputes ENABLE ROW LEVEL SECURITY, FORCE ROW LEVEL SECURITY;
CREATE POLICY tenant ON disputes USING (in_scope(org_id));
GRANT SELECT, INSERT, UPDATE ON disputes TO allot_app;

CREATE VIEW payment_totals WITH (security_invoker) AS
SELECT p.id AS payment_id,
       (SELECT coalesce(sum(r.unspent_minor + r.spent_minor), 0) FROM refunds r WHERE r.payment_id = p.id AND r.state <> 'failed')::bigint AS refunded_minor,
       (SELECT coalesce(sum(r.unspent_minor), 0) FROM refunds r WHERE r.payment_id = p.id AND r.state = 'pending')::bigint AS held_minor,
       (SELECT coalesce(sum(d.amount_minor), 0) FROM disputes d WHERE d.payment_id = p.id AND d.state IN ('open', 'lost'))::bigint AS disputed_minor
FROM payments p;
GRANT SELECT ON payment_totals TO allot_app;

-- An event is kept without its body, which is not trusted and is full of personal data.
CREATE TABLE stripe_events (
    id          text PRIMARY KEY,
    type        text NOT NULL,
    object      text NOT NULL,
    object_id   text NOT NULL,
    -- By Stripe's clock.
    created_at  timestamptz NOT NULL,
    received_at timestamptz NOT NULL,
    worked      boolean NOT NULL
);
CREATE INDEX stripe_events_waiting ON stripe_events (created_at) WHERE NOT worked;
GRANT SELECT, INSERT, UPDATE, DELETE ON stripe_events TO allot_app;

-- How far Stripe's own list of events has been read, by its clock.
CREATE TABLE stripe_cursor (read_until timestamptz NOT NULL);
INSERT INTO stripe_cursor VALUES ('epoch');
GRANT SELECT, UPDATE ON stripe_cursor TO allot_app;

-- Every price that has sold a plan. Subscribers keep theirs when the plan's changes.
CREATE TABLE plan_prices (
    stripe_id text PRIMARY KEY,
    plan_id   text NOT NULL REFERENCES plans ON DELETE CASCADE
);
GRANT SELECT, INSERT, UPDATE ON plan_prices TO allot_app;

-- Numbers each reading of a subscription from Stripe as it begins, so that none undoes a later one.
CREATE SEQUENCE subscription_readings;
GRANT USAGE ON SEQUENCE subscription_readings TO allot_app;

-- An org's present or last subscription, and its dunning.
CREATE TABLE subscriptions (
    org_id               text PRIMARY KEY REFERENCES orgs,
    reading              bigint NOT NULL,
    stripe_id            text NOT NULL,
    status               text NOT NULL,
    period_start         timestamptz,
    period_end           timestamptz,
    cancel_at_period_end boolean NOT NULL,
    next_plan_id         text REFERENCES plans ON DELETE SET NULL,
    overdue_since        timestamptz,
    invoice_url          text NOT NULL,
    dunning_level        text NOT NULL,
    -- An operator's enforcement. Empty for none.
    override             text NOT NULL,
    override_until       timestamptz,
    -- The second subscriptions that have been reported, so that each is reported once.
    doubled_ids          text[]
);
ALTER TABLE subscriptions ENABLE ROW LEVEL SECURITY, FORCE ROW LEVEL SECURITY;
CREATE POLICY tenant ON subscriptions USING (in_scope(org_id));
GRANT SELECT, INSERT, UPDATE ON subscriptions TO allot_app;
