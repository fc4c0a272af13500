package allocation

import (
	"context"
	"time"

	"github.com/allot-cloud/allot/controlplane/internal/allocation/allocationdb"
	"github.com/allot-cloud/allot/controlplane/internal/fleet"
	"github.com/allot-cloud/allot/controlplane/internal/org"
	"github.com/allot-cloud/allot/controlplane/internal/project"
	"github.com/allot-cloud/allot/controlplane/internal/rpc"
	"github.com/allot-cloud/allot/controlplane/internal/store"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

// facts are the input of the Rego under policies/admission.
type facts struct {
	Action string `json:"action"`
	Actor  struct {
		ID string `json:"id"`
	} `json:"actor"`
	Org struct {
		ID          string `json:"id"`
		Slug        string `json:"slug"`
		Status      string `json:"status"`
		Enforcement string `json:"enforcement"`
	} `json:"org"`
	Plan struct {
		Code string `json:"code"`
	} `json:"plan"`
	SKU struct {
		Code              string `json:"code"`
		GPUCount          int32  `json:"gpu_count"`
		PricePerHourMinor int64  `json:"price_per_hour_minor"`
	} `json:"sku"`
	Request request `json:"request"`
	Usage   usage   `json:"usage"`
	Balance struct {
		AvailableMinor int64  `json:"available_minor"`
		Currency       string `json:"currency"`
	} `json:"balance"`
	Capacity struct {
		FreeNodes int32 `json:"free_nodes"`
	} `json:"capacity"`
	Keys map[string]any `json:"keys"`
	Now  time.Time      `json:"now"`
}

// usage is what is live without the request.
type usage struct {
	UserAllocations  int64  `json:"user_allocations"`
	OrgAllocations   int64  `json:"org_allocations"`
	OrgGPUs          int64  `json:"org_gpus"`
	BurnPerHourMinor int64  `json:"burn_per_hour_minor"`
	NameHolderID     string `json:"name_holder_id"`
}

// A verdict is what admission made of a request.
type verdict struct {
	facts     facts
	placement fleet.Placement
	denials   []*allotv1.Denial
}

// judge gathers the facts and asks the rules. It is the whole of a preview, and
// in a creation it runs under the locks that keep the facts true.
func (s *Service) judge(ctx context.Context, tx *store.Tx, o org.Org, sku fleet.SKU, r request) (v verdict, err error) {
	if err := project.Check(ctx, tx, o.ID, r.ProjectID); err != nil {
		return v, err
	}
	f := &v.facts
	f.Action, f.Request, f.Now = "allocation.create", r, tx.Now()
	f.Actor.ID = rpc.CallOf(ctx).Caller.ID
	f.Org.ID, f.Org.Slug, f.Org.Status, f.Org.Enforcement = o.ID, o.Slug, o.Status, o.Enforcement
	f.Plan.Code = o.EffectivePlanCode
	f.SKU.Code, f.SKU.GPUCount, f.SKU.PricePerHourMinor = sku.Code, sku.GPUCount, sku.PricePerHourMinor
	f.Balance.Currency = s.Currency

	keys, err := o.Keys(ctx, tx, f.Actor.ID)
	if err != nil {
		return v, err
	}
	if f.Usage, err = usageOf(ctx, tx, f.Actor.ID, r); err != nil {
		return v, err
	}
	if f.Balance.AvailableMinor, err = s.Billing.AvailableMinor(ctx, tx, o); err != nil {
		return v, err
	}
	if v.placement, err = fleet.Place(ctx, tx, sku, r.Region, r.NodeCount, r.replacesID); err != nil {
		return v, err
	}
	f.Keys, f.Capacity.FreeNodes = keys.All(), v.placement.FreeNodes
	v.denials = s.Admission.Judge(ctx, f)
	return v, nil
}

func usageOf(ctx context.Context, tx *store.Tx, callerID string, r request) (u usage, err error) {
	q := allocationdb.New(tx)
	inOrg, err := q.OrgUsage(ctx, allocationdb.OrgUsageParams{OrgID: r.OrgID, ExceptID: r.replacesID})
	if err != nil {
		return u, err
	}
	u.OrgAllocations, u.OrgGPUs, u.BurnPerHourMinor = inOrg.Allocations, inOrg.GPUs, inOrg.BurnPerHourMinor
	holder, err := nameHolder(ctx, tx, r.OrgID, r.Name)
	if err != nil {
		return u, err
	}
	if holder != r.replacesID {
		u.NameHolderID = holder
	}
	err = tx.AcrossOrgs("count a caller's allocations", func() error {
		u.UserAllocations, err = q.CountOwned(ctx, allocationdb.CountOwnedParams{OwnerID: callerID, ExceptID: r.replacesID})
		return err
	})
	return u, err
}

// nameHolder returns the ID of the org's live allocation of this name, or "".
func nameHolder(ctx context.Context, tx *store.Tx, orgID, name string) (string, error) {
	id, _, err := store.Found(allocationdb.New(tx).HolderOfName(ctx, allocationdb.HolderOfNameParams{OrgID: orgID, Name: name}))
	return id, err
}
