package storage

import (
	"context"

	"github.com/allot-cloud/allot/controlplane/internal/change"
	"github.com/allot-cloud/allot/controlplane/internal/fault"
	"github.com/allot-cloud/allot/controlplane/internal/org"
	"github.com/allot-cloud/allot/controlplane/internal/policy"
	"github.com/allot-cloud/allot/controlplane/internal/rpc"
	"github.com/allot-cloud/allot/controlplane/internal/storage/storagedb"
	"github.com/allot-cloud/allot/controlplane/internal/store"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

// ListFiles lists what a folder holds, by name.
func (s *Service) ListFiles(ctx context.Context, req *allotv1.ListFilesRequest) (*allotv1.ListFilesResponse, error) {
	ns, err := namespaceOf(ctx, req.Space)
	at := place{namespace: ns}
	if err == nil && req.Path != "" {
		at.path, err = parsePath("path", req.Path)
	}
	if err != nil {
		return nil, err
	}
	rows, page, err := rpc.List(ctx, s.writer.DB, req, func(tx *store.Tx, page rpc.Page) ([]file, error) {
		if err := checkFolder(ctx, tx, at); err != nil {
			return nil, err
		}
		return storagedb.New(tx).List(ctx, storagedb.ListParams{
			OrgID: at.orgID, OwnerID: at.ownerID, Parent: at.path.prefix(), AfterName: page.AfterTexts(1)[0], PageLimit: page.Limit(),
		})
	})
	if err != nil {
		return nil, err
	}
	files, next := rpc.Cut(page, rows, func(f file) string { return rpc.Texts(f.Name) }, show)
	return &allotv1.ListFilesResponse{Files: files, NextPageToken: next}, nil
}

func checkFolder(ctx context.Context, tx *store.Tx, at place) error {
	if at.path == "" {
		return nil
	}
	f, err := at.get(ctx, tx)
	if err == nil && !isFolder(f) {
		err = fault.Invalid("path", "%q is a file; list the folder that holds it", at.path)
	}
	return err
}

// GetFile describes a file or a folder.
func (s *Service) GetFile(ctx context.Context, req *allotv1.GetFileRequest) (*allotv1.GetFileResponse, error) {
	at, err := placeOf(ctx, req.Space, req.Path)
	if err != nil {
		return nil, err
	}
	return store.Read(ctx, s.writer.DB, func(tx *store.Tx) (*allotv1.GetFileResponse, error) {
		f, err := at.get(ctx, tx)
		return &allotv1.GetFileResponse{File: show(f)}, err
	})
}

// CreateFolder makes a folder, and those above it that are missing.
func (s *Service) CreateFolder(ctx context.Context, req *allotv1.CreateFolderRequest) (*allotv1.CreateFolderResponse, error) {
	at, err := placeOf(ctx, req.Space, req.Path)
	if err != nil {
		return nil, err
	}
	return change.Reply(ctx, s.writer, func(tx *change.Tx) (*allotv1.CreateFolderResponse, error) {
		resp := new(allotv1.CreateFolderResponse)
		return resp, edit(ctx, tx, at.orgID, func(ix *index) error {
			holder, found, err := at.find(ctx, tx.Tx)
			if err != nil {
				return err
			}
			if found {
				return taken("path", holder)
			}
			f, err := ix.save(ctx, at, file{ModifiedAt: tx.Now()})
			tx.Record(change.Change{Action: folderCreated, OrgID: f.OrgID, TargetID: f.ID, After: forRecord(f)})
			resp.File = show(f)
			return err
		})
	})
}

// DeleteFile deletes a file, or a folder: an empty one, unless the request says otherwise.
func (s *Service) DeleteFile(ctx context.Context, req *allotv1.DeleteFileRequest) (*allotv1.DeleteFileResponse, error) {
	at, err := placeOf(ctx, req.Space, req.Path)
	if err != nil {
		return nil, err
	}
	return change.Reply(ctx, s.writer, func(tx *change.Tx) (*allotv1.DeleteFileResponse, error) {
		resp := new(allotv1.DeleteFileResponse)
		return resp, edit(ctx, tx, at.orgID, func(ix *index) error {
			f, err := at.get(ctx, tx.Tx)
			if err != nil {
				return err
			}
			if !req.Recursive {
				if err := ix.checkEmpty(ctx, at); err != nil {
					return err
				}
			}
			below, err := ix.q.TrashBelow(ctx, storagedb.TrashBelowParams{
				OrgID: at.orgID, OwnerID: at.ownerID, Prefix: at.path.prefix(), Past: at.path.past(), DueAt: ix.afterDownloads(),
			})
			if err != nil {
				return err
			}
			ix.totals.Files -= below.Files
			ix.totals.UsedBytes -= below.SizeBytes
			resp.Deleted = 1 + below.Files
			return ix.remove(ctx, f)
		})
	})
}

func (ix *index) checkEmpty(ctx context.Context, at place) error {
	longest, err := ix.longestBelow(ctx, at)
	if longest > 0 {
		return fault.New(fault.InUse, "The folder %q is not empty. Delete what it holds first, or ask for a recursive deletion.", at.path)
	}
	return err
}

// GetStorageUsage reads how much of its quota an org uses.
func (s *Service) GetStorageUsage(ctx context.Context, req *allotv1.GetStorageUsageRequest) (*allotv1.GetStorageUsageResponse, error) {
	return store.Read(ctx, s.writer.DB, func(tx *store.Tx) (*allotv1.GetStorageUsageResponse, error) {
		keys, err := org.KeysOf(ctx, tx, req.OrgId, "")
		if err != nil {
			return nil, err
		}
		q := storagedb.New(tx)
		totals, _, err := store.Found(q.GetTotals(ctx, req.OrgId))
		if err != nil {
			return nil, err
		}
		uploads, err := q.OtherUploads(ctx, storagedb.OtherUploadsParams{OrgID: req.OrgId, Now: tx.Now()})
		return &allotv1.GetStorageUsageResponse{Usage: &allotv1.StorageUsage{
			UsedBytes: totals.UsedBytes, ReservedBytes: uploads.ReservedBytes, QuotaBytes: policy.StorageQuotaBytes.In(keys),
			Files: totals.Files, MaxFiles: policy.StorageMaxFiles.In(keys),
		}}, err
	})
}
