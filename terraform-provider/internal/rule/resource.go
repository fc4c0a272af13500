// Package rule is the resource allot_rule, and its data sources. It has the server
// compile and replay a module, so the provider needs no Rego engine of its own.
package rule

import (
	"context"
	"slices"
	"strings"

	"github.com/hashicorp/terraform-plugin-framework/resource"

	"github.com/allot-cloud/allot/controlplane/client"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
	"github.com/allot-cloud/allot/terraform-provider/internal/lifecycle"
)

// Resource returns allot_rule.
func Resource() resource.Resource { return definition.Resource() }

var definition = lifecycle.Definition[model, *allotv1.Rule]{
	Name:     "allot_rule",
	Schema:   resourceSchema,
	Model:    newModel,
	Create:   create,
	Read:     read,
	Update:   update,
	Delete:   remove,
	Import:   lifecycle.Import[*allotv1.Rule]{IDPrefix: "rule_", Name: "NAME or SCOPE_ID/NAME", Find: find},
	Validate: validate,
	Plan:     review,
}

func create(ctx context.Context, api *client.Client, plan model) (*allotv1.Rule, error) {
	resp, err := api.Rules.CreateRule(ctx, plan.createRequest())
	return resp.GetRule(), err
}

func read(ctx context.Context, api *client.Client, id string) (*allotv1.Rule, error) {
	resp, err := api.Rules.GetRule(ctx, &allotv1.GetRuleRequest{Id: id})
	return resp.GetRule(), err
}

func update(ctx context.Context, api *client.Client, edit lifecycle.Edit[model]) (*allotv1.Rule, error) {
	resp, err := api.Rules.UpdateRule(ctx, lifecycle.Changes(edit, model.updateRequest))
	return resp.GetRule(), err
}

func remove(ctx context.Context, api *client.Client, id string) error {
	_, err := api.Rules.DeleteRule(ctx, &allotv1.DeleteRuleRequest{Id: id, Reason: lifecycle.DestroyReason})
	return err
}

// find takes a name alone for the global rule that has it, and failing that for any.
func find(ctx context.Context, api *client.Client, ref string) ([]*allotv1.Rule, error) {
	req := &allotv1.ListRulesRequest{Name: ref}
	if scopeID, name, scoped := strings.Cut(ref, "/"); scoped {
		req.ScopeId, req.Name = scopeID, name
	}
	if req.Name == "" {
		return nil, nil
	}
	rules, err := client.Collect(client.All(ctx, api.Rules.ListRules, req, (*allotv1.ListRulesResponse).GetRules))
	if i := slices.IndexFunc(rules, func(rule *allotv1.Rule) bool { return rule.Scope == global }); i >= 0 {
		return rules[i : i+1], err
	}
	return rules, err
}
