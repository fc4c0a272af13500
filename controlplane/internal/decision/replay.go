package decision

import (
	"cmp"
	"context"
	"encoding/json"
	"slices"
	"time"

	"github.com/open-policy-agent/opa/v1/ast"
	"google.golang.org/protobuf/types/known/timestamppb"

	"github.com/allot-cloud/allot/controlplane/internal/admission"
	"github.com/allot-cloud/allot/controlplane/internal/decision/decisiondb"
	"github.com/allot-cloud/allot/controlplane/internal/fault"
	"github.com/allot-cloud/allot/controlplane/internal/ids"
	"github.com/allot-cloud/allot/controlplane/internal/policy"
	"github.com/allot-cloud/allot/controlplane/internal/rpc"
	"github.com/allot-cloud/allot/controlplane/internal/rule"
	"github.com/allot-cloud/allot/controlplane/internal/store"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

const (
	examplesOfEach = 5
	// pageTime ends a page early, so that a slow rule still shows progress and holds no call for long.
	pageTime = 5 * time.Second
	// proposedID stands for the ID of a rule that doesn't exist yet.
	proposedID = "proposed"
)

// A proposal is a change of policy.
type proposal struct {
	scope   policy.Scope
	scopeID string
	// judge returns what a decision would have been.
	judge func(context.Context, logged) (admission.Verdict, error)
}

// ReplayDecisions judges one page of decisions again, as if a rule or a key were changed.
func (s *Service) ReplayDecisions(ctx context.Context, req *allotv1.ReplayDecisionsRequest) (*allotv1.ReplayDecisionsResponse, error) {
	p, err := s.propose(ctx, req)
	if err != nil {
		return nil, err
	}
	only := func(scope policy.Scope) string { return map[policy.Scope]string{p.scope: p.scopeID}[scope] }
	filter := decisiondb.CountInScopeParams{
		Since: req.Since.AsTime(), PlanID: only(policy.Plan), OrgID: only(policy.Org), ActorID: only(policy.User), RuleID: req.GetRule().GetReplacesId(),
	}
	resp := &allotv1.ReplayDecisionsResponse{Replay: &allotv1.Replay{Counts: new(allotv1.ReplayCounts), Orgs: map[string]*allotv1.ReplayCounts{}}}
	all, page, err := rpc.List(ctx, s.DB, req, func(tx *store.Tx, page rpc.Page) (_ []logged, err error) {
		q := decisiondb.New(tx)
		if page.After == "" {
			if resp.Total, err = q.CountInScope(ctx, filter); err != nil {
				return nil, err
			}
		}
		return decodeAll(q.InScope(ctx, decisiondb.InScopeParams{
			AfterID: page.After, PageLimit: page.Limit(), Since: filter.Since,
			PlanID: filter.PlanID, OrgID: filter.OrgID, ActorID: filter.ActorID, RuleID: filter.RuleID,
		}))
	})
	if err != nil {
		return nil, err
	}
	began := time.Now()
	for i, d := range all {
		if i == int(page.Limit())-1 || i > 0 && time.Since(began) > pageTime {
			resp.NextPageToken = page.Token(all[i-1].ID)
			break
		}
		verdict, err := p.judge(ctx, d)
		if err == nil {
			err = tally(resp.Replay, d, verdict)
		}
		if err != nil {
			return nil, err
		}
	}
	return resp, nil
}

func (s *Service) propose(ctx context.Context, req *allotv1.ReplayDecisionsRequest) (p proposal, _ error) {
	keys, err := s.Keys.For(ctx, policy.Subject{})
	if err != nil {
		return p, err
	}
	p.scope = policy.Scope(cmp.Or(req.GetRule().GetScope(), req.GetKey().GetScope(), string(policy.Global)))
	p.scopeID = cmp.Or(req.GetRule().GetScopeId(), req.GetKey().GetScopeId())
	if err := p.checkScope(); err != nil {
		return p, err
	}
	if r := req.GetRule(); r != nil {
		p.judge, err = s.withRule(ctx, r, admission.RuleTimeout(keys))
		return p, err
	}
	setting, err := policy.NewSetting(req.GetKey().Key, req.GetKey().Value, p.scope, p.scopeID)
	p.judge = s.withSetting(setting, admission.RuleTimeout(keys))
	return p, err
}

// checkScope refuses a scope that no decision can be in, as its replay would pass for one that changes nothing.
func (p proposal) checkScope() error {
	kinds := map[policy.Scope][]ids.Kind{policy.Plan: {ids.Plan}, policy.Org: {ids.Org}, policy.User: {ids.User, ids.ServiceAccount}}
	switch {
	case p.scope == policy.Global && p.scopeID != "":
		return fault.Invalid("scope_id", "has no meaning in the global scope; leave it out, or give a narrower scope")
	case p.scope != policy.Global && !slices.Contains(kinds[p.scope], ids.KindOf(p.scopeID)):
		return fault.Invalid("scope_id", "%q is not the ID of any %s; give an ID, not a name", p.scopeID, p.scope)
	}
	return nil
}

// withRule keeps what every other rule said of a decision, and asks the proposed one.
func (s *Service) withRule(ctx context.Context, r *allotv1.ProposedRule, timeout time.Duration) (func(context.Context, logged) (admission.Verdict, error), error) {
	if err := s.Rules.Check(ctx, "rego", r.Rego); err != nil {
		return nil, err
	}
	namesake, _, err := store.Found(store.Read(ctx, s.DB, func(tx *store.Tx) (string, error) { return rule.IDOf(ctx, tx, r.ScopeId, r.Name) }))
	id := cmp.Or(r.ReplacesId, namesake, proposedID)
	proposed := s.Court.Compile(admission.Rule{Version: admission.Version{ID: id}, Name: r.Name, Mode: r.Mode, Rego: r.Rego})
	without := func(findings []*allotv1.Denial) []*allotv1.Denial {
		return slices.DeleteFunc(slices.Clone(findings), func(f *allotv1.Denial) bool { return ruleOf(f) == id })
	}
	return func(ctx context.Context, d logged) (admission.Verdict, error) {
		v := admission.Verdict{Denials: without(d.verdict.Denials), Warnings: without(d.verdict.Warnings)}
		input, err := admission.Parse(d.Input, d.settings)
		if err == nil && binds(r, input) {
			proposed.Judge(ctx, input, timeout, &v)
		}
		return v, cmp.Or(err, ctx.Err())
	}, err
}

// binds reports whether an input is in a rule's scope. The input has a plan's or an org's ID under the scope's name.
func binds(r *allotv1.ProposedRule, input *ast.Term) bool {
	if r.ScopeId == "" {
		return true
	}
	id, err := input.Value.Find(ast.Ref{ast.StringTerm(r.Scope), ast.StringTerm("id")})
	return err == nil && id.Compare(ast.String(r.ScopeId)) == 0
}

// withSetting asks all of a decision's rules again, as they were then.
func (s *Service) withSetting(setting policy.Setting, timeout time.Duration) func(context.Context, logged) (admission.Verdict, error) {
	known := map[string][]*admission.Rule{}
	return func(ctx context.Context, d logged) (_ admission.Verdict, err error) {
		settings, changed := setting.Apply(d.settings)
		if !changed {
			return d.verdict, nil
		}
		rules, ok := known[string(d.Rules)]
		if !ok {
			if rules, err = store.Read(ctx, s.DB, func(tx *store.Tx) ([]*admission.Rule, error) { return s.rulesOf(ctx, tx, d) }); err != nil {
				return d.verdict, err
			}
			known[string(d.Rules)] = rules
		}
		return s.Court.Hear(ctx, admission.Case{Action: d.Action, Facts: d.Input, Settings: settings, Rules: rules, Timeout: timeout})
	}
}

func ruleOf(finding *allotv1.Denial) string { return finding.Metadata["rule_id"] }

// difference returns how a verdict differs from the logged one, if it does, and the finding that shows it.
func difference(was, is admission.Verdict) (change string, finding *allotv1.Denial) {
	onlyIn := func(these, those []*allotv1.Denial) int {
		return slices.IndexFunc(these, func(f *allotv1.Denial) bool {
			return !slices.ContainsFunc(those, func(g *allotv1.Denial) bool { return ruleOf(g) == ruleOf(f) })
		})
	}
	switch gained, lost := onlyIn(is.Warnings, was.Warnings), onlyIn(was.Warnings, is.Warnings); {
	case len(was.Denials) > 0 && len(is.Denials) > 0:
	case len(is.Denials) > 0:
		return "newly_denied", is.Denials[0]
	case len(was.Denials) > 0:
		return "newly_allowed", was.Denials[0]
	case gained >= 0:
		return "newly_warned", is.Warnings[gained]
	case lost >= 0:
		return "no_longer_warned", was.Warnings[lost]
	}
	return "", nil
}

func tally(sum *allotv1.Replay, d logged, verdict admission.Verdict) error {
	sum.Examined++
	change, finding := difference(d.verdict, verdict)
	if finding == nil {
		return nil
	}
	var input struct{ Org struct{ Slug string } }
	if err := json.Unmarshal(d.Input, &input); err != nil {
		return err
	}
	slug := input.Org.Slug
	if sum.Orgs[slug] == nil {
		sum.Orgs[slug] = new(allotv1.ReplayCounts)
	}
	for _, c := range []*allotv1.ReplayCounts{sum.Counts, sum.Orgs[slug]} {
		*map[string]*int64{
			"newly_denied": &c.NewlyDenied, "newly_allowed": &c.NewlyAllowed, "newly_warned": &c.NewlyWarned, "no_longer_warned": &c.NoLongerWarned,
		}[change] += int64(d.Weight)
		if finding.Metadata["error"] != "" && (change == "newly_denied" || change == "newly_warned") {
			c.Errors += int64(d.Weight)
		}
	}
	alike := slices.DeleteFunc(slices.Clone(sum.Examples), func(e *allotv1.ReplayExample) bool { return e.Change != change })
	if len(alike) < examplesOfEach {
		sum.Examples = append(sum.Examples, &allotv1.ReplayExample{
			DecisionId: d.ID, Change: change, Org: slug, Action: d.Action, ActorId: d.ActorID, Message: finding.Message, CreatedAt: timestamppb.New(d.CreatedAt),
		})
	}
	return nil
}
