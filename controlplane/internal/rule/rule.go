// Package rule keeps operators' rules, and every version that each has had.
// Admission reads those in force in its own transaction, so a change holds at once everywhere.
package rule

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"strconv"

	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/types/known/timestamppb"

	"github.com/allot-cloud/allot/controlplane/internal/admission"
	"github.com/allot-cloud/allot/controlplane/internal/change"
	"github.com/allot-cloud/allot/controlplane/internal/fault"
	"github.com/allot-cloud/allot/controlplane/internal/ids"
	"github.com/allot-cloud/allot/controlplane/internal/plan"
	"github.com/allot-cloud/allot/controlplane/internal/policy"
	"github.com/allot-cloud/allot/controlplane/internal/rpc"
	"github.com/allot-cloud/allot/controlplane/internal/rule/ruledb"
	"github.com/allot-cloud/allot/controlplane/internal/store"
	"github.com/allot-cloud/allot/internal/rules"
	"github.com/allot-cloud/allot/internal/textfile"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

// These changes have no org, as a tenant may not read the rules that bind it.
const (
	created change.Action = "rule.created"
	updated change.Action = "rule.updated"
	deleted change.Action = "rule.deleted"
)

// Service is the RuleService.
type Service struct {
	writer *change.Writer
	keys   *policy.Keys
}

// New returns the service.
func New(w *change.Writer, keys *policy.Keys) *Service {
	w.On(keepPlan, plan.Deleted)
	w.On(func(_ context.Context, tx *change.Tx, _ change.Change) error {
		tx.Notify(admission.RulesTopic, "")
		return nil
	}, created, updated, deleted, plan.Deleted)
	return &Service{w, keys}
}

// keepPlan refuses to delete a plan that has rules.
func keepPlan(ctx context.Context, tx *change.Tx, c change.Change) error {
	rows, err := ruledb.New(tx).List(ctx, ruledb.ListParams{ScopeID: c.TargetID, PageLimit: 1})
	if err != nil || len(rows) == 0 {
		return err
	}
	v := rows[0].RuleVersion
	return fault.New(fault.InUse, "Plan %s has rules of its own, such as %s. Delete them first.", c.Before.(*allotv1.Plan).Code, v.Name).With("id", v.RuleID)
}

// CheckRule says what is wrong with a module.
func (s *Service) CheckRule(ctx context.Context, req *allotv1.CheckRuleRequest) (*allotv1.CheckRuleResponse, error) {
	problems, err := s.problems(ctx, req.Rego)
	resp := new(allotv1.CheckRuleResponse)
	for _, p := range problems {
		resp.Problems = append(resp.Problems, &allotv1.RuleProblem{Line: int32(p.Line), Message: p.Message})
	}
	return resp, err
}

func (s *Service) problems(ctx context.Context, rego string) (rules.Problems, error) {
	keys, err := s.keys.For(ctx, policy.Subject{})
	if err != nil {
		return nil, err
	}
	if size, limit := int64(len(textfile.Clean(rego))), policy.MaxRuleBytes.In(keys); size > limit {
		return rules.Problems{{Message: fmt.Sprintf("it has %d bytes, and %s allows %d; split it into several rules", size, policy.MaxRuleBytes.Key, limit)}}, nil
	}
	_, err = rules.Compile(rego)
	if problems, ok := errors.AsType[rules.Problems](err); ok {
		return problems, nil
	}
	return nil, err
}

// Check refuses a request's field that holds a module which can't be a rule.
func (s *Service) Check(ctx context.Context, field, rego string) error {
	problems, err := s.problems(ctx, rego)
	if len(problems) == 0 {
		return err
	}
	fields := make([]fault.Field, len(problems))
	for i, p := range problems {
		fields[i] = fault.Field{Path: field, Problem: "is no rule: " + p.String()}
	}
	return fault.OfFields(fault.InvalidArgument, fields...).With("line", problems[0].Line)
}

// CreateRule checks a rule, and puts it in force.
func (s *Service) CreateRule(ctx context.Context, req *allotv1.CreateRuleRequest) (*allotv1.CreateRuleResponse, error) {
	if err := s.Check(ctx, "rego", req.Rego); err != nil {
		return nil, err
	}
	return change.Reply(ctx, s.writer, func(tx *change.Tx) (*allotv1.CreateRuleResponse, error) {
		r := &allotv1.Rule{
			Id: ids.Rule.New(), Name: req.Name, Rego: textfile.Clean(req.Rego),
			Scope: cmp.Or(req.Scope, string(policy.Global)), ScopeId: req.ScopeId, Mode: cmp.Or(req.Mode, admission.Enforce),
		}
		if _, err := policy.CheckScope(ctx, tx, policy.Scope(r.Scope), r.ScopeId); err != nil {
			return nil, err
		}
		tx.Record(change.Change{Action: created, TargetID: r.Id, After: r})
		return &allotv1.CreateRuleResponse{Rule: r}, addVersion(ctx, tx, r)
	})
}

// UpdateRule makes a new version of a rule, unless nothing would differ.
func (s *Service) UpdateRule(ctx context.Context, req *allotv1.UpdateRuleRequest) (*allotv1.UpdateRuleResponse, error) {
	if req.Rego != nil {
		if err := s.Check(ctx, "rego", *req.Rego); err != nil {
			return nil, err
		}
	}
	return change.Reply(ctx, s.writer, func(tx *change.Tx) (*allotv1.UpdateRuleResponse, error) {
		old, err := lock(ctx, tx, req.Id)
		if err != nil {
			return nil, err
		}
		r := proto.CloneOf(old)
		rpc.Set(&r.Name, req.Name)
		rpc.Set(&r.Rego, req.Rego)
		rpc.Set(&r.Mode, req.Mode)
		if r.Rego = textfile.Clean(r.Rego); !proto.Equal(r, old) {
			err = addVersion(ctx, tx, r)
		}
		tx.Record(change.Change{Action: updated, TargetID: r.Id, Before: old, After: r})
		return &allotv1.UpdateRuleResponse{Rule: r}, err
	})
}

