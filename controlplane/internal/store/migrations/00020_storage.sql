-- +goose Up

-- The names of files and folders.
CREATE TABLE storage_files (
    id          text COLLATE "C" PRIMARY KEY,
    org_id      text COLLATE "C" NOT NULL REFERENCES orgs,
    -- A user or a service account, or '' in the org's shared namespace.
    owner_id    text COLLATE "C" NOT NULL,
    -- '' at the top, and else with a slash at the end, so that a subtree is one range of the index.
    parent      text COLLATE "C" NOT NULL,
    name        text COLLATE "C" NOT NULL,
    -- '' for a folder.
    blob_key    text NOT NULL,
    size_bytes  bigint NOT NULL CHECK (size_bytes >= 0),
    sha256      text NOT NULL,
    modified_at timestamptz NOT NULL,
    UNIQUE (org_id, owner_id, parent, name)
);
CREATE INDEX storage_files_by_owner ON storage_files (owner_id, org_id);
ALTER TABLE storage_files ENABLE ROW LEVEL SECURITY, FORCE ROW LEVEL SECURITY;
CREATE POLICY tenant ON storage_files USING (in_scope(org_id));
GRANT SELECT, INSERT, UPDATE, DELETE ON storage_files TO allot_app;

-- The sums of an org's storage_files. The row is also the lock of the org's storage.
CREATE TABLE storage_totals (
    org_id     text PRIMARY KEY REFERENCES orgs,
    used_bytes bigint NOT NULL DEFAULT 0 CHECK (used_bytes >= 0),
    files      bigint NOT NULL DEFAULT 0 CHECK (files >= 0)
);
ALTER TABLE storage_totals ENABLE ROW LEVEL SECURITY, FORCE ROW LEVEL SECURITY;
CREATE POLICY tenant ON storage_totals USING (in_scope(org_id));
GRANT SELECT, INSERT, UPDATE ON storage_totals TO allot_app;

-- The uploads that are under way. A row is there before its blob's first byte.
CREATE TABLE storage_uploads (
    blob_key       text PRIMARY KEY,
    org_id         text NOT NULL REFERENCES orgs,
    owner_id       text NOT NULL,
    reserved_bytes bigint NOT NULL CHECK (reserved_bytes >= 0),
    -- The replica that receives the upload keeps moving it.
    lease_until    timestamptz NOT NULL
);
CREATE INDEX storage_uploads_by_org ON storage_uploads (org_id);
ALTER TABLE storage_uploads ENABLE ROW LEVEL SECURITY, FORCE ROW LEVEL SECURITY;
CREATE POLICY tenant ON storage_uploads USING (in_scope(org_id));
GRANT SELECT, INSERT, UPDATE, DELETE ON storage_uploads TO allot_app;

-- The blobs that are to be deleted. One can be here twice, if its writer outlived its lease.
CREATE TABLE storage_trash (
    id         bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    org_id     text NOT NULL REFERENCES orgs,
    blob_key   text NOT NULL,
    -- Its upload broke off, and may have left parts.
    unfinished boolean NOT NULL,
    due_at     timestamptz NOT NULL
);
CREATE INDEX storage_trash_by_org ON storage_trash (org_id, due_at);
ALTER TABLE storage_trash ENABLE ROW LEVEL SECURITY, FORCE ROW LEVEL SECURITY;
CREATE POLICY tenant ON storage_trash USING (in_scope(org_id));
GRANT SELECT, INSERT, DELETE ON storage_trash TO allot_app;
