// Package upstream holds what allot_ai_model and allot_ai_credential share: a
// model's name, a base URL, and a write-only key.
//
// No state has the key, so no plan can see it change. It is sent when its version
// changes, when the upstream does, and when the server has none.
package upstream

import (
	"strings"

	"github.com/hashicorp/terraform-plugin-framework/diag"
	"github.com/hashicorp/terraform-plugin-framework/path"
	"github.com/hashicorp/terraform-plugin-framework/resource/schema"
	"github.com/hashicorp/terraform-plugin-framework/types"

	"github.com/allot-cloud/allot/terraform-provider/internal/argument"
)

var (
	// ModelName accepts the name of a model.
	ModelName = argument.Matching(`^[0-9A-Za-z][0-9A-Za-z._:/@+-]*$`, 200,
		"must be 1 to 200 letters, digits or any of ._:/@+-, starting with a letter or digit, such as gpt-4o")
	// URL accepts a base URL, and leaves it to the server which addresses will do.
	URL = argument.Matching(`^(?i:https?)://[^\s/?#@]+(/[^\s?#]*)?$`, 2048,
		"must be an http or https URL with no user name, query or fragment, such as https://example.edu/v1")

	headerValue = argument.Matching(`^\s*[!-~][ -~]*\s*$`, 8192, "must be one line of printable ASCII, as it goes in a header").OrEmpty()
)

// A Key is the part of a resource's state that is about its key.
type Key struct {
	// Secret is set only in a configuration, and in the plan that Create or Update is given.
	Secret  types.String `tfsdk:"api_key_wo"`
	Version types.Int64  `tfsdk:"api_key_wo_version"`
	Stored  types.Bool   `tfsdk:"has_api_key"`
}

// WithKey adds a Key's attributes to a resource's. about says whose key it is.
func WithKey(about string, attributes map[string]schema.Attribute) map[string]schema.Attribute {
	attributes["api_key_wo"] = schema.StringAttribute{
		Description: about + " It is in no plan or state, and needs Terraform or OpenTofu 1.11. Left out, a key that was given in another way stays.",
		Optional:    true, Sensitive: true, WriteOnly: true,
	}
	attributes["api_key_wo_version"] = argument.OptionalInt64("Change it to send `api_key_wo` again or, with that left out, to remove the key.", argument.AtLeast(0))
	attributes["has_api_key"] = schema.BoolAttribute{Description: "Whether Allot has a key for it.", Computed: true}
	return attributes
}

// KeyOf returns the state of a key, as the server tells it.
func KeyOf(version *int64, stored bool) Key {
	return Key{Secret: types.StringNull(), Version: types.Int64PointerValue(version), Stored: types.BoolValue(stored)}
}

// Validate checks the key of a configuration.
func (k Key) Validate() diag.Diagnostics {
	return headerValue.CheckSecret(path.Root("api_key_wo"), k.Secret)
}

// configured reports whether a configuration has a key, or may turn out to.
func (k Key) configured() bool { return k.Secret.IsUnknown() || k.Secret.ValueString() != "" }

// Undelivered reports whether a configuration has a key, and the server none.
func (k Key) Undelivered(prior Key) bool { return k.configured() && !prior.Stored.ValueBool() }

// Moved reports whether a plan is known to change one part of an upstream's address.
func Moved(prior, plan types.String) bool {
	return !plan.IsUnknown() && strings.TrimRight(prior.ValueString(), "/") != strings.TrimRight(plan.ValueString(), "/")
}

// CheckMove refuses a configuration that has another upstream, and would take the stored key there.
func (k Key) CheckMove(prior Key) (diags diag.Diagnostics) {
	if prior.Stored.ValueBool() && !k.configured() && k.Version.Equal(prior.Version) {
		diags.AddError("Missing api_key_wo", "Allot has a key for this resource, and sends it only to the upstream that it was given for. "+
			"Give api_key_wo for the new one, or change api_key_wo_version with no key, which removes it.")
	}
	return diags
}

// Update returns the key that an update sends, and what it adds to its list "clear".
func (k Key) Update(prior Key, moved bool) (secret *string, cleared []string) {
	rotated := !k.Version.Equal(prior.Version)
	switch {
	case k.Undelivered(prior), k.configured() && (rotated || moved):
		return k.Secret.ValueStringPointer(), nil
	case rotated && prior.Stored.ValueBool():
		return nil, []string{"api_key_wo"}
	}
	return nil, nil
}
