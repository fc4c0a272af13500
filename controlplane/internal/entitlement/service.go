package entitlement

import (
	"context"

	"github.com/allot-cloud/allot/controlplane/internal/change"
	"github.com/allot-cloud/allot/controlplane/internal/meter"
	"github.com/allot-cloud/allot/controlplane/internal/plan"
	"github.com/allot-cloud/allot/controlplane/internal/rpc"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

// CreateModuleOverride turns a module on or off for an org.
func (s *Service) CreateModuleOverride(ctx context.Context, req *allotv1.CreateModuleOverrideRequest) (*allotv1.CreateModuleOverrideResponse, error) {
	return change.Reply(ctx, s.writer, func(tx *change.Tx) (*allotv1.CreateModuleOverrideResponse, error) {
		shown, err := modules.create(ctx, tx, override{OrgID: req.OrgId, Name: req.Module, Enabled: req.Enabled == nil || *req.Enabled})
		return &allotv1.CreateModuleOverrideResponse{ModuleOverride: shown}, err
	})
}

// GetModuleOverride reads a module override.
func (s *Service) GetModuleOverride(ctx context.Context, req *allotv1.GetModuleOverrideRequest) (*allotv1.GetModuleOverrideResponse, error) {
	shown, err := modules.get(ctx, s.writer.DB, req.Id)
	return &allotv1.GetModuleOverrideResponse{ModuleOverride: shown}, err
}

// ListModuleOverrides lists module overrides, oldest first.
func (s *Service) ListModuleOverrides(ctx context.Context, req *allotv1.ListModuleOverridesRequest) (*allotv1.ListModuleOverridesResponse, error) {
	shown, next, err := modules.list(ctx, s.writer.DB, req, req.Module)
	return &allotv1.ListModuleOverridesResponse{ModuleOverrides: shown, NextPageToken: next}, err
}

// UpdateModuleOverride changes the fields that are given.
func (s *Service) UpdateModuleOverride(ctx context.Context, req *allotv1.UpdateModuleOverrideRequest) (*allotv1.UpdateModuleOverrideResponse, error) {
	return change.Reply(ctx, s.writer, func(tx *change.Tx) (*allotv1.UpdateModuleOverrideResponse, error) {
		shown, err := modules.update(ctx, tx, req.Id, func(o *override) { rpc.Set(&o.Enabled, req.Enabled) })
		return &allotv1.UpdateModuleOverrideResponse{ModuleOverride: shown}, err
	})
}

// DeleteModuleOverride deletes a module override.
func (s *Service) DeleteModuleOverride(ctx context.Context, req *allotv1.DeleteModuleOverrideRequest) (*allotv1.DeleteModuleOverrideResponse, error) {
	return change.Reply(ctx, s.writer, func(tx *change.Tx) (*allotv1.DeleteModuleOverrideResponse, error) {
		return &allotv1.DeleteModuleOverrideResponse{}, modules.delete(ctx, tx, req.Id)
	})
}

// CreateFeatureFlag sets a flag for an org.
func (s *Service) CreateFeatureFlag(ctx context.Context, req *allotv1.CreateFeatureFlagRequest) (*allotv1.CreateFeatureFlagResponse, error) {
	return change.Reply(ctx, s.writer, func(tx *change.Tx) (*allotv1.CreateFeatureFlagResponse, error) {
		shown, err := flags.create(ctx, tx, override{OrgID: req.OrgId, Name: req.Key, Enabled: req.Enabled == nil || *req.Enabled})
		return &allotv1.CreateFeatureFlagResponse{FeatureFlag: shown}, err
	})
}

// GetFeatureFlag reads a feature flag.
func (s *Service) GetFeatureFlag(ctx context.Context, req *allotv1.GetFeatureFlagRequest) (*allotv1.GetFeatureFlagResponse, error) {
	shown, err := flags.get(ctx, s.writer.DB, req.Id)
	return &allotv1.GetFeatureFlagResponse{FeatureFlag: shown}, err
}

// ListFeatureFlags lists feature flags, oldest first.
func (s *Service) ListFeatureFlags(ctx context.Context, req *allotv1.ListFeatureFlagsRequest) (*allotv1.ListFeatureFlagsResponse, error) {
	shown, next, err := flags.list(ctx, s.writer.DB, req, req.Key)
	return &allotv1.ListFeatureFlagsResponse{FeatureFlags: shown, NextPageToken: next}, err
}

// UpdateFeatureFlag changes the fields that are given.
func (s *Service) UpdateFeatureFlag(ctx context.Context, req *allotv1.UpdateFeatureFlagRequest) (*allotv1.UpdateFeatureFlagResponse, error) {
	return change.Reply(ctx, s.writer, func(tx *change.Tx) (*allotv1.UpdateFeatureFlagResponse, error) {
		shown, err := flags.update(ctx, tx, req.Id, func(o *override) { rpc.Set(&o.Enabled, req.Enabled) })
		return &allotv1.UpdateFeatureFlagResponse{FeatureFlag: shown}, err
	})
}

// DeleteFeatureFlag deletes a feature flag.
func (s *Service) DeleteFeatureFlag(ctx context.Context, req *allotv1.DeleteFeatureFlagRequest) (*allotv1.DeleteFeatureFlagResponse, error) {
	return change.Reply(ctx, s.writer, func(tx *change.Tx) (*allotv1.DeleteFeatureFlagResponse, error) {
		return &allotv1.DeleteFeatureFlagResponse{}, flags.delete(ctx, tx, req.Id)
	})
}

// CreateQuotaOverride gives an org a quota of its own.
func (s *Service) CreateQuotaOverride(ctx context.Context, req *allotv1.CreateQuotaOverrideRequest) (*allotv1.CreateQuotaOverrideResponse, error) {
	return change.Reply(ctx, s.writer, func(tx *change.Tx) (*allotv1.CreateQuotaOverrideResponse, error) {
		meters, err := meter.Load(ctx, tx.Tx)
		if err != nil {
			return nil, err
		}
		if unknown := meters.Check(req.Meter); unknown != nil {
			return nil, unknown
		}
		shown, err := quotas.create(ctx, tx, override{OrgID: req.OrgId, Name: req.Meter, Quota: new(plan.StoredQuota(req.Quota))})
		return &allotv1.CreateQuotaOverrideResponse{QuotaOverride: shown}, err
	})
}

// GetQuotaOverride reads a quota override.
func (s *Service) GetQuotaOverride(ctx context.Context, req *allotv1.GetQuotaOverrideRequest) (*allotv1.GetQuotaOverrideResponse, error) {
	shown, err := quotas.get(ctx, s.writer.DB, req.Id)
	return &allotv1.GetQuotaOverrideResponse{QuotaOverride: shown}, err
}

// ListQuotaOverrides lists quota overrides, oldest first.
func (s *Service) ListQuotaOverrides(ctx context.Context, req *allotv1.ListQuotaOverridesRequest) (*allotv1.ListQuotaOverridesResponse, error) {
	shown, next, err := quotas.list(ctx, s.writer.DB, req, req.Meter)
	return &allotv1.ListQuotaOverridesResponse{QuotaOverrides: shown, NextPageToken: next}, err
}

// UpdateQuotaOverride changes the fields that are given.
func (s *Service) UpdateQuotaOverride(ctx context.Context, req *allotv1.UpdateQuotaOverrideRequest) (*allotv1.UpdateQuotaOverrideResponse, error) {
	return change.Reply(ctx, s.writer, func(tx *change.Tx) (*allotv1.UpdateQuotaOverrideResponse, error) {
		shown, err := quotas.update(ctx, tx, req.Id, func(o *override) {
			if req.Quota != nil {
				o.Quota = new(plan.StoredQuota(req.Quota))
			}
		})
		return &allotv1.UpdateQuotaOverrideResponse{QuotaOverride: shown}, err
	})
}

// DeleteQuotaOverride deletes a quota override.
func (s *Service) DeleteQuotaOverride(ctx context.Context, req *allotv1.DeleteQuotaOverrideRequest) (*allotv1.DeleteQuotaOverrideResponse, error) {
	return change.Reply(ctx, s.writer, func(tx *change.Tx) (*allotv1.DeleteQuotaOverrideResponse, error) {
		return &allotv1.DeleteQuotaOverrideResponse{}, quotas.delete(ctx, tx, req.Id)
	})
}
