package policy

import (
	"cmp"
	"context"
	"slices"
	"strings"

	"google.golang.org/protobuf/types/known/timestamppb"

	"github.com/allot-cloud/allot/controlplane/internal/change"
	"github.com/allot-cloud/allot/controlplane/internal/fault"
	"github.com/allot-cloud/allot/controlplane/internal/ids"
	"github.com/allot-cloud/allot/controlplane/internal/policy/policydb"
	"github.com/allot-cloud/allot/controlplane/internal/rpc"
	"github.com/allot-cloud/allot/controlplane/internal/store"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

const (
	created change.Action = "policy_key.created"
	updated change.Action = "policy_key.updated"
	deleted change.Action = "policy_key.deleted"
)

// Changes are all that happens to settings.
var Changes = []change.Action{created, updated, deleted}

// Service is the PolicyService.
type Service struct {
	Writer *change.Writer
}

// CreatePolicyKey sets a key in a scope.
func (s *Service) CreatePolicyKey(ctx context.Context, req *allotv1.CreatePolicyKeyRequest) (*allotv1.CreatePolicyKeyResponse, error) {
	key, err := lookUp(req.Key)
	if err != nil {
		return nil, err
	}
	return change.Reply(ctx, s.Writer, func(tx *change.Tx) (*allotv1.CreatePolicyKeyResponse, error) {
		if err := beginChange(ctx, tx); err != nil {
			return nil, err
		}
		row := policydb.PolicyKey{ID: ids.PolicyKey.New(), Key: req.Key, Scope: cmp.Or(req.Scope, string(Global)), ScopeID: req.ScopeId}
		if err := checkAllowed(key, Scope(row.Scope)); err != nil {
			return nil, err
		}
		if row.OrgID, err = CheckScope(ctx, tx, Scope(row.Scope), row.ScopeID); err != nil {
			return nil, err
		}
		if err := save(ctx, tx, key, &row, req.Value, rpc.Time(req.EffectiveAt), req.Reason); err != nil {
			return nil, err
		}
		tx.Record(change.Change{Action: created, OrgID: store.Value(row.OrgID), TargetID: row.ID, After: show(row), Reason: req.Reason})
		return &allotv1.CreatePolicyKeyResponse{PolicyKey: show(row)}, nil
	})
}

// UpdatePolicyKey changes a setting.
func (s *Service) UpdatePolicyKey(ctx context.Context, req *allotv1.UpdatePolicyKeyRequest) (*allotv1.UpdatePolicyKeyResponse, error) {
	return change.Reply(ctx, s.Writer, func(tx *change.Tx) (*allotv1.UpdatePolicyKeyResponse, error) {
		if err := beginChange(ctx, tx); err != nil {
			return nil, err
		}
		row, err := get(ctx, tx.Tx, req.Id)
		if err != nil {
			return nil, err
		}
		key, err := lookUp(row.Key)
		if err != nil {
			return nil, err
		}
		before, value, effectiveAt := show(row), row.Value, row.EffectiveAt
		rpc.Set(&value, req.Value)
		rpc.SetOrClear(&effectiveAt, rpc.Time(req.EffectiveAt), "effective_at", req.Clear)
		if err := save(ctx, tx, key, &row, value, effectiveAt, req.Reason); err != nil {
			return nil, err
		}
		tx.Record(change.Change{Action: updated, OrgID: store.Value(row.OrgID), TargetID: row.ID, Before: before, After: show(row), Reason: req.Reason})
		return &allotv1.UpdatePolicyKeyResponse{PolicyKey: show(row)}, nil
	})
}

// DeletePolicyKey removes a setting.
func (s *Service) DeletePolicyKey(ctx context.Context, req *allotv1.DeletePolicyKeyRequest) (*allotv1.DeletePolicyKeyResponse, error) {
	return change.Reply(ctx, s.Writer, func(tx *change.Tx) (*allotv1.DeletePolicyKeyResponse, error) {
		if err := beginChange(ctx, tx); err != nil {
			return nil, err
		}
		row, err := get(ctx, tx.Tx, req.Id)
		if err != nil {
			return nil, err
		}
		if err := policydb.New(tx).Delete(ctx, row.ID); err != nil {
			return nil, err
		}
		tx.Record(change.Change{Action: deleted, OrgID: store.Value(row.OrgID), TargetID: row.ID, Before: show(row), Reason: req.Reason})
		return &allotv1.DeletePolicyKeyResponse{}, checkDeposits(ctx, tx, row.Key, "id")
	})
}

// GetPolicyKey reads a setting.
func (s *Service) GetPolicyKey(ctx context.Context, req *allotv1.GetPolicyKeyRequest) (*allotv1.GetPolicyKeyResponse, error) {
	return store.Read(ctx, s.Writer.DB, func(tx *store.Tx) (*allotv1.GetPolicyKeyResponse, error) {
		row, err := get(ctx, tx, req.Id)
		return &allotv1.GetPolicyKeyResponse{PolicyKey: show(row)}, err
	})
}

// ListPolicyKeys lists settings.
func (s *Service) ListPolicyKeys(ctx context.Context, req *allotv1.ListPolicyKeysRequest) (*allotv1.ListPolicyKeysResponse, error) {
	rows, page, err := rpc.List(ctx, s.Writer.DB, req, func(tx *store.Tx, page rpc.Page) ([]policydb.PolicyKey, error) {
		return policydb.New(tx).List(ctx, policydb.ListParams{
			AfterID: page.After, PageLimit: page.Limit(), Key: req.Key, Scope: req.Scope, ScopeID: req.ScopeId,
		})
	})
	if err != nil {
		return nil, err
	}
	settings, next := rpc.Cut(page, rows, func(row policydb.PolicyKey) string { return row.ID }, show)
	return &allotv1.ListPolicyKeysResponse{PolicyKeys: settings, NextPageToken: next}, nil
}

// ResolvePolicyKey returns the value in force, and the scope that supplied it.
func (s *Service) ResolvePolicyKey(ctx context.Context, req *allotv1.ResolvePolicyKeyRequest) (*allotv1.ResolvePolicyKeyResponse, error) {
	key, err := lookUp(req.Key)
	if err != nil {
		return nil, err
	}
	return store.Read(ctx, s.Writer.DB, func(tx *store.Tx) (*allotv1.ResolvePolicyKeyResponse, error) {
		subject, err := subjectOf(ctx, tx, req.PlanId, req.UserId)
		if err != nil {
			return nil, err
		}
		values, err := Load(ctx, tx, subject)
		if req.At != nil && req.At.AsTime().After(values.at) {
			values.at = req.At.AsTime()
		}
		r := values.resolve(key)
		return &allotv1.ResolvePolicyKeyResponse{
			Key: req.Key, Value: r.value, Scope: r.setting.Scope, ScopeId: r.setting.ScopeID, PolicyKeyId: r.setting.ID,
		}, err
	})
}

// ListPolicyValues is ResolvePolicyKey for every key.
func (s *Service) ListPolicyValues(ctx context.Context, req *allotv1.ListPolicyValuesRequest) (*allotv1.ListPolicyValuesResponse, error) {
	var values Values
	keys, page, err := rpc.List(ctx, s.Writer.DB, req, func(tx *store.Tx, page rpc.Page) ([]*definition, error) {
		subject, err := subjectOf(ctx, tx, req.PlanId, req.UserId)
		if err != nil {
			return nil, err
		}
		values, err = Load(ctx, tx, subject)
		return slices.DeleteFunc(Definitions(), func(d *definition) bool {
			return d.Key <= page.After || !strings.Contains(strings.ToLower(d.Key+"\n"+d.Description), strings.ToLower(req.Search))
		}), err
	})
	if err != nil {
		return nil, err
	}
	all, next := rpc.Cut(page, keys, (*definition).GetKey, func(d *definition) *allotv1.PolicyValue {
		r := values.resolve(d)
		return &allotv1.PolicyValue{Definition: d, Value: r.value, Scope: r.setting.Scope, ScopeId: r.setting.ScopeID, PolicyKeyId: r.setting.ID}
	})
	return &allotv1.ListPolicyValuesResponse{Values: all, NextPageToken: next}, nil
}

// ListPolicyKeyDefinitions lists every key that can be set.
func (s *Service) ListPolicyKeyDefinitions(ctx context.Context, req *allotv1.ListPolicyKeyDefinitionsRequest) (*allotv1.ListPolicyKeyDefinitionsResponse, error) {
	page, err := rpc.PageOf(ctx, req)
	if err != nil {
		return nil, err
	}
	type described = *allotv1.PolicyKeyDefinition
	rest := slices.DeleteFunc(Definitions(), func(d described) bool { return d.Key <= page.After })
	all, next := rpc.Cut(page, rest, described.GetKey, func(d described) described { return d })
	return &allotv1.ListPolicyKeyDefinitionsResponse{Definitions: all, NextPageToken: next}, nil
}

func get(ctx context.Context, tx *store.Tx, id string) (policydb.PolicyKey, error) {
	row, err := policydb.New(tx).Get(ctx, id)
	return row, store.IfNone(err, fault.Missing("policy key", id))
}

func show(row policydb.PolicyKey) *allotv1.PolicyKey {
	return &allotv1.PolicyKey{
		Id:          row.ID,
		Key:         row.Key,
		Value:       row.Value,
		PriorValue:  row.PriorValue,
		Scope:       row.Scope,
		ScopeId:     row.ScopeID,
		EffectiveAt: rpc.Timestamp(row.EffectiveAt),
		Reason:      row.Reason,
		UpdatedBy:   row.UpdatedBy,
		UpdatedAt:   timestamppb.New(row.UpdatedAt),
	}
}
