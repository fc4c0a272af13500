-- +goose Up

-- A project is marked deleted and kept, as past allocations and the ledger name it.
CREATE TABLE projects (
    id          text PRIMARY KEY,
    org_id      text NOT NULL REFERENCES orgs,
    name        text NOT NULL,
    description text NOT NULL,
    created_at  timestamptz NOT NULL,
    deleted_at  timestamptz,
    UNIQUE (org_id, id)
);
CREATE UNIQUE INDEX projects_name ON projects (org_id, name) WHERE deleted_at IS NULL;
ALTER TABLE projects ENABLE ROW LEVEL SECURITY, FORCE ROW LEVEL SECURITY;
CREATE POLICY tenant ON projects USING (in_scope(org_id));
GRANT SELECT, INSERT, UPDATE ON projects TO allot_app;

-- Each key takes in the org, so that nothing can be booked to another org's project.
ALTER TABLE allocations ADD COLUMN project_id text, ADD FOREIGN KEY (org_id, project_id) REFERENCES projects (org_id, id);
CREATE INDEX allocations_by_project ON allocations (project_id, id) WHERE project_id IS NOT NULL;

ALTER TABLE rentals ADD COLUMN project_id text, ADD FOREIGN KEY (org_id, project_id) REFERENCES projects (org_id, id);

ALTER TABLE ledger_transfers ADD FOREIGN KEY (org_id, project_id) REFERENCES projects (org_id, id);
CREATE INDEX ledger_transfers_by_project ON ledger_transfers (project_id, seq) WHERE project_id IS NOT NULL;
