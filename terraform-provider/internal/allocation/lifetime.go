package allocation

import (
	"context"
	"crypto/sha256"
	"errors"
	"fmt"

	"github.com/hashicorp/terraform-plugin-framework/resource/schema"
	"github.com/hashicorp/terraform-plugin-framework/resource/schema/defaults"
	"github.com/hashicorp/terraform-plugin-framework/types"

	"github.com/allot-cloud/allot/internal/ttl"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
	"github.com/allot-cloud/allot/terraform-provider/internal/argument"
)

var checkTTL argument.Rule = func(text string) error {
	_, err := ttl.Parse(text)
	return err
}

// keepTTL returns prior if it is as long as next, and else next.
func keepTTL(prior, next types.String) types.String {
	before, _ := ttl.Parse(prior.ValueString())
	after, err := ttl.Parse(next.ValueString())
	if err == nil && before == after {
		return prior
	}
	return next
}

var checkScript argument.Rule = func(text string) error {
	if len(text) > 64<<10 {
		return errors.New("is longer than 64 KiB; have it download the rest")
	}
	return nil
}

// noScript is the default. For an empty sensitive string, Terraform would warn in each plan that its sensitivity changes.
type noScript struct{ defaults.String }

func (noScript) DefaultString(_ context.Context, _ defaults.StringRequest, resp *defaults.StringResponse) {
	resp.PlanValue = types.StringNull()
}

func scriptArgument(description string) schema.StringAttribute {
	a := argument.Sensitive(argument.OptionalString(description, checkScript))
	a.Default = noScript{a.Default}
	return a
}

// digestPrefix starts what stands in the state for the script of an imported
// allocation, since Allot never gives a script back.
const digestPrefix = "sha256:"

func scriptValue(prior types.String, a *allotv1.Allocation) types.String {
	switch {
	case a.HasStartupScript == (prior.ValueString() != "") && !prior.IsUnknown():
		return prior
	case !a.HasStartupScript:
		return types.StringNull()
	}
	return types.StringValue(digestPrefix + a.StartupScriptSha256)
}

// keepScript returns prior if it stands for next, and else next.
func keepScript(prior, next types.String) types.String {
	if next.IsNull() && prior.ValueString() == "" || prior.ValueString() == fmt.Sprintf("%s%x", digestPrefix, sha256.Sum256([]byte(next.ValueString()))) {
		return prior
	}
	return next
}

// waitValue follows the configuration: the argument matters only to a creation, and is no cause for one.
func waitValue(prior types.Bool, a *allotv1.Allocation) types.Bool {
	if argument.Given(prior) {
		return prior
	}
	return types.BoolValue(a.WaitForCapacity)
}
