// Package entitlement says what an org may do: what its plan gives, and then
// what operators have set for it alone.
package entitlement

import (
	"cmp"
	"context"
	"encoding/json"
	"slices"

	"google.golang.org/protobuf/proto"

	"github.com/allot-cloud/allot/controlplane/internal/change"
	"github.com/allot-cloud/allot/controlplane/internal/entitlement/entitlementdb"
	"github.com/allot-cloud/allot/controlplane/internal/fault"
	"github.com/allot-cloud/allot/controlplane/internal/ids"
	"github.com/allot-cloud/allot/controlplane/internal/org"
	"github.com/allot-cloud/allot/controlplane/internal/plan"
	"github.com/allot-cloud/allot/controlplane/internal/plan/plandb"
	"github.com/allot-cloud/allot/controlplane/internal/policy"
	"github.com/allot-cloud/allot/controlplane/internal/rpc"
	"github.com/allot-cloud/allot/controlplane/internal/store"
	"github.com/allot-cloud/allot/controlplane/internal/subscription"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

const topic store.Topic = "entitlements"

const cachedOrgs = 20_000

// Terms are an org's entitlements, which are shared and must not be changed, and its policy keys.
type Terms struct {
	*allotv1.Entitlements
	Keys policy.Values
}

// Service is the EntitlementService.
type Service struct {
	writer *change.Writer
	cache  *store.Cache[string, Terms]
}

// New returns the service, with its reactions registered.
func New(w *change.Writer) *Service {
	w.On(func(_ context.Context, tx *change.Tx, _ change.Change) error {
		tx.Notify(topic, "")
		return nil
	}, slices.Concat(modules.actions(), flags.actions(), quotas.actions(), policy.Changes, subscription.Changes, []change.Action{
		plan.Updated, plan.Deleted,
		org.Updated, org.Suspended, org.Reactivated, org.Archived, org.PlanChanged, org.EnforcementChanged, org.RetentionDropped,
	})...)
	w.On(announceForOverride, modules.actions()...)
	w.On(announceForOrg, org.PlanChanged)
	w.On(announceForPlan, plan.Updated)
	w.On(func(ctx context.Context, tx *change.Tx, c change.Change) error {
		return entitlementdb.New(tx.AtCommit()).DeleteOfOrg(ctx, c.OrgID)
	}, org.Archived)
	return &Service{w, store.NewCache[string, Terms](w.DB, topic, cachedOrgs)}
}

// GetEntitlements reads what an org may do.
func (s *Service) GetEntitlements(ctx context.Context, req *allotv1.GetEntitlementsRequest) (*allotv1.GetEntitlementsResponse, error) {
	terms, err := s.Of(ctx, req.OrgId)
	if err != nil {
		return nil, err
	}
	shown := terms.Entitlements
	if len(shown.Metadata) > 0 && !rpc.CallOf(ctx).Caller.OnPlatform() {
		shown = proto.CloneOf(shown)
		shown.Metadata = nil
	}
	return &allotv1.GetEntitlementsResponse{Entitlements: shown}, nil
}

// Of returns an org's terms, from a cache. Call it outside a transaction.
func (s *Service) Of(ctx context.Context, orgID string) (Terms, error) {
	read := func() (Terms, error) {
		return s.cache.Read(ctx, "read entitlements", orgID, func(tx *store.Tx) (Terms, error) { return Load(ctx, tx, orgID) })
	}
	terms, err := read()
	terms.Keys = terms.Keys.At(s.writer.DB.Now())
	if err == nil && terms.RateLimitPerMinute != policy.APIRequestsPerMinute.In(terms.Keys) {
		// A setting that was made ahead has come into force.
		s.cache.Forget(orgID)
		return read()
	}
	return terms, err
}

// Load reads an org's terms, as tx sees them.
func Load(ctx context.Context, tx *store.Tx, orgID string) (Terms, error) {
	q := entitlementdb.New(tx)
	row, err := q.Terms(ctx, orgID)
	if err != nil {
		return Terms{}, store.IfNone(err, fault.Missing("org", orgID))
	}
	keys, err := policy.Load(ctx, tx, policy.Subject{PlanID: store.Value(row.PlanID), OrgID: orgID})
	if err != nil {
		return Terms{}, err
	}
	var ofPlan plandb.Quotas
	if err := json.Unmarshal(row.Quotas, &ofPlan); err != nil {
		return Terms{}, err
	}
	e := &allotv1.Entitlements{
		OrgId:              orgID,
		OrgSlug:            row.Slug,
		Status:             rpc.Enum[allotv1.OrgStatus](row.Status),
		PlanCode:           store.Value(row.PlanCode),
		BillingStatus:      cmp.Or(row.SubscriptionStatus, "none"),
		Enforcement:        rpc.Enum[allotv1.Enforcement](row.Enforcement),
		MaxUsers:           row.MaxUsers,
		MaxProjects:        row.MaxProjects,
		Modules:            row.Modules,
		FeatureFlags:       map[string]bool{},
		ApiAccess:          store.Value(row.APIAccess),
		RateLimitPerMinute: policy.APIRequestsPerMinute.In(keys),
		Quotas:             plan.ShowQuotas(ofPlan),
		Metadata:           row.Metadata,
	}
	if row.RetentionDays > 0 {
		e.RetentionDays = &row.RetentionDays
	}
	own, err := q.OfOrg(ctx, orgID)
	for _, o := range own {
		switch ids.Kind(o.Kind) {
		case ids.FeatureFlag:
			e.FeatureFlags[o.Name] = o.Enabled
		case ids.QuotaOverride:
			e.Quotas[o.Name] = plan.ShowQuota(*o.Quota)
		}
	}
	return Terms{e, keys}, err
}
