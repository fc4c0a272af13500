package workload

import (
	"context"
	"encoding/json"
	"fmt"
	"time"

	"github.com/open-policy-agent/opa/v1/rego"
	"github.com/open-policy-agent/opa/v1/util"

	"github.com/allot-cloud/allot/controlplane/internal/admission"
	"github.com/allot-cloud/allot/controlplane/internal/policy"
	"github.com/allot-cloud/allot/policies"
)

// A Hearing judges one request for an allocation by the built-in rules and some
// of an operator's, in two ways. Each returns the number of denials.
type Hearing struct {
	court *admission.Court
	input admission.Input
	rules []*admission.Rule

	bare      rego.PreparedEvalQuery
	bareInput map[string]any
}

var settings = []policy.Setting{{Key: policy.MaxConcurrentPerUser.Key, Value: "10", Scope: policy.Global}}

// NewHearing compiles modules, each of which is in a package of its own directly under allot.rules.
func NewHearing(ctx context.Context, modules []string) (h *Hearing, err error) {
	h = &Hearing{input: admission.Input{
		Action:   admission.CreateAllocation,
		Actor:    admission.Actor{ID: "user_1", Kind: "user", Email: "someone@example.edu", Role: "developer"},
		Org:      admission.Org{ID: "org_1", Slug: "physics", Status: "active", Enforcement: "none"},
		Plan:     admission.Plan{ID: "plan_1", Code: "lab", Modules: []string{}},
		Request:  admission.AllocationRequest{OrgID: "org_1", Name: "train", SKU: "h100-8x", Region: "eu", NodeCount: 4, Access: "private", SSHPublicKeys: []string{}},
		SKU:      &admission.SKU{Code: "h100-8x", GPUCount: 8, PricePerHourMinor: 2392},
		Capacity: &admission.Capacity{Region: "eu", FreeNodes: 8},
		Balance:  admission.Balance{AvailableMinor: 1_000_000, Currency: "USD"},
		Now:      time.Date(2030, 1, 7, 10, 0, 0, 0, time.UTC),
	}}
	if h.court, err = admission.NewCourt(ctx, "USD"); err != nil {
		return nil, err
	}
	const query = `count(data.allot.admission.deny) + count([m | some rule in data.allot.rules; some m in rule.deny])`
	options := []func(*rego.Rego){rego.Query(query), rego.Module("built-in", policies.AllocationRego)}
	for i, module := range modules {
		name := fmt.Sprint("rule-", i)
		h.rules = append(h.rules, h.court.Compile(admission.Rule{Name: name, Mode: admission.Enforce, Rego: module}))
		options = append(options, rego.Module(name, module))
	}
	if h.bare, err = rego.New(options...).PrepareForEval(ctx); err != nil {
		return nil, err
	}
	facts, err := json.Marshal(h.input)
	if err == nil {
		facts, err = admission.WholeInput(facts, settings)
	}
	if err != nil {
		return nil, err
	}
	return h, util.UnmarshalJSON(facts, &h.bareInput)
}

// ByAdmission does all that admission does once it has read the facts.
func (h *Hearing) ByAdmission(ctx context.Context) (int, error) {
	facts, err := json.Marshal(h.input)
	if err != nil {
		return 0, err
	}
	verdict, err := h.court.Hear(ctx, admission.Case{Action: h.input.Action, Facts: facts, Settings: settings, Rules: h.rules, Timeout: time.Minute})
	return len(verdict.Denials), err
}

// ByBareOPA runs one prepared query over all the modules.
func (h *Hearing) ByBareOPA(ctx context.Context) (int, error) {
	results, err := h.bare.Eval(ctx, rego.EvalInput(h.bareInput))
	if err != nil {
		return 0, err
	}
	denials, err := results[0].Expressions[0].Value.(json.Number).Int64()
	return int(denials), err
}
