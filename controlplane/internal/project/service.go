package project

import (
	"context"

	"github.com/allot-cloud/allot/controlplane/internal/change"
	"github.com/allot-cloud/allot/controlplane/internal/ids"
	"github.com/allot-cloud/allot/controlplane/internal/org"
	"github.com/allot-cloud/allot/controlplane/internal/project/projectdb"
	"github.com/allot-cloud/allot/controlplane/internal/rpc"
	"github.com/allot-cloud/allot/controlplane/internal/store"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

// Service is the ProjectService.
type Service struct {
	Writer *change.Writer
}

// CreateProject creates a project, within the plan's max_projects.
func (s *Service) CreateProject(ctx context.Context, req *allotv1.CreateProjectRequest) (*allotv1.CreateProjectResponse, error) {
	return change.Reply(ctx, s.Writer, func(tx *change.Tx) (*allotv1.CreateProjectResponse, error) {
		o, err := org.LockLive(ctx, tx, req.OrgId)
		if err != nil {
			return nil, err
		}
		p := project{ID: ids.Project.New(), OrgID: o.ID, Name: req.Name, Description: req.Description, CreatedAt: tx.Now()}
		if err := checkName(ctx, tx, p); err != nil {
			return nil, err
		}
		if err := checkRoom(ctx, tx, o); err != nil {
			return nil, err
		}
		tx.Record(change.Change{Action: Created, OrgID: o.ID, TargetID: p.ID, After: show(p)})
		return &allotv1.CreateProjectResponse{Project: show(p)}, save(ctx, tx, p)
	})
}

// GetProject reads a project.
func (s *Service) GetProject(ctx context.Context, req *allotv1.GetProjectRequest) (*allotv1.GetProjectResponse, error) {
	return store.Read(ctx, s.Writer.DB, func(tx *store.Tx) (*allotv1.GetProjectResponse, error) {
		p, err := get(ctx, tx, req.Id)
		return &allotv1.GetProjectResponse{Project: show(p)}, err
	})
}

// ListProjects lists projects, oldest first.
func (s *Service) ListProjects(ctx context.Context, req *allotv1.ListProjectsRequest) (*allotv1.ListProjectsResponse, error) {
	rows, page, err := rpc.List(ctx, s.Writer.DB, req, func(tx *store.Tx, page rpc.Page) ([]project, error) {
		return projectdb.New(tx).List(ctx, projectdb.ListParams{
			AfterID: page.After, PageLimit: page.Limit(), OrgID: rpc.CallOf(ctx).Grant.OrgID, Name: req.Name,
		})
	})
	if err != nil {
		return nil, err
	}
	projects, next := rpc.Cut(page, rows, func(p project) string { return p.ID }, show)
	return &allotv1.ListProjectsResponse{Projects: projects, NextPageToken: next}, nil
}

// UpdateProject changes the fields that are given.
func (s *Service) UpdateProject(ctx context.Context, req *allotv1.UpdateProjectRequest) (*allotv1.UpdateProjectResponse, error) {
	return change.Reply(ctx, s.Writer, func(tx *change.Tx) (*allotv1.UpdateProjectResponse, error) {
		old, err := lock(ctx, tx, req.Id)
		if err != nil {
			return nil, err
		}
		p := old
		rpc.Set(&p.Name, req.Name)
		rpc.Set(&p.Description, req.Description)
		if err := checkName(ctx, tx, p); err != nil {
			return nil, err
		}
		tx.Record(change.Change{Action: Updated, OrgID: p.OrgID, TargetID: p.ID, Before: show(old), After: show(p)})
		return &allotv1.UpdateProjectResponse{Project: show(p)}, save(ctx, tx, p)
	})
}

// DeleteProject deletes a project, unless a reaction to [Deleted] objects.
func (s *Service) DeleteProject(ctx context.Context, req *allotv1.DeleteProjectRequest) (*allotv1.DeleteProjectResponse, error) {
	return change.Reply(ctx, s.Writer, func(tx *change.Tx) (*allotv1.DeleteProjectResponse, error) {
		p, err := lock(ctx, tx, req.Id)
		if err != nil {
			return nil, err
		}
		p.DeletedAt = new(tx.Now())
		tx.Record(change.Change{Action: Deleted, OrgID: p.OrgID, TargetID: p.ID, Before: show(p)})
		return &allotv1.DeleteProjectResponse{}, save(ctx, tx, p)
	})
}
