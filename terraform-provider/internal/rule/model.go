package rule

import (
	"cmp"
	"errors"
	"regexp"

	"github.com/hashicorp/terraform-plugin-framework/diag"
	"github.com/hashicorp/terraform-plugin-framework/path"
	"github.com/hashicorp/terraform-plugin-framework/resource/schema"
	"github.com/hashicorp/terraform-plugin-framework/types"

	"github.com/allot-cloud/allot/internal/textfile"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
	"github.com/allot-cloud/allot/terraform-provider/internal/argument"
)

const (
	global = "global"
	// maxRegoBytes is the most that the API takes, whatever policy.max_rule_bytes is.
	maxRegoBytes = 1 << 20
)

type model struct {
	ID      types.String `tfsdk:"id"`
	Name    types.String `tfsdk:"name"`
	Rego    types.String `tfsdk:"rego"`
	Scope   types.String `tfsdk:"scope"`
	ScopeID types.String `tfsdk:"scope_id"`
	Mode    types.String `tfsdk:"mode"`
	Version types.Int32  `tfsdk:"version"`
}

var plainRego argument.Spelling = textfile.Clean

var resourceSchema = schema.Schema{
	Description: "A Rego module that can deny a request or warn of it. It needs an operator's token. " +
		"The plan checks the module against the schema of its input. Unless the provider's `preflight` is `off`, " +
		"it also tries a new or changed rule on the newest 10,000 logged decisions, and tells how many would change.",
	Attributes: map[string]schema.Attribute{
		"id":   argument.Fixed("The rule's ID, `rule_…`."),
		"name": argument.String("Unique in its scope. A refusal names it.", argument.Handle),
		"rego": argument.String("The text of a module in a package under `allot.rules`, which adds sentences to the sets `deny` and `warn`. "+
			"A byte-order mark and the kind of line end make no difference.", looksLikeModule, plainRego),
		"scope": argument.Choice("`global`, the default, `plan` or `org`. A change replaces the rule.", []string{global, "plan", "org"}, argument.Replaces),
		"scope_id": argument.OptionalString("The ID of the plan or the org. A change replaces the rule.",
			argument.Line(64), argument.Replaces),
		"mode":    argument.Choice("`enforce`, the default, or `warn`, in which its denials are only warnings.", []string{"enforce", "warn"}),
		"version": schema.Int32Attribute{Description: "Counts from 1, and rises with each change.", Computed: true},
	},
}

var packageLine = regexp.MustCompile(`(?m)^\s*package\s`)

// looksLikeModule keeps a file's name, or the text of a wrong file, from being sent.
// The server, which has the compiler, checks the rest.
func looksLikeModule(text string) error {
	switch text = textfile.Clean(text); {
	case len(text) > maxRegoBytes:
		return errors.New("is larger than 1 MiB; split it into several rules")
	case !packageLine.MatchString(text):
		return errors.New(`has no line such as "package allot.rules.name"; give the text of a module, as file("name.rego") does`)
	}
	return nil
}

func newModel(rule *allotv1.Rule, prior model) model {
	return model{
		ID:      types.StringValue(rule.Id),
		Name:    types.StringValue(rule.Name),
		Rego:    plainRego.Keep(prior.Rego, rule.Rego),
		Scope:   types.StringValue(rule.Scope),
		ScopeID: types.StringValue(rule.ScopeId),
		Mode:    types.StringValue(rule.Mode),
		Version: types.Int32Value(rule.Version),
	}
}

// module is the text as the server keeps it.
func (m model) module() string { return plainRego(m.Rego.ValueString()) }

func (m model) createRequest() *allotv1.CreateRuleRequest {
	return &allotv1.CreateRuleRequest{
		Name:    m.Name.ValueString(),
		Rego:    m.module(),
		Scope:   m.Scope.ValueString(),
		ScopeId: m.ScopeID.ValueString(),
		Mode:    m.Mode.ValueString(),
	}
}

func (m model) updateRequest() *allotv1.UpdateRuleRequest {
	return &allotv1.UpdateRuleRequest{
		Id:   m.ID.ValueString(),
		Name: m.Name.ValueStringPointer(),
		Rego: new(m.module()),
		Mode: m.Mode.ValueStringPointer(),
	}
}

func (m model) replayRequest(replacesID string) *allotv1.ReplayDecisionsRequest {
	return &allotv1.ReplayDecisionsRequest{Proposal: &allotv1.ReplayDecisionsRequest_Rule{Rule: &allotv1.ProposedRule{
		Name:       m.Name.ValueString(),
		Rego:       m.module(),
		Scope:      m.Scope.ValueString(),
		ScopeId:    m.ScopeID.ValueString(),
		Mode:       m.Mode.ValueString(),
		ReplacesId: replacesID,
	}}}
}

func validate(config model) (diags diag.Diagnostics) {
	scope, id, at := cmp.Or(config.Scope.ValueString(), global), config.ScopeID.ValueString(), path.Root("scope_id")
	switch {
	case config.Scope.IsUnknown(), config.ScopeID.IsUnknown():
	case scope == global && id != "":
		diags.Append(argument.Invalid(at, "has no meaning in the global scope; leave it out, or set scope to plan or org"))
	case scope != "plan" && scope != "org":
	case id == "":
		diags.Append(argument.Invalid(at, "is missing; give the ID of the "+scope))
	default:
		diags.Append(argument.IDOf(scope).Check(at, config.ScopeID))
	}
	return diags
}
