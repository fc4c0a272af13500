package lookup

import (
	"context"
	"strings"

	"github.com/hashicorp/terraform-plugin-framework/attr"
	"github.com/hashicorp/terraform-plugin-framework/datasource/schema"
	"github.com/hashicorp/terraform-plugin-framework/schema/validator"
	"github.com/hashicorp/terraform-plugin-framework/types"

	"github.com/allot-cloud/allot/terraform-provider/internal/argument"
)

// Optional is a string argument, for which "" is the same as leaving it out.
func Optional(description string, rule argument.Rule) schema.StringAttribute {
	return schema.StringAttribute{Description: description, Optional: true, Validators: []validator.String{rule.OrEmpty()}}
}

// Required is a string argument that can't be left out.
func Required(description string, rule argument.Rule) schema.StringAttribute {
	return schema.StringAttribute{Description: description, Required: true, Validators: []validator.String{rule}}
}

// OptionalSet is a set of strings, each of which follows the rule.
func OptionalSet(description string, rule argument.Rule) schema.SetAttribute {
	return schema.SetAttribute{Description: description, Optional: true, ElementType: types.StringType, Validators: []validator.Set{each{rule}}}
}

type each struct{ argument.Rule }

func (e each) ValidateSet(_ context.Context, req validator.SetRequest, resp *validator.SetResponse) {
	for _, element := range req.ConfigValue.Elements() {
		resp.Diagnostics.Append(e.CheckElement(req.Path, element))
	}
}

// InOrg is the filter org_id.
var InOrg = Optional("Only this org's. When left out, a tenant's own org, or for an operator every org.", argument.IDOf("org"))

// Arguments are a data source's configuration, by name.
type Arguments map[string]attr.Value

// Text returns a string, or "" if it is left out.
func (a Arguments) Text(name string) string {
	text, _ := a[name].(types.String)
	return text.ValueString()
}

// Texts returns a set of strings, which is empty if it is left out.
func (a Arguments) Texts(name string) []string {
	set, _ := a[name].(types.Set)
	return argument.Strings(set.Elements())
}

// Enum undoes [argument.Word], given the enum's numbers by name. For "" it returns the unspecified value.
func Enum[E ~int32](word, prefix string, numbers map[string]int32) E {
	return E(numbers[prefix+strings.ToUpper(word)])
}
