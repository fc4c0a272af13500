package argument

import (
	"fmt"
	"strings"

	"github.com/hashicorp/terraform-plugin-framework/attr"
	"github.com/hashicorp/terraform-plugin-framework/types"
)

// Given reports whether a value is neither null nor unknown.
func Given(value attr.Value) bool { return !value.IsNull() && !value.IsUnknown() }

// Strings converts the elements of a list or set of strings for a request.
func Strings(elements []attr.Value) []string {
	texts := make([]string, len(elements))
	for i, element := range elements {
		texts[i] = element.(types.String).ValueString()
	}
	return texts
}

// Elements converts strings to the elements of a list or set.
func Elements(texts []string) []attr.Value {
	elements := make([]attr.Value, len(texts))
	for i, text := range texts {
		elements[i] = types.StringValue(text)
	}
	return elements
}

// MapOf converts a [StringMap] for a request.
func MapOf(value types.Map) map[string]string {
	texts := map[string]string{}
	for key, element := range value.Elements() {
		texts[key] = element.(types.String).ValueString()
	}
	return texts
}

// MapValue converts strings to a [StringMap].
func MapValue(texts map[string]string) types.Map {
	values := make(map[string]attr.Value, len(texts))
	for key, text := range texts {
		values[key] = types.StringValue(text)
	}
	return types.MapValueMust(types.StringType, values)
}

// Word gives an enum's value as the state has it: ORG_STATUS_ACTIVE, less the
// prefix ORG_STATUS_, is "active".
func Word(value fmt.Stringer, prefix string) string {
	return strings.ToLower(strings.TrimPrefix(value.String(), prefix))
}
