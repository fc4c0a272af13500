package allocation

import (
	"fmt"
	"maps"

	"github.com/hashicorp/terraform-plugin-framework/diag"
	"github.com/hashicorp/terraform-plugin-framework/path"
	"github.com/hashicorp/terraform-plugin-framework/resource/schema"
	"github.com/hashicorp/terraform-plugin-framework/resource/schema/listdefault"
	"github.com/hashicorp/terraform-plugin-framework/types"

	"github.com/allot-cloud/allot/internal/sshkey"
	"github.com/allot-cloud/allot/terraform-provider/internal/argument"
)

const maxKeys = 100

// keysAttribute is a list, though order means nothing. An element of a set has
// its value in its path, which would put a misplaced private key in the log.
var keysAttribute = schema.ListAttribute{
	Description: "The keys that may log in, each as a `.pub` file has it. Order, comments and white space make no difference.",
	ElementType: types.StringType,
	Optional:    true,
	Computed:    true,
	Default:     listdefault.StaticValue(types.ListValueMust(types.StringType, nil)),
}

var checkKey argument.Rule = func(text string) error {
	_, err := sshkey.Parse(text)
	return err
}

func validateKeys(config model) (diags diag.Diagnostics) {
	at, keys := path.Root("ssh_public_keys"), config.SSHPublicKeys.Elements()
	if len(keys) > maxKeys {
		diags.Append(argument.Invalid(at, fmt.Sprintf("has %d keys, and %d is the most; remove some", len(keys), maxKeys)))
	}
	for i, key := range keys {
		diags.Append(checkKey.CheckElement(at.AtListIndex(i), key))
	}
	return diags
}

// keepKeys returns prior if it lets in the same keys as next, and else next.
func keepKeys(prior, next types.List) types.List {
	before, after := keySet(prior), keySet(next)
	if before != nil && after != nil && maps.Equal(before, after) {
		return prior
	}
	return next
}

// keySet is nil unless every key is known.
func keySet(list types.List) map[string]bool {
	if !argument.Given(list) {
		return nil
	}
	set := map[string]bool{}
	for _, text := range argument.Strings(list.Elements()) {
		key, err := sshkey.Parse(text)
		if err != nil {
			return nil
		}
		set[key.Bare()] = true
	}
	return set
}
