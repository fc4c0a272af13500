package lifecycle

import (
	"maps"

	"github.com/hashicorp/terraform-plugin-go/tftypes"
)

// attributes returns a copy of an object's attributes: none if it is null or unknown.
func attributes(object tftypes.Value) map[string]tftypes.Value {
	var values map[string]tftypes.Value
	if err := object.As(&values); err != nil {
		return nil
	}
	return maps.Clone(values)
}

// text returns a string attribute of an object, or "" if it has none.
func text(object tftypes.Value, name string) string {
	var s string
	if err := attributes(object)[name].As(&s); err != nil {
		return ""
	}
	return s
}
