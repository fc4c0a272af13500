package org

import (
	"context"
	"slices"

	"github.com/allot-cloud/allot/controlplane/internal/change"
	"github.com/allot-cloud/allot/controlplane/internal/fault"
	"github.com/allot-cloud/allot/controlplane/internal/ids"
	"github.com/allot-cloud/allot/controlplane/internal/org/orgdb"
	"github.com/allot-cloud/allot/controlplane/internal/plan"
	"github.com/allot-cloud/allot/controlplane/internal/policy"
	"github.com/allot-cloud/allot/controlplane/internal/rpc"
	"github.com/allot-cloud/allot/controlplane/internal/store"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

// Service is the OrgService.
type Service struct {
	Writer   *change.Writer
	Currency string
}

// New returns the service, with its job registered.
func New(writer *change.Writer, currency string) *Service {
	s := &Service{writer, currency}
	writer.Jobs.Handle(dropRetentionJob, s.dropRetention)
	return s
}

// CreateOrg creates an org. It has nothing slow to provision, so it is active at once.
func (s *Service) CreateOrg(ctx context.Context, req *allotv1.CreateOrgRequest) (*allotv1.CreateOrgResponse, error) {
	if err := fault.CheckCurrency(req.Currency, s.Currency); err != nil {
		return nil, err
	}
	return change.Reply(ctx, s.Writer, func(tx *change.Tx) (*allotv1.CreateOrgResponse, error) {
		shown, err := s.Create(ctx, tx, req)
		return &allotv1.CreateOrgResponse{Org: shown}, err
	})
}

// Create is CreateOrg within a transaction that sees every org.
func (s *Service) Create(ctx context.Context, tx *change.Tx, req *allotv1.CreateOrgRequest) (*allotv1.Org, error) {
	o := Org{Org: orgdb.Org{
		ID:           ids.Org.New(),
		DisplayName:  req.DisplayName,
		ContactName:  req.ContactName,
		ContactEmail: req.ContactEmail,
		Status:       StatusProvisioning,
		Enforcement:  Unenforced,
		CreatedAt:    tx.Now(),
		Metadata:     req.Metadata,
	}}
	o.SetAllowance(req.Allowance)
	if err := o.setSlug(ctx, tx, req.Slug); err != nil {
		return nil, err
	}
	if err := o.setPlan(ctx, tx, req.Plan); err != nil {
		return nil, err
	}
	if err := o.move(StatusActive); err != nil {
		return nil, err
	}
	tx.Record(change.Change{Action: Created, OrgID: o.ID, TargetID: o.ID, After: s.show(o)})
	if req.Suspended {
		if err := s.suspend(tx, &o, "It was created suspended."); err != nil {
			return nil, err
		}
	}
	return s.show(o), o.save(ctx, tx)
}

// GetOrg reads an org.
func (s *Service) GetOrg(ctx context.Context, req *allotv1.GetOrgRequest) (*allotv1.GetOrgResponse, error) {
	return store.Read(ctx, s.Writer.DB, func(tx *store.Tx) (*allotv1.GetOrgResponse, error) {
		o, err := Get(ctx, tx, req.Id)
		return &allotv1.GetOrgResponse{Org: s.showTo(rpc.CallOf(ctx).Caller, o)}, err
	})
}

// ListOrgs lists the orgs that the caller can see.
func (s *Service) ListOrgs(ctx context.Context, req *allotv1.ListOrgsRequest) (*allotv1.ListOrgsResponse, error) {
	call := rpc.CallOf(ctx)
	var own []string
	for _, b := range call.Caller.Roles {
		if !slices.Contains(b.Restraints, rpc.NoAPIAccess) {
			own = append(own, b.OrgID)
		}
	}
	rows, page, err := rpc.List(ctx, s.Writer.DB, req, func(tx *store.Tx, page rpc.Page) ([]orgdb.ListRow, error) {
		return orgdb.New(tx).List(ctx, orgdb.ListParams{
			AfterID:   page.After,
			PageLimit: page.Limit(),
			Every:     call.Grant.ByPlatformRole,
			Ids:       own,
			Status:    rpc.Word(req.Status),
			Plan:      req.Plan,
			Slug:      req.Slug,
			Search:    req.Search,
		})
	})
	if err != nil {
		return nil, err
	}
	orgs, next := rpc.Cut(page, rows,
		func(row orgdb.ListRow) string { return row.Org.ID },
		func(row orgdb.ListRow) *allotv1.Org {
			return s.showTo(call.Caller, Org{row.Org, row.PlanCode, row.EffectivePlanCode})
		})
	return &allotv1.ListOrgsResponse{Orgs: orgs, NextPageToken: next}, nil
}

// UpdateOrg changes the fields that are given.
func (s *Service) UpdateOrg(ctx context.Context, req *allotv1.UpdateOrgRequest) (*allotv1.UpdateOrgResponse, error) {
	if err := fault.CheckCurrency(req.Currency, s.Currency); err != nil {
		return nil, err
	}
	return change.Reply(ctx, s.Writer, func(tx *change.Tx) (*allotv1.UpdateOrgResponse, error) {
		shown, err := s.update(ctx, tx, req)
		return &allotv1.UpdateOrgResponse{Org: shown}, err
	})
}

// UpdateOrgProfile changes the fields that an owner may.
func (s *Service) UpdateOrgProfile(ctx context.Context, req *allotv1.UpdateOrgProfileRequest) (*allotv1.UpdateOrgProfileResponse, error) {
	return change.Reply(ctx, s.Writer, func(tx *change.Tx) (*allotv1.UpdateOrgProfileResponse, error) {
		shown, err := s.update(ctx, tx, &allotv1.UpdateOrgRequest{
			Id: req.Id, DisplayName: req.DisplayName, ContactName: req.ContactName, ContactEmail: req.ContactEmail,
		})
		return &allotv1.UpdateOrgProfileResponse{Org: shown}, err
	})
}

func (s *Service) update(ctx context.Context, tx *change.Tx, req *allotv1.UpdateOrgRequest) (*allotv1.Org, error) {
	return s.edit(ctx, tx, req.Id, func(o *Org) error {
		before := s.show(*o)
		if req.Slug != nil {
			if err := o.setSlug(ctx, tx, *req.Slug); err != nil {
				return err
			}
		}
		if req.Plan != nil {
			if err := o.setPlan(ctx, tx, *req.Plan); err != nil {
				return err
			}
		}
		if req.Allowance != nil || slices.Contains(req.Clear, "allowance") {
			o.SetAllowance(req.Allowance)
		}
		if len(req.Metadata) > 0 || slices.Contains(req.Clear, "metadata") {
			o.Metadata = req.Metadata
		}
		rpc.Set(&o.DisplayName, req.DisplayName)
		rpc.Set(&o.ContactName, req.ContactName)
		rpc.Set(&o.ContactEmail, req.ContactEmail)
		s.record(tx, Updated, before, o, "")
		if o.PlanCode != before.Plan {
			s.record(tx, PlanChanged, before, o, "")
		}
		return nil
	})
}

// edit locks a live org, lets fn change it, and stores it.
func (s *Service) edit(ctx context.Context, tx *change.Tx, id string, fn func(*Org) error) (*allotv1.Org, error) {
	o, err := LockLive(ctx, tx, id)
	if err != nil {
		return nil, err
	}
	if err := fn(&o); err != nil {
		return nil, err
	}
	return s.showTo(rpc.CallOf(ctx).Caller, o), o.save(ctx, tx)
}

func (s *Service) record(tx *change.Tx, action change.Action, before *allotv1.Org, o *Org, reason string) {
	tx.Record(change.Change{Action: action, OrgID: o.ID, TargetID: o.ID, Before: before, After: s.show(*o), Reason: reason})
}

func (o *Org) save(ctx context.Context, tx *change.Tx) error {
	if o.Metadata == nil {
		o.Metadata = map[string]string{}
	}
	return orgdb.New(tx.WithNext()).Save(ctx, orgdb.SaveParams(o.Org))
}

func (o *Org) setSlug(ctx context.Context, tx *change.Tx, slug string) error {
	o.Slug = slug
	return tx.AcrossOrgs("check a slug", func() error {
		return tx.Reserve(ctx, store.Name{Field: "slug", Value: slug, For: o.ID, Holder: orgdb.New(tx).HolderOfSlug})
	})
}

// setPlan takes an empty code to mean the default plan.
func (o *Org) setPlan(ctx context.Context, tx *change.Tx, code string) error {
	if code == "" {
		keys, err := policy.Load(ctx, tx.Tx, policy.Subject{})
		if err != nil {
			return err
		}
		if code = policy.DefaultPlan.In(keys); code == "" {
			return fault.Invalid("plan", "is missing; give a plan's code, or set the policy key %s", policy.DefaultPlan.Key)
		}
	}
	id, err := plan.Hold(ctx, tx.Tx, code)
	o.PlanID, o.PlanCode = &id, code
	if o.SubscribedPlanID == nil {
		o.EffectivePlanCode = code
	}
	return err
}
