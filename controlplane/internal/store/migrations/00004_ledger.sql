-- +goose Up

-- Only orgs keep a running balance. The other accounts are sums over the entries.
CREATE TABLE ledger_accounts (
    org_id        text PRIMARY KEY REFERENCES orgs,
    balance_minor bigint NOT NULL
);
ALTER TABLE ledger_accounts ENABLE ROW LEVEL SECURITY, FORCE ROW LEVEL SECURITY;
CREATE POLICY tenant ON ledger_accounts USING (in_scope(org_id));
GRANT SELECT, INSERT, UPDATE ON ledger_accounts TO allot_app;

CREATE TABLE ledger_transfers (
    id                  text PRIMARY KEY,
    -- Drawn under the account's lock, so it orders one org's transfers.
    seq                 bigint NOT NULL GENERATED ALWAYS AS IDENTITY,
    org_id              text NOT NULL REFERENCES ledger_accounts,
    project_id          text,
    allocation_id       text,
    kind                text NOT NULL,
    -- Names what the transfer pays for, so that nothing is posted twice.
    source_key          text NOT NULL CONSTRAINT ledger_transfers_source UNIQUE,
    amount_minor        bigint NOT NULL,
    written_off_minor   bigint NOT NULL CHECK (written_off_minor >= 0),
    -- What the org paid, or got back, apart from its balance.
    direct_minor        bigint NOT NULL,
    balance_after_minor bigint NOT NULL,
    currency            text NOT NULL,
    reason              text NOT NULL,
    correlation_id      text NOT NULL,
    -- The time that rent is for, which lies within one month. For another kind, both are the instant at which it counts.
    period_start        timestamptz NOT NULL,
    period_end          timestamptz NOT NULL,
    created_at          timestamptz NOT NULL,
    -- What a usage charge is for.
    meter               text NOT NULL DEFAULT '',
    quantity            bigint NOT NULL DEFAULT 0,
    user_id             text NOT NULL DEFAULT '',
    CONSTRAINT usage_never_overdraws CHECK (kind NOT IN ('rent', 'usage') OR amount_minor = 0 OR balance_after_minor >= 0)
);
CREATE INDEX ledger_transfers_by_org ON ledger_transfers (org_id, seq);
CREATE INDEX ledger_transfers_by_period ON ledger_transfers (org_id, period_start);
CREATE INDEX ledger_transfers_by_allocation ON ledger_transfers (allocation_id, seq) WHERE allocation_id IS NOT NULL;
CREATE TRIGGER append_only BEFORE UPDATE OR DELETE OR TRUNCATE ON ledger_transfers
    FOR EACH STATEMENT EXECUTE FUNCTION refuse_change();
ALTER TABLE ledger_transfers ENABLE ROW LEVEL SECURITY, FORCE ROW LEVEL SECURITY;
CREATE POLICY tenant ON ledger_transfers USING (in_scope(org_id));
GRANT SELECT, INSERT ON ledger_transfers TO allot_app;

-- A positive balance is the sum of its lots' remainders.
CREATE TABLE ledger_lots (
    transfer_id     text PRIMARY KEY REFERENCES ledger_transfers,
    org_id          text NOT NULL,
    source          text NOT NULL CHECK (source IN ('allowance', 'borrowing', 'credit', 'top_up')),
    remaining_minor bigint NOT NULL CHECK (remaining_minor >= 0)
);
CREATE INDEX ledger_lots_by_org ON ledger_lots (org_id);
ALTER TABLE ledger_lots ENABLE ROW LEVEL SECURITY, FORCE ROW LEVEL SECURITY;
CREATE POLICY tenant ON ledger_lots USING (in_scope(org_id));
GRANT SELECT, INSERT, UPDATE ON ledger_lots TO allot_app;

CREATE TABLE ledger_entries (
    transfer_id  text NOT NULL REFERENCES ledger_transfers,
    line         integer NOT NULL,
    org_id       text NOT NULL,
    -- 'org' is the account of org_id. The others are the platform's.
    account      text NOT NULL,
    -- The lot that an 'org' entry fills or draws on. NULL for debt.
    lot_id       text REFERENCES ledger_lots CHECK (lot_id IS NULL OR account = 'org'),
    amount_minor bigint NOT NULL CHECK (amount_minor <> 0),
    PRIMARY KEY (transfer_id, line)
);
CREATE TRIGGER append_only BEFORE UPDATE OR DELETE OR TRUNCATE ON ledger_entries
    FOR EACH STATEMENT EXECUTE FUNCTION refuse_change();
