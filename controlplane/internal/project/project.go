// Package project keeps the groups into which an org sorts its allocations and their rent.
package project

import (
	"context"

	"google.golang.org/protobuf/types/known/timestamppb"

	"github.com/allot-cloud/allot/controlplane/internal/access"
	"github.com/allot-cloud/allot/controlplane/internal/change"
	"github.com/allot-cloud/allot/controlplane/internal/fault"
	"github.com/allot-cloud/allot/controlplane/internal/ids"
	"github.com/allot-cloud/allot/controlplane/internal/org"
	"github.com/allot-cloud/allot/controlplane/internal/project/projectdb"
	"github.com/allot-cloud/allot/controlplane/internal/store"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

// What happens to projects. The org is locked throughout, and a reaction to
// Deleted refuses the deletion while its domain has something in the project.
const (
	Created change.Action = "project.created"
	Updated change.Action = "project.updated"
	Deleted change.Action = "project.deleted"
)

type project = projectdb.Project

// Locator finds projects for the authorizer.
var Locator = access.OrgLocator(ids.Project, "project", func(ctx context.Context, tx *store.Tx, id string) (string, error) {
	p, err := projectdb.New(tx).Get(ctx, id)
	return p.OrgID, err
})

// Check refuses a request's project_id, if it is given and is no project of the
// org's. The answer holds for as long as the org is locked.
func Check(ctx context.Context, tx *store.Tx, orgID, id string) error {
	if id == "" {
		return nil
	}
	p, found, err := store.Found(projectdb.New(tx).Get(ctx, id))
	if err != nil || found && p.OrgID == orgID {
		return err
	}
	return fault.Invalid("project_id", "%s is no project of this org; `allot project list` shows them", id)
}

func get(ctx context.Context, tx *store.Tx, id string) (project, error) {
	p, err := projectdb.New(tx).Get(ctx, id)
	return p, store.IfNone(err, fault.Missing(Locator.Noun, id))
}

// lock takes the lock of a project's org, and then reads the project.
func lock(ctx context.Context, tx *change.Tx, id string) (project, error) {
	p, err := get(ctx, tx.Tx, id)
	if err != nil {
		return p, err
	}
	if _, err := org.LockLive(ctx, tx, p.OrgID); err != nil {
		return p, err
	}
	return get(ctx, tx.Tx, id)
}

// checkName refuses a name that another project of the locked org has.
func checkName(ctx context.Context, tx *change.Tx, p project) error {
	holder, taken, err := store.Found(projectdb.New(tx).HolderOfName(ctx, projectdb.HolderOfNameParams{OrgID: p.OrgID, Name: p.Name}))
	if taken && holder != p.ID {
		return fault.Taken("name", p.Name, holder)
	}
	return err
}

// checkRoom refuses one more project to a locked org that is at its plan's limit.
func checkRoom(ctx context.Context, tx *change.Tx, o org.Org) error {
	quota, err := projectdb.New(tx).Quota(ctx, o.ID)
	if err != nil || quota.MaxProjects == nil || quota.Used < int64(*quota.MaxProjects) {
		return err
	}
	return fault.New(fault.QuotaExceeded, "The projects of org %s number %d, and max_projects of plan %s allows %d. Delete one, or ask an operator for a larger plan.",
		o.Slug, quota.Used, o.EffectivePlanCode, *quota.MaxProjects).With("limit", *quota.MaxProjects).With("used", quota.Used)
}

func save(ctx context.Context, tx *change.Tx, p project) error {
	return projectdb.New(tx).Save(ctx, projectdb.SaveParams(p))
}

func show(p project) *allotv1.Project {
	return &allotv1.Project{Id: p.ID, OrgId: p.OrgID, Name: p.Name, Description: p.Description, CreatedAt: timestamppb.New(p.CreatedAt)}
}
