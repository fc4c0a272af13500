package entitlement

import (
	"context"

	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/types/known/timestamppb"

	"github.com/allot-cloud/allot/controlplane/internal/access"
	"github.com/allot-cloud/allot/controlplane/internal/change"
	"github.com/allot-cloud/allot/controlplane/internal/entitlement/entitlementdb"
	"github.com/allot-cloud/allot/controlplane/internal/fault"
	"github.com/allot-cloud/allot/controlplane/internal/ids"
	"github.com/allot-cloud/allot/controlplane/internal/org"
	"github.com/allot-cloud/allot/controlplane/internal/plan"
	"github.com/allot-cloud/allot/controlplane/internal/rpc"
	"github.com/allot-cloud/allot/controlplane/internal/store"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

type override = entitlementdb.Override

// A kind is one sort of override, which the API shows as an M.
type kind[M proto.Message] struct {
	id ids.Kind
	// field is the request's that gives the name.
	noun, field               string
	created, updated, deleted change.Action
	show                      func(override) M
}

var (
	modules = kind[*allotv1.ModuleOverride]{
		ids.ModuleOverride, "module override", "module", "module_override.created", "module_override.updated", "module_override.deleted",
		func(o override) *allotv1.ModuleOverride {
			return &allotv1.ModuleOverride{Id: o.ID, OrgId: o.OrgID, Module: o.Name, Enabled: o.Enabled, CreatedAt: timestamppb.New(o.CreatedAt)}
		},
	}
	flags = kind[*allotv1.FeatureFlag]{
		ids.FeatureFlag, "feature flag", "key", "feature_flag.created", "feature_flag.updated", "feature_flag.deleted",
		func(o override) *allotv1.FeatureFlag {
			return &allotv1.FeatureFlag{Id: o.ID, OrgId: o.OrgID, Key: o.Name, Enabled: o.Enabled, CreatedAt: timestamppb.New(o.CreatedAt)}
		},
	}
	quotas = kind[*allotv1.QuotaOverride]{
		ids.QuotaOverride, "quota override", "meter", "quota_override.created", "quota_override.updated", "quota_override.deleted",
		func(o override) *allotv1.QuotaOverride {
			return &allotv1.QuotaOverride{Id: o.ID, OrgId: o.OrgID, Meter: o.Name, Quota: plan.ShowQuota(*o.Quota), CreatedAt: timestamppb.New(o.CreatedAt)}
		},
	}
)

// Locators find overrides for the authorizer.
var Locators = []access.Locator{modules.locator(), flags.locator(), quotas.locator()}

func (k kind[M]) locator() access.Locator {
	return access.OrgLocator(k.id, k.noun, func(ctx context.Context, tx *store.Tx, id string) (string, error) {
		o, err := entitlementdb.New(tx).Get(ctx, id)
		return o.OrgID, err
	})
}

func (k kind[M]) actions() []change.Action { return []change.Action{k.created, k.updated, k.deleted} }

func (k kind[M]) create(ctx context.Context, tx *change.Tx, o override) (none M, _ error) {
	if _, err := org.LockLive(ctx, tx, o.OrgID); err != nil {
		return none, err
	}
	q := entitlementdb.New(tx)
	o.ID, o.Kind, o.CreatedAt = k.id.New(), string(k.id), tx.Now()
	holder, taken, err := store.Found(q.HolderOfName(ctx, entitlementdb.HolderOfNameParams{OrgID: o.OrgID, Kind: o.Kind, Name: o.Name}))
	if err != nil {
		return none, err
	}
	if taken {
		return none, fault.Taken(k.field, o.Name, holder)
	}
	tx.Record(change.Change{Action: k.created, OrgID: o.OrgID, TargetID: o.ID, After: k.show(o)})
	return k.show(o), q.Save(ctx, entitlementdb.SaveParams(o))
}

func (k kind[M]) get(ctx context.Context, db *store.DB, id string) (M, error) {
	return store.Read(ctx, db, func(tx *store.Tx) (none M, _ error) {
		o, err := entitlementdb.New(tx).Get(ctx, id)
		if err != nil {
			return none, store.IfNone(err, fault.Missing(k.noun, id))
		}
		return k.show(o), nil
	})
}

func (k kind[M]) list(ctx context.Context, db *store.DB, req rpc.PageRequest, name string) (_ []M, nextPageToken string, _ error) {
	rows, page, err := rpc.List(ctx, db, req, func(tx *store.Tx, page rpc.Page) ([]override, error) {
		return entitlementdb.New(tx).List(ctx, entitlementdb.ListParams{
			Kind: string(k.id), AfterID: page.After, PageLimit: page.Limit(), OrgID: rpc.CallOf(ctx).Grant.OrgID, Name: name,
		})
	})
	shown, next := rpc.Cut(page, rows, func(o override) string { return o.ID }, k.show)
	return shown, next, err
}

func (k kind[M]) update(ctx context.Context, tx *change.Tx, id string, edit func(*override)) (none M, _ error) {
	old, err := k.lock(ctx, tx, id)
	if err != nil {
		return none, err
	}
	o := old
	edit(&o)
	tx.Record(change.Change{Action: k.updated, OrgID: o.OrgID, TargetID: id, Before: k.show(old), After: k.show(o)})
	return k.show(o), entitlementdb.New(tx).Save(ctx, entitlementdb.SaveParams(o))
}

func (k kind[M]) delete(ctx context.Context, tx *change.Tx, id string) error {
	o, err := k.lock(ctx, tx, id)
	if err != nil {
		return err
	}
	tx.Record(change.Change{Action: k.deleted, OrgID: o.OrgID, TargetID: id, Before: k.show(o)})
	return entitlementdb.New(tx).Delete(ctx, id)
}

// lock takes the lock of the call's org, and then reads the override.
func (k kind[M]) lock(ctx context.Context, tx *change.Tx, id string) (override, error) {
	if err := org.LockUnread(ctx, tx, rpc.CallOf(ctx).Grant.OrgID); err != nil {
		return override{}, err
	}
	o, err := entitlementdb.New(tx).Get(ctx, id)
	return o, store.IfNone(err, fault.Missing(k.noun, id))
}
