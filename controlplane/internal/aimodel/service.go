package aimodel

import (
	"cmp"
	"context"
	"maps"
	"slices"

	"google.golang.org/protobuf/types/known/timestamppb"

	"github.com/allot-cloud/allot/controlplane/internal/aimodel/aimodeldb"
	"github.com/allot-cloud/allot/controlplane/internal/change"
	"github.com/allot-cloud/allot/controlplane/internal/entitlement"
	"github.com/allot-cloud/allot/controlplane/internal/fault"
	"github.com/allot-cloud/allot/controlplane/internal/ids"
	"github.com/allot-cloud/allot/controlplane/internal/rpc"
	"github.com/allot-cloud/allot/controlplane/internal/store"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

const (
	modelNoun        = "AI model"
	defaultPerTokens = 1_000_000
)

// CreateAiModel registers a model.
func (s *Service) CreateAiModel(ctx context.Context, req *allotv1.CreateAiModelRequest) (*allotv1.CreateAiModelResponse, error) {
	if err := cmp.Or(fault.CheckCurrency(req.Currency, s.currency), checkURL(req.BaseUrl)); err != nil {
		return nil, err
	}
	return change.Reply(ctx, s.writer, func(tx *change.Tx) (*allotv1.CreateAiModelResponse, error) {
		set, err := lockSet(ctx, tx)
		if err != nil {
			return nil, err
		}
		m := aimodeldb.AIModel{
			ID: ids.AIModel.New(), Name: req.Name, API: req.Api, UpstreamModel: req.UpstreamModel, BaseURL: req.BaseUrl, KeyVersion: req.ApiKeyWoVersion,
			Fallback: store.Nullable(req.Fallback), Module: store.Nullable(req.Module),
			InputPriceMinor: req.InputPriceMinor, OutputPriceMinor: req.OutputPriceMinor, CachedPriceMinor: req.CachedPriceMinor,
			CacheWritePriceMinor: req.CacheWritePriceMinor, PerTokens: cmp.Or(req.GetPerTokens(), defaultPerTokens),
			TimeoutSeconds: req.TimeoutSeconds, MaxOutputTokens: req.MaxOutputTokens, ContextTokens: req.ContextTokens,
			OwnKeys: req.OwnKeys, CreatedAt: tx.Now(),
		}
		if err := cmp.Or(set.checkRoom(m.Name), s.rekey(tx, m.ID, keyOfCreate(req.ApiKeyWo), &m.SealedKey, &m.KeySetAt), set.put(modelOf(m))); err != nil {
			return nil, err
		}
		tx.Record(change.Change{Action: modelCreated, TargetID: m.ID, After: s.show(m)})
		return &allotv1.CreateAiModelResponse{AiModel: s.show(m)}, aimodeldb.New(tx).SaveModel(ctx, aimodeldb.SaveModelParams(m))
	})
}

// GetAiModel reads a model.
func (s *Service) GetAiModel(ctx context.Context, req *allotv1.GetAiModelRequest) (*allotv1.GetAiModelResponse, error) {
	return store.Read(ctx, s.writer.DB, func(tx *store.Tx) (*allotv1.GetAiModelResponse, error) {
		m, err := aimodeldb.New(tx).GetModel(ctx, req.Id)
		return &allotv1.GetAiModelResponse{AiModel: s.show(m)}, store.IfNone(err, fault.Missing(modelNoun, req.Id))
	})
}

// ListAiModels lists models, oldest first: all, or those that are open to an org.
func (s *Service) ListAiModels(ctx context.Context, req *allotv1.ListAiModelsRequest) (*allotv1.ListAiModelsResponse, error) {
	call := rpc.CallOf(ctx)
	rows, page, err := rpc.List(ctx, s.writer.DB, req, func(tx *store.Tx, page rpc.Page) ([]aimodeldb.AIModel, error) {
		params := aimodeldb.ListModelsParams{AfterID: page.After, PageLimit: page.Limit(), Name: req.Name, ClosedToo: call.Grant.OrgID == ""}
		if !params.ClosedToo {
			terms, err := entitlement.Load(ctx, tx, call.Grant.OrgID)
			if err != nil {
				return nil, err
			}
			params.Modules = terms.Modules
		}
		return aimodeldb.New(tx).ListModels(ctx, params)
	})
	models, next := rpc.Cut(page, rows, func(m aimodeldb.AIModel) string { return m.ID }, s.show)
	if !call.Caller.OnPlatform() {
		for _, m := range models {
			m.BaseUrl = ""
		}
	}
	return &allotv1.ListAiModelsResponse{AiModels: models, NextPageToken: next}, err
}

// UpdateAiModel changes the fields that are given.
func (s *Service) UpdateAiModel(ctx context.Context, req *allotv1.UpdateAiModelRequest) (*allotv1.UpdateAiModelResponse, error) {
	if err := cmp.Or(fault.CheckCurrency(req.Currency, s.currency), checkURL(req.GetBaseUrl())); err != nil {
		return nil, err
	}
	return change.Reply(ctx, s.writer, func(tx *change.Tx) (*allotv1.UpdateAiModelResponse, error) {
		set, old, err := lockModel(ctx, tx, req.Id)
		if err != nil {
			return nil, err
		}
		if _, exists := set[req.Expected.GetFallback()]; !exists && req.Expected != nil {
			// Its deletion cleared the fallback, and that is no one's edit. An apply that renames a model comes this way.
			req.Expected.Fallback = ""
		}
		m, key := edited(old, req), keyOfUpdate(req.ApiKeyWo, req.Clear)
		if upstreamOf(m) != upstreamOf(old) {
			err = key.checkMove(ctx, old.SealedKey, "api or base_url")
		}
		if err := cmp.Or(err, s.rekey(tx, m.ID, key, &m.SealedKey, &m.KeySetAt), set.put(modelOf(m))); err != nil {
			return nil, err
		}
		if err := warnOfUnused(ctx, tx, old, m); err != nil {
			return nil, err
		}
		return &allotv1.UpdateAiModelResponse{AiModel: s.show(m)}, s.replace(ctx, tx, old, m, "")
	})
}

func edited(m aimodeldb.AIModel, req *allotv1.UpdateAiModelRequest) aimodeldb.AIModel {
	rpc.Set(&m.API, req.Api)
	rpc.Set(&m.UpstreamModel, req.UpstreamModel)
	rpc.Set(&m.BaseURL, req.BaseUrl)
	rpc.Set(&m.InputPriceMinor, req.InputPriceMinor)
	rpc.Set(&m.OutputPriceMinor, req.OutputPriceMinor)
	rpc.Set(&m.PerTokens, req.PerTokens)
	rpc.SetOrClear(&m.KeyVersion, req.ApiKeyWoVersion, "api_key_wo_version", req.Clear)
	rpc.SetOrClear(&m.Fallback, req.Fallback, "fallback", req.Clear)
	rpc.SetOrClear(&m.Module, req.Module, "module", req.Clear)
	rpc.SetOrClear(&m.CachedPriceMinor, req.CachedPriceMinor, "cached_price_minor", req.Clear)
	rpc.SetOrClear(&m.CacheWritePriceMinor, req.CacheWritePriceMinor, "cache_write_price_minor", req.Clear)
	rpc.SetOrClear(&m.TimeoutSeconds, req.TimeoutSeconds, "timeout_seconds", req.Clear)
	rpc.SetOrClear(&m.MaxOutputTokens, req.MaxOutputTokens, "max_output_tokens", req.Clear)
	rpc.SetOrClear(&m.ContextTokens, req.ContextTokens, "context_tokens", req.Clear)
	rpc.SetOrClear(&m.OwnKeys, req.OwnKeys, "own_keys", req.Clear)
	return m
}

// DeleteAiModel deletes a model with the credentials for it, and takes it out of every chain.
func (s *Service) DeleteAiModel(ctx context.Context, req *allotv1.DeleteAiModelRequest) (*allotv1.DeleteAiModelResponse, error) {
	return change.Reply(ctx, s.writer, func(tx *change.Tx) (*allotv1.DeleteAiModelResponse, error) {
		set, m, err := lockModel(ctx, tx, req.Id)
		if err != nil {
			return nil, err
		}
		reason := "The model " + m.Name + " was deleted."
		for _, name := range slices.Sorted(maps.Keys(set)) {
			if referrer := set[name].row; set[name].Fallback == m.Name {
				referrer.Fallback = nil
				if err := s.replace(ctx, tx, set[name].row, referrer, reason); err != nil {
					return nil, err
				}
			}
		}
		if err := dropCredentialsFor(ctx, tx, m, reason); err != nil {
			return nil, err
		}
		tx.Record(change.Change{Action: modelDeleted, TargetID: m.ID, Before: s.show(m)})
		return &allotv1.DeleteAiModelResponse{}, aimodeldb.New(tx).DeleteModel(ctx, m.ID)
	})
}

// lockModel is lockSet, and also keeps the credentials for one model from changing.
func lockModel(ctx context.Context, tx *change.Tx, id string) (set Set, m aimodeldb.AIModel, err error) {
	if set, err = lockSet(ctx, tx); err == nil {
		m, err = aimodeldb.New(tx).LockModel(ctx, id)
	}
	return set, m, store.IfNone(err, fault.Missing(modelNoun, id))
}

func (s *Service) replace(ctx context.Context, tx *change.Tx, old, m aimodeldb.AIModel, reason string) error {
	tx.Record(change.Change{Action: modelUpdated, TargetID: m.ID, Before: s.show(old), After: s.show(m), Reason: reason})
	return aimodeldb.New(tx).SaveModel(ctx, aimodeldb.SaveModelParams(m))
}

func (s *Service) show(m aimodeldb.AIModel) *allotv1.AiModel {
	return &allotv1.AiModel{
		Id: m.ID, Name: m.Name, Api: m.API, UpstreamModel: m.UpstreamModel, BaseUrl: m.BaseURL,
		HasApiKey: m.SealedKey != nil, ApiKeyWoVersion: m.KeyVersion, ApiKeySetAt: rpc.Timestamp(m.KeySetAt),
		Fallback: store.Value(m.Fallback), Module: store.Value(m.Module),
		InputPriceMinor: m.InputPriceMinor, OutputPriceMinor: m.OutputPriceMinor, CachedPriceMinor: m.CachedPriceMinor,
		CacheWritePriceMinor: m.CacheWritePriceMinor, PerTokens: m.PerTokens, Currency: s.currency,
		TimeoutSeconds: m.TimeoutSeconds, MaxOutputTokens: m.MaxOutputTokens, ContextTokens: m.ContextTokens,
		OwnKeys: m.OwnKeys, TakesOwnKeys: takesOwnKeys(m), CreatedAt: timestamppb.New(m.CreatedAt),
	}
}
