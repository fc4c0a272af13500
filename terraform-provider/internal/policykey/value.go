package policykey

import (
	"context"
	"fmt"
	"slices"

	"github.com/hashicorp/terraform-plugin-framework/diag"
	"github.com/hashicorp/terraform-plugin-framework/path"
	"github.com/hashicorp/terraform-plugin-framework/types"

	"github.com/allot-cloud/allot/internal/keyvalue"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
	"github.com/allot-cloud/allot/terraform-provider/internal/argument"
	"github.com/allot-cloud/allot/terraform-provider/internal/lifecycle"
)

// keepValue returns the server's value for the state, spelled as before if that
// is a way to write it. A refresh so has no need of the key's type.
func keepValue(prior types.String, remote string) types.String {
	for _, keyType := range keyvalue.Types {
		if argument.Given(prior) && keyvalue.Plain(keyType, prior.ValueString()) == remote {
			return prior
		}
	}
	return types.StringValue(remote)
}

// checkAgainstDefinition refuses at plan time what the server would at apply,
// and plans no change for a value that is only spelled otherwise.
func checkAgainstDefinition(ctx context.Context, c *lifecycle.Change[model]) (diags diag.Diagnostics) {
	sameKey := c.Prior != nil && c.Prior.Key.Equal(c.Plan.Key)
	unchanged := sameKey && c.Prior.Value.Equal(c.Plan.Value) && c.Prior.Scope.Equal(c.Plan.Scope)
	if unchanged || c.Plan.Key.IsUnknown() || c.Session.API == nil {
		return nil
	}
	keys, err := c.Session.PolicyKeyDefinitions(ctx)
	if err != nil {
		diags.AddError("Can't check allot_policy_key", err.Error())
		return diags
	}
	i := slices.IndexFunc(keys, func(key *allotv1.PolicyKeyDefinition) bool { return key.Key == c.Plan.Key.ValueString() })
	if i < 0 {
		return diag.Diagnostics{argument.Invalid(path.Root("key"), "is not a policy key; `allot policy keys` lists them")}
	}
	key := keys[i]
	plain := argument.Spelling(func(text string) string { return keyvalue.Plain(key.Type, text) })
	if sameKey && plain.Same(c.Prior.Value, c.Plan.Value) {
		c.Plan.Value = c.Prior.Value
	}
	diags.Append(
		about(key, argument.OneOf(key.Scopes...)).Check(path.Root("scope"), c.Plan.Scope),
		about(key, valueRule(key)).Check(path.Root("value"), c.Plan.Value),
	)
	return diags
}

// about names the key in a rule's error.
func about(key *allotv1.PolicyKeyDefinition, rule argument.Rule) argument.Rule {
	return func(text string) error {
		if err := rule(text); err != nil {
			return fmt.Errorf("of %s %w", key.Key, err)
		}
		return nil
	}
}

func valueRule(key *allotv1.PolicyKeyDefinition) argument.Rule {
	return func(text string) error {
		_, err := keyvalue.Parse(key, text)
		return err
	}
}
