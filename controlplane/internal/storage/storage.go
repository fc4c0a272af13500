// Package storage keeps orgs' files: names in PostgreSQL, and bytes in a bucket under opaque keys.
//
// A blob is written once and never changed. From before its first byte until after its
// deletion its key is in one of three tables, as an upload, a file or trash, and it moves
// between them in a transaction. So nothing in the bucket is ever unaccounted for.
package storage

import (
	"context"
	"log/slog"

	"google.golang.org/protobuf/types/known/timestamppb"

	"github.com/allot-cloud/allot/controlplane/internal/change"
	"github.com/allot-cloud/allot/controlplane/internal/fault"
	"github.com/allot-cloud/allot/controlplane/internal/identity"
	"github.com/allot-cloud/allot/controlplane/internal/member"
	"github.com/allot-cloud/allot/controlplane/internal/org"
	"github.com/allot-cloud/allot/controlplane/internal/rpc"
	"github.com/allot-cloud/allot/controlplane/internal/storage/storagedb"
	"github.com/allot-cloud/allot/controlplane/internal/store"
	"github.com/allot-cloud/allot/controlplane/internal/user"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

const (
	uploaded      change.Action = "file.uploaded"
	folderCreated change.Action = "file.folder_created"
	renamed       change.Action = "file.renamed"
	deleted       change.Action = "file.deleted"
	// purged has the owner, or the org, as its target.
	purged change.Action = "file.purged"
)

// Service is the StorageService, and serves the files' bytes.
type Service struct {
	writer  *change.Writer
	bucket  *Bucket
	callers Callers
	log     *slog.Logger
}

// New registers the domain's jobs and reactions.
func New(w *change.Writer, bucket *Bucket, callers Callers, log *slog.Logger) *Service {
	s := &Service{w, bucket, callers, log}
	w.Jobs.Handle(collectJob, s.collect)
	w.Jobs.Handle(leaverJob, s.purgeLeaver)
	w.On(purgeOrg, org.Archived)
	w.On(purgeOwner, user.Deleted, identity.AccountDeleted)
	w.On(awaitLeaver, member.Removed)
	return s
}

// A file is a row of the index. One with no blob is a folder.
type file = storagedb.StorageFile

func isFolder(f file) bool { return f.BlobKey == "" }

func pathOf(f file) path { return path(f.Parent + f.Name) }

// A namespace is one caller's in an org, or with no owner the org's shared one.
type namespace struct{ orgID, ownerID string }

// namespaceOf returns the namespace that a call names, if its grant reaches that far.
// A request has no way to name another caller's.
func namespaceOf(ctx context.Context, space allotv1.Space) (namespace, error) {
	call := rpc.CallOf(ctx)
	ns := namespace{call.Grant.OrgID, call.Caller.ID}
	if space == allotv1.Space_SPACE_SHARED {
		ns.ownerID = ""
	}
	return ns, ns.checkReach(call)
}

func (ns namespace) checkReach(call *rpc.Call) error {
	reach, granted := "own", call.Grant.Own
	if ns.ownerID == "" {
		reach, granted = "shared", call.Grant.Shared
	}
	if !granted {
		right := call.Permission + ":" + reach
		return fault.New(fault.PermissionDenied, "Your role lacks the right %s here. Ask an owner or an operator for one that has it.", right).With("permission", right)
	}
	return nil
}

// A place is where a file is, or would be.
type place struct {
	namespace
	path path
}

// placeOf checks the space and the path of a request that is about one file or folder.
func placeOf(ctx context.Context, space allotv1.Space, text string) (at place, err error) {
	if at.namespace, err = namespaceOf(ctx, space); err == nil {
		at.path, err = parsePath("path", text)
	}
	return at, err
}

func (at place) find(ctx context.Context, tx *store.Tx) (_ file, found bool, _ error) {
	parent, name := at.path.split()
	return store.Found(storagedb.New(tx).Get(ctx, storagedb.GetParams{OrgID: at.orgID, OwnerID: at.ownerID, Parent: parent.prefix(), Name: name}))
}

func (at place) get(ctx context.Context, tx *store.Tx) (file, error) {
	f, found, err := at.find(ctx, tx)
	if err == nil && !found {
		err = fault.New(fault.NotFound, "There is no file or folder %q. Check the path and the namespace, or list its folder.", at.path)
	}
	return f, err
}

// put returns f as it would be at this place.
func (at place) put(f file) file {
	parent, name := at.path.split()
	f.OrgID, f.OwnerID, f.Parent, f.Name = at.orgID, at.ownerID, parent.prefix(), name
	return f
}

func show(f file) *allotv1.File {
	shown := &allotv1.File{
		Id: f.ID, OrgId: f.OrgID, Space: allotv1.Space_SPACE_PERSONAL, Path: string(pathOf(f)),
		Folder: isFolder(f), SizeBytes: f.SizeBytes, Sha256: f.Sha256, ModifiedAt: timestamppb.New(f.ModifiedAt),
	}
	if f.OwnerID == "" {
		shown.Space = allotv1.Space_SPACE_SHARED
	}
	return shown
}

// forRecord is [show] for the audit log. Others read that, so it doesn't tell what a personal file is.
func forRecord(f file) *allotv1.File {
	shown := show(f)
	if f.OwnerID != "" {
		shown.Path, shown.Sha256 = "", ""
	}
	return shown
}
