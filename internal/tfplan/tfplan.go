// Package tfplan turns what `terraform show -json` prints of a plan into a
// request for the server to check it.
//
// A plan has no value for what is known only at apply, such as the ID of a new
// org. Its configuration does list what each expression refers to, and this
// package follows those lists (follow.go). Where they leave a doubt, the
// argument is named as unknown, so that its resource is reported as not checked.
package tfplan

import (
	"cmp"
	"maps"
	"slices"
	"strings"

	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

// A Plan is the changes that a Terraform plan makes to Allot's resources.
type Plan struct {
	// Request has the changes that the server can judge.
	Request *allotv1.CheckPlanRequest
	// Notes are sentences on the plan as a whole.
	Notes []string

	// withheld has the other changes, each with the reason.
	withheld []*allotv1.CheckedChange
	// sensitive has the texts in the request that Terraform would not print.
	sensitive []string
}

// actions has what each list of a plan's actions does on the server. An import
// comes as a no-op or an update, and forgetting changes only the state.
var actions = map[string]allotv1.PlannedAction{
	"create":        allotv1.PlannedAction_PLANNED_ACTION_CREATE,
	"create forget": allotv1.PlannedAction_PLANNED_ACTION_CREATE,
	"forget create": allotv1.PlannedAction_PLANNED_ACTION_CREATE,
	"update":        allotv1.PlannedAction_PLANNED_ACTION_UPDATE,
	"delete":        allotv1.PlannedAction_PLANNED_ACTION_DESTROY,
	"delete create": allotv1.PlannedAction_PLANNED_ACTION_REPLACE,
	"create delete": allotv1.PlannedAction_PLANNED_ACTION_REPLACE_CREATING_FIRST,
}

func (c *resourceChange) action() allotv1.PlannedAction {
	return actions[strings.Join(c.Change.Actions, " ")]
}

func (c *resourceChange) changesNothing() bool {
	return len(c.Change.Actions) == 1 && slices.Contains([]string{"no-op", "forget"}, c.Change.Actions[0])
}

// name is the address, made unique for an object that an earlier replacement left behind.
func (c *resourceChange) name() string {
	if c.Deposed == "" {
		return c.Address
	}
	return c.Address + " (deposed " + c.Deposed + ")"
}

func newPlan(doc *document, endpoint string) *Plan {
	p, g := &Plan{}, newGraph(doc)
	endpoints := g.endpoints(endpoint)
	servers := slices.Compact(slices.Sorted(maps.Values(endpoints)))

	var judged []*resourceChange
	for i := range doc.ResourceChanges {
		c := &doc.ResourceChanges[i]
		if !c.isAllots() {
			continue
		}
		switch config, _ := g.locate(c.Address); {
		case c.changesNothing():
			g.changes[c.name()] = c
		case c.action() == allotv1.PlannedAction_PLANNED_ACTION_UNSPECIFIED:
			p.withhold(c, "This allot does not know what Terraform does to it. Use a newer allot.")
		case config == nil && c.action() != allotv1.PlannedAction_PLANNED_ACTION_DESTROY:
			p.withhold(c, "The plan lacks its configuration. Give all that terraform show -json prints.")
		case len(servers) > 1 && (config == nil || endpoints[config.Provider] != normalURL(endpoint)):
			p.withhold(c, "The plan's providers have different endpoints, and it may belong to another server than this one.")
		default:
			g.changes[c.name()], judged = c, append(judged, c)
		}
	}
	for _, deferred := range doc.DeferredChanges {
		if c := &deferred.ResourceChange; c.isAllots() && !c.changesNothing() {
			p.withhold(c, "Terraform defers it to a later plan.")
		}
	}
	p.Request = &allotv1.CheckPlanRequest{Changes: p.describe(g, judged)}

	if doc.Complete != nil && !*doc.Complete {
		p.Notes = append(p.Notes, "The plan is partial, as with -target. What it leaves for a later plan is not judged.")
	}
	if len(servers) == 1 && strings.Contains(servers[0], "://") && servers[0] != normalURL(endpoint) {
		p.Notes = append(p.Notes, "The plan's provider names another endpoint than the one that judged it. Make sure that both are the same server.")
	}
	return p
}

func (p *Plan) withhold(c *resourceChange, why string) {
	p.withheld = append(p.withheld, &allotv1.CheckedChange{
		Address: c.name(), Action: c.action(), Verdict: allotv1.Verdict_VERDICT_NOT_CHECKED, Note: why,
	})
}

// Complete makes the server's answer the verdict on the whole plan. It adds the
// changes that were not sent, and hides the sensitive values that the answer quotes.
func (p *Plan) Complete(resp *allotv1.CheckPlanResponse) {
	// The longest first, as one may hold another.
	slices.SortFunc(p.sensitive, func(a, b string) int { return cmp.Compare(len(b), len(a)) })
	var pairs []string
	for _, text := range p.sensitive {
		pairs = append(pairs, text, "(sensitive)")
	}
	hide := strings.NewReplacer(pairs...).Replace
	for _, c := range resp.GetChanges() {
		c.Note = hide(c.GetNote())
		for _, d := range slices.Concat(c.GetDenials(), c.GetWarnings()) {
			d.Message = hide(d.GetMessage())
			for key, value := range d.GetMetadata() {
				d.Metadata[key] = hide(value)
			}
		}
	}
	for _, org := range resp.GetOrgs() {
		org.Slug = hide(org.GetSlug())
	}

	for _, c := range p.withheld {
		resp.Changes = append(resp.Changes, c)
		resp.Verdict = max(resp.GetVerdict(), c.GetVerdict())
	}
}
