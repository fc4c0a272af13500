package gateway

import (
	"cmp"
	"context"
	"errors"
	"time"

	"github.com/allot-cloud/allot/controlplane/internal/admission"
	"github.com/allot-cloud/allot/controlplane/internal/aimodel"
	"github.com/allot-cloud/allot/controlplane/internal/dialect"
	"github.com/allot-cloud/allot/controlplane/internal/fault"
	"github.com/allot-cloud/allot/controlplane/internal/ids"
	"github.com/allot-cloud/allot/controlplane/internal/policy"
	"github.com/allot-cloud/allot/controlplane/internal/rpc"
	"github.com/allot-cloud/allot/controlplane/internal/store"
	"github.com/allot-cloud/allot/internal/usageevent"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

// call takes a request down its model's chain, until one answers.
func (x *exchange) call(ctx context.Context) error {
	if x.Grant.OrgID == "" {
		return rpc.ErrNoOrg
	}
	common, err := x.attribute()
	if err = cmp.Or(x.checkStanding(), err); err != nil {
		return err
	}
	lane := x.lane(x.Grant.OrgID)
	defer lane.open.Add(-1)
	if limit := policy.GatewayMaxOpenCalls.In(x.basis.Keys); lane.open.Add(1) > limit {
		key := policy.GatewayMaxOpenCalls.Key
		refusal := fault.New(fault.RateLimited, "The org has %d calls under way, the limit in %s. Try again when some have ended.", limit, key)
		refusal.RetryAfter = time.Second
		return refusal.With("key", key).With("limit", limit)
	}
	body, err := x.body()
	if err != nil {
		return err
	}
	req, flaw := x.dialect.Parse(body)
	if flaw != nil {
		return flaw
	}
	chain, err := x.chain(req)
	if err != nil {
		return err
	}
	var last *failure
	for i, m := range chain {
		a := &attempt{exchange: x, lane: lane, model: m, req: req, hasFallback: i < len(chain)-1}
		if i > 0 {
			common.FallbackFrom = req.Model
		}
		if err := x.persist(ctx, func(ctx context.Context) error { return a.admit(ctx, common) }); err != nil {
			if isRefusal(err) && i > 0 {
				continue
			}
			return err
		}
		err := a.run(ctx)
		if !errors.As(err, &last) || !last.passing || x.answered {
			return err
		}
	}
	return last
}

func (x *exchange) checkStanding() error {
	if refusal := x.basis.CheckStatus(); refusal != nil {
		return refusal
	}
	if x.basis.Enforcement == allotv1.Enforcement_ENFORCEMENT_READ_ONLY {
		return fault.New(fault.OrgReadOnly, "Org %s is read-only because of an unpaid bill. Pay what `allot subscription status` shows as overdue, or ask an operator.", x.basis.OrgSlug)
	}
	return nil
}

// attribute returns what all the records of a request have in common.
func (x *exchange) attribute() (record, error) {
	header := x.r.Header
	r := record{
		OrgID: x.Grant.OrgID, RequestID: x.ID, CallerID: x.Caller.ID,
		UserID: cmp.Or(header.Get("Allot-User"), x.Caller.ID), ProjectID: header.Get("Allot-Project"), Feature: header.Get("Allot-Feature"),
	}
	for _, name := range []string{"Allot-Feature", "Allot-User", "Allot-Project"} {
		if !usageevent.IsKey(header.Get(name)) {
			return r, fault.Invalid(name, usageevent.KeyProblem)
		}
	}
	if r.UserID == r.CallerID {
		return r, nil
	}
	vouches, err := x.Usage.Roles.Allows(x.Caller, "usage.vouch", r.OrgID)
	if err == nil && !vouches {
		err = fault.New(fault.PermissionDenied, "Only a platform service can call for another user. Leave the header Allot-User out.")
	}
	return r, err
}

// chain returns the model that was asked for, and those of its fallbacks that could take the request.
func (x *exchange) chain(req *dialect.Request) ([]aimodel.Model, error) {
	m, err := x.model(req.Model)
	if err == nil {
		err = x.check(req, m)
	}
	chain := []aimodel.Model{m}
	// No loop is ever saved, and none could hold a request.
	for steps := len(x.models); err == nil && m.Fallback != "" && steps > 1; steps-- {
		if m = x.models[m.Fallback]; m.Name != "" && x.check(req, m) == nil {
			chain = append(chain, m)
		}
	}
	return chain, err
}

// check refuses a request that a model can't take, whatever the org has left.
func (x *exchange) check(req *dialect.Request, m aimodel.Model) error {
	if err := x.checkModule(m); err != nil {
		return err
	}
	if highest := x.highestCap(m); max(req.MaxTokens, req.MinOutput()) > highest {
		return fault.Invalid("max_tokens", "is above %d, the highest output cap that the org may set for model %s; lower it, or leave it out", highest, m.Name)
	}
	if flaw := req.Check(dialect.Dialect(m.API)); flaw != nil {
		return flaw
	}
	return nil
}

func (x *exchange) highestCap(m aimodel.Model) int64 {
	ofOrg := policy.GatewayMaxOutputTokens.In(x.basis.Keys)
	return min(ofOrg, cmp.Or(m.MaxOutputTokens, ofOrg))
}

// admit asks the rules about an attempt, and reserves the most that it can use.
func (a *attempt) admit(ctx context.Context, common record) (err error) {
	m, keys := a.model, a.basis.Keys
	if store.InMemory(ctx) {
		if err := a.degrade(); err != nil {
			return err
		}
	}
	if a.route, err = a.Models.Route(ctx, common.OrgID, m); err != nil {
		return err
	}
	c := &claim{record: common, estimate: a.req.Estimate(), tariff: tariffOf(m, a.route, a.basis), choices: a.req.Choices}
	c.ID, c.StartedAt, c.OwnKey = ids.AICall.New(), a.Writer.DB.Now(), a.route.OwnKey
	c.Model, c.Vendor, c.UpstreamModel, c.Stream = m.Name, m.API, m.UpstreamModel, a.req.Stream

	input, bounded := a.req.InputBound()
	if !bounded {
		input = max(input, policy.GatewayContextTokens.In(keys))
	}
	if m.ContextTokens > 0 && (!bounded || input > m.ContextTokens) {
		input = m.ContextTokens
	}
	c.input, c.least, c.most = input, a.req.MaxTokens, a.req.MaxTokens
	if c.most == 0 {
		c.least, c.most = a.req.MinOutput(), min(cmp.Or(m.MaxOutputTokens, policy.GatewayDefaultOutputTokens.In(keys)), a.highestCap(m))
		if m.ContextTokens > 0 {
			// A server refuses a cap that doesn't fit beside the prompt.
			c.most = min(c.most, max(m.ContextTokens-input, (m.ContextTokens-c.estimate.Input)/4))
		}
		c.most = max(c.most, c.least)
	}

	err = a.Gate.AdmitCall(ctx, a.basis.PlanCode, keys, admission.ModelRequest{OrgID: c.OrgID, Model: m.Name, Feature: c.Feature, MaxTokens: c.most, Stream: c.Stream})
	switch a.claim = c; {
	case err != nil:
		return err
	case store.InMemory(ctx):
		return a.lane.reserveFromMemory(c, a.basis)
	}
	return a.lane.reserve(c)
}
