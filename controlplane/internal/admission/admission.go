// Package admission answers "is this request acceptable now?". It gathers the
// facts, asks the built-in Rego and the operators' rules, and logs what they decide.
package admission

import (
	"context"
	"encoding/json"

	"github.com/allot-cloud/allot/controlplane/internal/admission/admissiondb"
	"github.com/allot-cloud/allot/controlplane/internal/billing"
	"github.com/allot-cloud/allot/controlplane/internal/change"
	"github.com/allot-cloud/allot/controlplane/internal/ids"
	"github.com/allot-cloud/allot/controlplane/internal/member"
	"github.com/allot-cloud/allot/controlplane/internal/memo"
	"github.com/allot-cloud/allot/controlplane/internal/org"
	"github.com/allot-cloud/allot/controlplane/internal/policy"
	"github.com/allot-cloud/allot/controlplane/internal/rpc"
	"github.com/allot-cloud/allot/controlplane/internal/store"
	"github.com/allot-cloud/allot/controlplane/internal/user"
)

// A Gate judges requests.
type Gate struct {
	*Court
	writer  *change.Writer
	billing *billing.Service
	inForce *store.Cache[orgOnPlan, []*Rule]
	// last has the latest answer about a model, for when the database is out of reach.
	last memo.Map[actorInOrg, Answer]
}

// New returns a Gate, which from now on judges every change to an org or a membership.
func New(ctx context.Context, w *change.Writer, billing *billing.Service) (*Gate, error) {
	court, err := NewCourt(ctx, billing.Currency)
	g := &Gate{court, w, billing, store.NewCache[orgOnPlan, []*Rule](w.DB, RulesTopic, cachedOrgs), memo.New[actorInOrg, Answer](cachedOrgs)}
	w.On(g.admitOrg, org.Created, org.Updated)
	w.On(g.admitMembership, member.Added, member.RoleChanged)
	w.On(erase, user.Deleted)
	w.Sweep("decision.sweep", sweep)
	return g, err
}

// A Question is what only the request's own domain can tell.
type Question struct {
	Action string
	Org    org.Org
	// Request has the form that [Requests] gives the action. So has Previous, which is for an update.
	Request, Previous any
	SKU               *SKU
	Capacity          *Capacity
	// NameHolderID is the allocation that has the name asked for.
	NameHolderID string
	// ExceptID is an allocation or a membership that doesn't count as usage.
	ExceptID string
	// ExceptQueued leaves out the allocations that wait for nodes, too.
	ExceptQueued bool

	// unsampled keeps the decision out of the log, unless a rule has something to say.
	unsampled bool
}

// An Answer is a verdict, with all that it rests on.
type Answer struct {
	Verdict
	Input Input

	facts []byte
	keys  policy.Values
	rules []*Rule
}

// Judge gathers the facts and asks the rules, and writes nothing. It is the whole
// of a preview. Within [Gate.Admit] it runs under the locks that keep the facts true.
func (g *Gate) Judge(ctx context.Context, tx *store.Tx, q Question) (a Answer, err error) {
	if a.Input, err = g.gather(ctx, tx, q); err != nil {
		return a, err
	}
	if a.keys, err = q.Org.Keys(ctx, tx, a.Input.Actor.ID); err != nil {
		return a, err
	}
	if a.rules, err = g.readRules(ctx, tx, q.Org); err != nil {
		return a, err
	}
	if a.facts, err = json.Marshal(a.Input); err != nil {
		return a, err
	}
	a.Verdict, err = g.Hear(ctx, Case{q.Action, a.facts, a.keys.Settings(), a.rules, RuleTimeout(a.keys)})
	return a, err
}

// Admit judges a request, and logs the decision. It returns a refusal, or passes any warnings on to the caller.
func (g *Gate) Admit(ctx context.Context, tx *change.Tx, q Question) (Answer, error) {
	a, err := g.Judge(ctx, tx.Tx, q)
	if err == nil && (!q.unsampled || !a.isSilent()) {
		err = logAnswer(ctx, tx, a)
	}
	if err != nil {
		return a, err
	}
	return a, a.pass(ctx)
}

func (v Verdict) isSilent() bool { return len(v.Denials)+len(v.Warnings) == 0 }

func (v Verdict) pass(ctx context.Context) error {
	if len(v.Denials) > 0 {
		return policy.Refusal(v.Denials)
	}
	rpc.CallOf(ctx).Warn(v.Warnings...)
	return nil
}

func (g *Gate) gather(ctx context.Context, tx *store.Tx, q Question) (Input, error) {
	o := q.Org
	in := Input{
		Action:   q.Action,
		Actor:    actorOf(rpc.CallOf(ctx).Caller, o.ID),
		Org:      Org{ID: o.ID, Slug: o.Slug, Status: o.Status, Enforcement: o.Enforcement},
		Plan:     Plan{ID: o.Subject("").PlanID, Code: o.EffectivePlanCode},
		Request:  q.Request,
		Previous: q.Previous,
		SKU:      q.SKU,
		Capacity: q.Capacity,
		Balance:  Balance{Currency: g.billing.Currency},
		Now:      tx.Now(),
	}
	err := tx.AcrossOrgs("count a caller's allocations", func() error {
		f, err := admissiondb.New(tx).Facts(ctx, admissiondb.FactsParams{
			ActorID: in.Actor.ID, OrgID: o.ID, PlanID: in.Plan.ID, ExceptID: q.ExceptID, ExceptQueued: q.ExceptQueued,
		})
		in.Actor.Email, in.Plan.Modules, in.Org.Modules = f.ActorEmail, f.Modules, f.OrgModules
		in.Usage = Usage{
			UserAllocations: f.UserAllocations, OrgAllocations: f.OrgAllocations, OrgGPUs: f.GPUs,
			BurnPerHourMinor: f.BurnPerHourMinor, Members: f.Members, NameHolderID: q.NameHolderID,
		}
		return err
	})
	if err == nil {
		in.Balance.AvailableMinor, err = g.billing.AvailableMinor(ctx, tx, o)
	}
	return in, err
}

func actorOf(caller rpc.Caller, orgID string) Actor {
	actor := Actor{ID: caller.ID, Kind: caller.ID}
	switch ids.KindOf(caller.ID) {
	case ids.User:
		actor.Kind = "user"
	case ids.ServiceAccount:
		actor.Kind = "service_account"
	}
	for _, b := range caller.Roles {
		switch b.OrgID {
		case "":
			actor.PlatformRole = b.Role
		case orgID:
			actor.Role = b.Role
		}
	}
	return actor
}
