package rule

import (
	"context"
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/hashicorp/terraform-plugin-framework/diag"
	"github.com/hashicorp/terraform-plugin-framework/path"

	"github.com/allot-cloud/allot/controlplane/client"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
	"github.com/allot-cloud/allot/terraform-provider/internal/argument"
	"github.com/allot-cloud/allot/terraform-provider/internal/lifecycle"
	"github.com/allot-cloud/allot/terraform-provider/internal/session"
)

// A plan is waited for, so its replay is bounded. `allot policy replay` has no such bounds.
const (
	maxReplayed   = 10_000
	replayTimeout = 2 * time.Minute
)

// review refuses a module that the server would, and tells what a new or changed
// rule would have done to past requests. A rule that stays as it is costs no call.
func review(ctx context.Context, c *lifecycle.Change[model]) diag.Diagnostics {
	m := c.Plan
	switch {
	case c.Prior != nil && sameArguments(*c.Prior, m):
		return nil
	case c.Session.API == nil:
		return warning(m, "not checked", "The provider's configuration is not known until apply, when the module is checked.")
	case m.Rego.IsUnknown():
		return warning(m, "not checked", "Its rego will be known only at apply, and is checked then.")
	}
	if diags := check(ctx, c.Session.API, m); diags.HasError() {
		return diags
	}
	switch {
	// A plan or an org that this apply creates has no decisions.
	case c.Session.Preflight == session.PreflightOff, m.ScopeID.IsUnknown():
		return nil
	case m.Name.IsUnknown(), m.Scope.IsUnknown(), m.Mode.IsUnknown():
		return warning(m, "not replayed", "Its name, scope or mode will be known only at apply.")
	}
	return replay(ctx, c.Session.API, m, c.PriorID)
}

func sameArguments(a, b model) bool {
	return a.Name.Equal(b.Name) && a.Rego.Equal(b.Rego) && a.Scope.Equal(b.Scope) && a.ScopeID.Equal(b.ScopeID) && a.Mode.Equal(b.Mode)
}

// check gives an error for each problem of the module.
func check(ctx context.Context, api *client.Client, m model) (diags diag.Diagnostics) {
	resp, err := api.Rules.CheckRule(ctx, &allotv1.CheckRuleRequest{Rego: m.module()})
	if err != nil {
		diags.AddError("Can't check allot_rule", err.Error())
	}
	for _, problem := range resp.GetProblems() {
		where := "is no rule"
		if problem.Line > 0 {
			where = fmt.Sprint("line ", problem.Line)
		}
		diags.Append(argument.Invalid(path.Root("rego"), where+": "+strings.TrimSuffix(problem.Message, ".")))
	}
	return diags
}

// replay never fails the plan: it is advice, and a rule may be needed most when the server is slow.
func replay(ctx context.Context, api *client.Client, m model, replacesID string) diag.Diagnostics {
	ctx, cancel := context.WithTimeout(ctx, replayTimeout)
	defer cancel()
	var logged int64
	result, err := api.Replay(ctx, m.replayRequest(replacesID), func(examined, total int64) bool {
		logged = total
		return examined < maxReplayed
	})
	switch {
	case err != nil:
		return warning(m, "not replayed", err.Error()+"\n\nThe module is valid. To see whom it would affect, run `allot policy replay`.")
	case result.Examined == 0:
		return nil
	}
	return warning(m, headline(result), details(result, logged))
}

// warning names the rule and its scope in the summary, as Terraform folds warnings that share one.
func warning(m model, outcome, detail string) diag.Diagnostics {
	subject := "Rule"
	if argument.Given(m.Name) {
		subject += " " + strconv.Quote(m.Name.ValueString())
	}
	if id := m.ScopeID.ValueString(); id != "" {
		subject += " of " + id
	}
	return diag.Diagnostics{diag.NewWarningDiagnostic(subject+": "+outcome, detail)}
}