ALTER TABLE ledger_entries ENABLE ROW LEVEL SECURITY, FORCE ROW LEVEL SECURITY;
CREATE POLICY tenant ON ledger_entries USING (in_scope(org_id));
GRANT SELECT, INSERT ON ledger_entries TO allot_app;

-- +goose StatementBegin
CREATE FUNCTION refuse_unbalanced() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    IF EXISTS (SELECT FROM added GROUP BY transfer_id HAVING sum(amount_minor) <> 0) THEN
        RAISE EXCEPTION 'the entries of a transfer must sum to zero' USING ERRCODE = 'check_violation';
    END IF;
    RETURN NULL;
END $$;
-- +goose StatementEnd
CREATE TRIGGER balanced AFTER INSERT ON ledger_entries REFERENCING NEW TABLE AS added
    FOR EACH STATEMENT EXECUTE FUNCTION refuse_unbalanced();

-- Money that is still in the balance, and that usage may not spend.
CREATE TABLE ledger_holds (
    key          text PRIMARY KEY,
    org_id       text NOT NULL REFERENCES ledger_accounts,
    amount_minor bigint NOT NULL CHECK (amount_minor > 0),
    -- It is for an estimate of usage, and ends soon.
    reserved     boolean NOT NULL
);
CREATE INDEX ledger_holds_by_org ON ledger_holds (org_id);
ALTER TABLE ledger_holds ENABLE ROW LEVEL SECURITY, FORCE ROW LEVEL SECURITY;
CREATE POLICY tenant ON ledger_holds USING (in_scope(org_id));
GRANT SELECT, INSERT, DELETE ON ledger_holds TO allot_app;

-- The time for which an allocation is billed.
CREATE TABLE rentals (
    allocation_id       text PRIMARY KEY REFERENCES allocations,
    org_id              text NOT NULL,
    -- For all its nodes.
    rate_per_hour_minor bigint NOT NULL CHECK (rate_per_hour_minor >= 0),
    started_at          timestamptz NOT NULL,
    posted_until        timestamptz NOT NULL CHECK (posted_until >= started_at),
    charged_minor       bigint NOT NULL,
    -- An ended rental is billed until posted_until.
    ended               boolean NOT NULL
);
CREATE INDEX rentals_by_org ON rentals (org_id, ended);
ALTER TABLE rentals ENABLE ROW LEVEL SECURITY, FORCE ROW LEVEL SECURITY;
CREATE POLICY tenant ON rentals USING (in_scope(org_id));
GRANT SELECT, INSERT, UPDATE ON rentals TO allot_app;

-- What billing remembers of an org, beside its ledger.
CREATE TABLE standings (
    org_id     text PRIMARY KEY REFERENCES orgs,
    -- The start of the month that its books have reached, and whether that month's allowance is given.
    month      timestamptz NOT NULL,
    granted    boolean NOT NULL,
    -- What later allowances have yet to repay.
    owed_minor bigint NOT NULL CHECK (owed_minor >= 0),
    -- The balance's state when it last changed. Empty until the org first has money.
    state      text NOT NULL
);
ALTER TABLE standings ENABLE ROW LEVEL SECURITY, FORCE ROW LEVEL SECURITY;
CREATE POLICY tenant ON standings USING (in_scope(org_id));
GRANT SELECT, INSERT, UPDATE ON standings TO allot_app;

CREATE TABLE borrow_requests (
    id              text PRIMARY KEY,
    org_id          text NOT NULL REFERENCES orgs,
    months          integer NOT NULL,
    amount_minor    bigint NOT NULL CHECK (amount_minor > 0),
    reason          text NOT NULL,
    state           text NOT NULL CHECK (state IN ('pending', 'approved', 'rejected', 'withdrawn')),
    requested_by    text NOT NULL,
    decided_by      text NOT NULL,
    decision_reason text NOT NULL,
    created_at      timestamptz NOT NULL,
    decided_at      timestamptz
);
CREATE INDEX borrow_requests_by_org ON borrow_requests (org_id, id);
ALTER TABLE borrow_requests ENABLE ROW LEVEL SECURITY, FORCE ROW LEVEL SECURITY;
CREATE POLICY tenant ON borrow_requests USING (in_scope(org_id));
GRANT SELECT, INSERT, UPDATE ON borrow_requests TO allot_app;