// DeleteRule takes a rule out of force.
func (s *Service) DeleteRule(ctx context.Context, req *allotv1.DeleteRuleRequest) (*allotv1.DeleteRuleResponse, error) {
	return change.Reply(ctx, s.writer, func(tx *change.Tx) (*allotv1.DeleteRuleResponse, error) {
		old, err := lock(ctx, tx, req.Id)
		if err != nil {
			return nil, err
		}
		tx.Record(change.Change{Action: deleted, TargetID: old.Id, Before: old, Reason: req.Reason})
		return &allotv1.DeleteRuleResponse{}, ruledb.New(tx).Delete(ctx, ruledb.DeleteParams{ID: old.Id, DeletedAt: new(tx.Now())})
	})
}

// addVersion stores r as its next version.
func addVersion(ctx context.Context, tx *change.Tx, r *allotv1.Rule) error {
	err := tx.Reserve(ctx, store.Name{Field: "name", Value: r.Name, For: r.Id, Holder: func(ctx context.Context, name string) (string, error) {
		return IDOf(ctx, tx.Tx, r.ScopeId, name)
	}})
	if err != nil {
		return err
	}
	r.Version, r.UpdatedBy, r.UpdatedAt = r.Version+1, rpc.CallOf(ctx).Caller.ID, timestamppb.New(tx.Now())
	return ruledb.New(tx).Save(ctx, ruledb.SaveParams{
		ID: r.Id, Scope: r.Scope, ScopeID: r.ScopeId, Version: r.Version, Name: r.Name, Rego: r.Rego, Mode: r.Mode,
		CreatedBy: r.UpdatedBy, CreatedAt: r.UpdatedAt.AsTime(),
	})
}

// IDOf finds the rule that has a name in a scope, or returns the query's "no rows".
func IDOf(ctx context.Context, tx *store.Tx, scopeID, name string) (string, error) {
	return ruledb.New(tx).HolderOfName(ctx, ruledb.HolderOfNameParams{ScopeID: scopeID, Name: name})
}

func lock(ctx context.Context, tx *change.Tx, id string) (*allotv1.Rule, error) {
	if err := ruledb.New(tx.WithNext()).Lock(ctx, id); err != nil {
		return nil, err
	}
	return get(ctx, tx.Tx, id)
}

func get(ctx context.Context, tx *store.Tx, id string) (*allotv1.Rule, error) {
	row, err := ruledb.New(tx).Get(ctx, id)
	return show(ruledb.ListRow(row)), store.IfNone(err, fault.Missing("rule", id))
}

// GetRule reads a rule.
func (s *Service) GetRule(ctx context.Context, req *allotv1.GetRuleRequest) (*allotv1.GetRuleResponse, error) {
	return store.Read(ctx, s.writer.DB, func(tx *store.Tx) (*allotv1.GetRuleResponse, error) {
		r, err := get(ctx, tx, req.Id)
		return &allotv1.GetRuleResponse{Rule: r}, err
	})
}

// ListRules lists the rules in force.
func (s *Service) ListRules(ctx context.Context, req *allotv1.ListRulesRequest) (*allotv1.ListRulesResponse, error) {
	rows, page, err := rpc.List(ctx, s.writer.DB, req, func(tx *store.Tx, page rpc.Page) ([]ruledb.ListRow, error) {
		return ruledb.New(tx).List(ctx, ruledb.ListParams{AfterID: page.After, PageLimit: page.Limit(), Name: req.Name, Scope: req.Scope, ScopeID: req.ScopeId})
	})
	all, next := rpc.Cut(page, rows, func(row ruledb.ListRow) string { return row.RuleVersion.RuleID }, show)
	return &allotv1.ListRulesResponse{Rules: all, NextPageToken: next}, err
}

// ListRuleVersions lists a rule's versions, newest first.
func (s *Service) ListRuleVersions(ctx context.Context, req *allotv1.ListRuleVersionsRequest) (*allotv1.ListRuleVersionsResponse, error) {
	rows, page, err := rpc.List(ctx, s.writer.DB, req, func(tx *store.Tx, page rpc.Page) ([]ruledb.VersionsRow, error) {
		return ruledb.New(tx).Versions(ctx, ruledb.VersionsParams{ID: req.Id, Before: page.AfterNumber(), PageLimit: page.Limit()})
	})
	if err == nil && len(rows) == 0 {
		err = fault.Missing("rule", req.Id)
	}
	all, next := rpc.Cut(page, rows,
		func(row ruledb.VersionsRow) string { return strconv.Itoa(int(row.RuleVersion.Version)) },
		func(row ruledb.VersionsRow) *allotv1.Rule { return show(ruledb.ListRow(row)) })
	return &allotv1.ListRuleVersionsResponse{Rules: all, NextPageToken: next}, err
}

func show(row ruledb.ListRow) *allotv1.Rule {
	v := row.RuleVersion
	return &allotv1.Rule{
		Id: v.RuleID, Name: v.Name, Rego: v.Rego, Scope: row.Scope, ScopeId: row.ScopeID, Mode: v.Mode,
		Version: v.Version, UpdatedBy: v.CreatedBy, UpdatedAt: timestamppb.New(v.CreatedAt),
	}
}
