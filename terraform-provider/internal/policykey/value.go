package policykey

import (
	"context"
	"fmt"
	"math/big"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/hashicorp/terraform-plugin-framework/diag"
	"github.com/hashicorp/terraform-plugin-framework/path"
	"github.com/hashicorp/terraform-plugin-framework/types"

	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
	"github.com/allot-cloud/allot/terraform-provider/internal/argument"
	"github.com/allot-cloud/allot/terraform-provider/internal/lifecycle"
)

// spellings gives a value's plain form, as the server stores it, by the key's type.
var spellings = map[string]argument.Spelling{
	"integer": plainInteger,
	"boolean": plainBoolean,
	"choice":  plainWord,
	"plan":    strings.TrimSpace,
}

// number admits separators, a fraction of zeros and an exponent.
var number = regexp.MustCompile(`^[+-]?(\d+|\d{1,3}(,\d{3})+|\d+(_\d+)+)(\.0{1,2}|(\.\d+)?[eE]\+?\d{1,2})?$`)

func plainInteger(text string) string {
	text = strings.TrimSpace(text)
	if !number.MatchString(text) {
		return text
	}
	n, ok := new(big.Rat).SetString(strings.NewReplacer(",", "", "_", "").Replace(text))
	if !ok {
		return text
	}
	return n.RatString()
}

func plainBoolean(text string) string {
	value, err := strconv.ParseBool(plainWord(text))
	if err != nil {
		return text
	}
	return strconv.FormatBool(value)
}

func plainWord(text string) string { return strings.ToLower(strings.TrimSpace(text)) }

// keepValue returns the server's value for the state, spelled as before if that
// is a way to write it. A refresh so has no need of the key's type.
func keepValue(prior types.String, remote string) types.String {
	for _, plain := range spellings {
		if argument.Given(prior) && plain(prior.ValueString()) == remote {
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
	if plain, ok := spellings[key.Type]; ok && sameKey && plain.Same(c.Prior.Value, c.Plan.Value) {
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

// valueRule leaves other types to the server: a plan's code, for one, may be made in the same apply.
func valueRule(key *allotv1.PolicyKeyDefinition) argument.Rule {
	return func(text string) error {
		switch key.Type {
		case "integer":
			bounds := argument.AtLeast(key.GetMin())
			if key.Max != nil {
				bounds.Max = key.GetMax()
			}
			if n, err := strconv.ParseInt(plainInteger(text), 10, 64); err != nil || !bounds.Holds(n) {
				return fmt.Errorf("must be a whole number, %s", bounds)
			}
		case "boolean":
			return argument.OneOf("true", "false")(plainBoolean(text))
		case "choice":
			return argument.OneOf(key.Choices...)(plainWord(text))
		}
		return nil
	}
}
