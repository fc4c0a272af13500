// Package decision reads the log that admission keeps: to explain one decision,
// and to try a change of policy on many.
package decision

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"slices"
	"strconv"
	"strings"

	"google.golang.org/protobuf/types/known/timestamppb"

	"github.com/allot-cloud/allot/controlplane/internal/access"
	"github.com/allot-cloud/allot/controlplane/internal/admission"
	"github.com/allot-cloud/allot/controlplane/internal/decision/decisiondb"
	"github.com/allot-cloud/allot/controlplane/internal/fault"
	"github.com/allot-cloud/allot/controlplane/internal/ids"
	"github.com/allot-cloud/allot/controlplane/internal/policy"
	"github.com/allot-cloud/allot/controlplane/internal/rpc"
	"github.com/allot-cloud/allot/controlplane/internal/rule"
	"github.com/allot-cloud/allot/controlplane/internal/store"
	"github.com/allot-cloud/allot/policies"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

// Locator finds decisions for the authorizer.
var Locator = access.OrgLocator(ids.Decision, "decision", func(ctx context.Context, tx *store.Tx, id string) (string, error) {
	row, err := decisiondb.New(tx).Get(ctx, id)
	return store.Value(row.OrgID), err
})

// Service is the DecisionService.
type Service struct {
	DB    *store.DB
	Keys  *policy.Keys
	Court *admission.Court
	Rules *rule.Service
}

// A logged decision is a row, with its lists decoded.
type logged struct {
	decisiondb.Decision
	verdict  admission.Verdict
	settings []policy.Setting
	versions []admission.Version
}

func decode(row decisiondb.Decision) (d logged, err error) {
	d.Decision = row
	err = errors.Join(
		json.Unmarshal(row.Denials, &d.verdict.Denials), json.Unmarshal(row.Warnings, &d.verdict.Warnings),
		json.Unmarshal(row.Settings, &d.settings), json.Unmarshal(row.Rules, &d.versions))
	return d, err
}

// rulesOf returns the rules that a decision asked, as they were then.
func (s *Service) rulesOf(ctx context.Context, tx *store.Tx, d logged) (rules []*admission.Rule, err error) {
	rules = make([]*admission.Rule, len(d.versions))
	for i := 0; err == nil && i < len(rules); i++ {
		rules[i], err = s.Court.Rule(ctx, tx, d.versions[i])
	}
	return rules, err
}

// ListDecisions lists decisions, newest first.
func (s *Service) ListDecisions(ctx context.Context, req *allotv1.ListDecisionsRequest) (*allotv1.ListDecisionsResponse, error) {
	all, page, err := rpc.List(ctx, s.DB, req, func(tx *store.Tx, page rpc.Page) ([]logged, error) {
		return decodeAll(decisiondb.New(tx).List(ctx, decisiondb.ListParams{
			AfterID: page.After, PageLimit: page.Limit(), OrgID: rpc.CallOf(ctx).Grant.OrgID, RequestID: req.RequestId, Action: req.Action, Allowed: req.Allowed,
		}))
	})
	decisions, next := rpc.Cut(page, all, func(d logged) string { return d.ID }, show)
	return &allotv1.ListDecisionsResponse{Decisions: decisions, NextPageToken: next}, err
}

func decodeAll(rows []decisiondb.Decision, err error) ([]logged, error) {
	all := make([]logged, len(rows))
	for i := 0; err == nil && i < len(rows); i++ {
		all[i], err = decode(rows[i])
	}
	return all, err
}

// GetDecision explains a decision.
func (s *Service) GetDecision(ctx context.Context, req *allotv1.GetDecisionRequest) (*allotv1.GetDecisionResponse, error) {
	return store.Read(ctx, s.DB, func(tx *store.Tx) (*allotv1.GetDecisionResponse, error) {
		row, err := decisiondb.New(tx).Get(ctx, req.Id)
		if err != nil {
			return nil, store.IfNone(err, fault.Missing("decision", req.Id))
		}
		shown, err := s.explain(ctx, tx, row)
		return &allotv1.GetDecisionResponse{Decision: shown}, err
	})
}

// GetOwnDecision explains the decision on one of the caller's requests. It keeps
// back the org's balance and usage, as the caller may be one whom the org turned away.
func (s *Service) GetOwnDecision(ctx context.Context, req *allotv1.GetOwnDecisionRequest) (*allotv1.GetOwnDecisionResponse, error) {
	// The caller may be in several orgs, and a refusal in none.
	return store.Search(store.WithSystem(ctx, "find a caller's decision"), s.DB, func(tx *store.Tx) (*allotv1.GetOwnDecisionResponse, error) {
		row, err := decisiondb.New(tx).Own(ctx, decisiondb.OwnParams{ActorID: rpc.CallOf(ctx).Caller.ID, RequestID: req.RequestId})
		if err != nil {
			return nil, store.IfNone(err, fault.New(fault.NotFound, "The log has no decision on %s of yours. It keeps those on mutations, for %s, and none on reads or previews.",
				cmp.Or(req.RequestId, "a denied request"), policy.DecisionRetentionDays.Key))
		}
		shown, err := s.explain(ctx, tx, row)
		delete(shown.GetInput().GetFields(), "balance")
		delete(shown.GetInput().GetFields(), "usage")
		return &allotv1.GetOwnDecisionResponse{Decision: shown}, err
	})
}

func (s *Service) explain(ctx context.Context, tx *store.Tx, row decisiondb.Decision) (*allotv1.Decision, error) {
	d, err := decode(row)
	if err != nil {
		return nil, err
	}
	rules, err := s.rulesOf(ctx, tx, d)
	if err != nil {
		return nil, err
	}
	shown, sources := show(d), []string{}
	for i, r := range rules {
		shown.Rules[i].Name, shown.Rules[i].Mode, shown.Rules[i].Scope = r.Name, r.Mode, r.Scope
		sources = append(sources, r.Rego)
	}
	if d.Input == nil {
		return shown, nil
	}
	if d.Action == admission.CreateAllocation {
		sources = append(sources, policies.AllocationRego)
	}
	for _, key := range policy.WithDefaults(d.settings) {
		used := slices.ContainsFunc(sources, func(rego string) bool { return strings.Contains(rego, strconv.Quote(key.Key)) })
		shown.Keys = append(shown.Keys, &allotv1.KeyInForce{Key: key.Key, Value: key.Value, Scope: string(key.Scope), ScopeId: key.ScopeID, Used: used})
	}
	whole, err := admission.WholeInput(d.Input, d.settings)
	shown.Input = rpc.Struct(whole)
	return shown, err
}

func show(d logged) *allotv1.Decision {
	shown := &allotv1.Decision{
		Id:           d.ID,
		OrgId:        store.Value(d.OrgID),
		RequestId:    d.RequestID,
		ActorId:      d.ActorID,
		Action:       d.Action,
		Allowed:      d.Allowed,
		Denials:      d.verdict.Denials,
		Warnings:     d.verdict.Warnings,
		Role:         d.Role,
		PlatformRole: d.PlatformRole,
		Permission:   d.Permission,
		Weight:       d.Weight,
		CreatedAt:    timestamppb.New(d.CreatedAt),
	}
	for _, v := range d.versions {
		shown.Rules = append(shown.Rules, &allotv1.RuleVersion{Id: v.ID, Version: v.Version})
	}
	return shown
}
