-- +goose Up

CREATE TABLE notifications (
    id           text PRIMARY KEY,
    org_id       text NOT NULL REFERENCES orgs,
    to_org       boolean NOT NULL,
    to_operators boolean NOT NULL,
    type         text NOT NULL,
    subject      text NOT NULL,
    body         text NOT NULL,
    created_at   timestamptz NOT NULL
);
CREATE INDEX notifications_by_org ON notifications (org_id, id);
ALTER TABLE notifications ENABLE ROW LEVEL SECURITY, FORCE ROW LEVEL SECURITY;
CREATE POLICY tenant ON notifications USING (in_scope(org_id));
GRANT SELECT, INSERT, DELETE ON notifications TO allot_app;

-- How far a reader has read an inbox: an org's, or with no org the operators'.
CREATE TABLE notification_marks (
    reader_id text NOT NULL,
    org_id    text REFERENCES orgs,
    up_to_id  text NOT NULL,
    CONSTRAINT notification_marks_inbox UNIQUE NULLS NOT DISTINCT (reader_id, org_id)
);
ALTER TABLE notification_marks ENABLE ROW LEVEL SECURITY, FORCE ROW LEVEL SECURITY;
CREATE POLICY tenant ON notification_marks USING (in_scope(org_id));
GRANT SELECT, INSERT, UPDATE ON notification_marks TO allot_app;
