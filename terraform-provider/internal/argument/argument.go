// Package argument declares the attributes of resources, so that all of them
// validate, default and compare alike.
//
// An optional string or collection is computed, and empty when left out.
// Terraform lets no provider treat null and empty as equal otherwise, and an
// import can't know which of the two the configuration has.
package argument

import (
	datasource "github.com/hashicorp/terraform-plugin-framework/datasource/schema"
	"github.com/hashicorp/terraform-plugin-framework/resource/schema"
	"github.com/hashicorp/terraform-plugin-framework/resource/schema/booldefault"
	"github.com/hashicorp/terraform-plugin-framework/resource/schema/defaults"
	"github.com/hashicorp/terraform-plugin-framework/resource/schema/int32default"
	"github.com/hashicorp/terraform-plugin-framework/resource/schema/int64default"
	"github.com/hashicorp/terraform-plugin-framework/resource/schema/mapdefault"
	"github.com/hashicorp/terraform-plugin-framework/resource/schema/planmodifier"
	"github.com/hashicorp/terraform-plugin-framework/resource/schema/setdefault"
	"github.com/hashicorp/terraform-plugin-framework/resource/schema/stringdefault"
	"github.com/hashicorp/terraform-plugin-framework/resource/schema/stringplanmodifier"
	"github.com/hashicorp/terraform-plugin-framework/schema/validator"
	"github.com/hashicorp/terraform-plugin-framework/types"
)

// Replaces marks a string that the API can't change in place.
var Replaces = stringplanmodifier.RequiresReplace()

// String is a required string.
func String(description string, rule Rule, modifiers ...planmodifier.String) schema.StringAttribute {
	return schema.StringAttribute{
		Description:   description,
		Required:      true,
		Validators:    []validator.String{rule},
		PlanModifiers: modifiers,
	}
}

// OptionalString is "" when left out.
func OptionalString(description string, rule Rule, modifiers ...planmodifier.String) schema.StringAttribute {
	return optional(description, rule.OrEmpty(), stringdefault.StaticString(""), modifiers)
}

// Choice is one of a few words, and the first of them when left out.
func Choice(description string, choices []string, modifiers ...planmodifier.String) schema.StringAttribute {
	return optional(description, OneOf(choices...), stringdefault.StaticString(choices[0]), modifiers)
}

// ServerChosen is a string that the server picks when it is left out or empty.
// What it picked then stays.
func ServerChosen(description string, rule Rule, modifiers ...planmodifier.String) schema.StringAttribute {
	return optional(description, rule.OrEmpty(), nil, append([]planmodifier.String{keepWhenLeftOut{}}, modifiers...))
}

// Unmanaged is a string that others may edit. Left out, it keeps whatever value
// it has; given as "", it is emptied.
func Unmanaged(description string, rule Rule) schema.StringAttribute {
	return optional(description, rule.OrEmpty(), nil, []planmodifier.String{stringplanmodifier.UseStateForUnknown()})
}

func optional(description string, rule Rule, byDefault defaults.String, modifiers []planmodifier.String) schema.StringAttribute {
	a := String(description, rule, modifiers...)
	a.Required, a.Optional, a.Computed, a.Default = false, true, true, byDefault
	return a
}

// Bool is a switch with a default.
func Bool(description string, byDefault bool) schema.BoolAttribute {
	return schema.BoolAttribute{Description: description, Optional: true, Computed: true, Default: booldefault.StaticBool(byDefault)}
}

// Int64 is a required number.
func Int64(description string, within Range) schema.Int64Attribute {
	return schema.Int64Attribute{Description: description, Required: true, Validators: []validator.Int64{within}}
}

// OptionalInt64 is null when left out.
func OptionalInt64(description string, within Range) schema.Int64Attribute {
	return schema.Int64Attribute{Description: description, Optional: true, Validators: []validator.Int64{within}}
}

// OptionalInt32 is null when left out.
func OptionalInt32(description string, within Range) schema.Int32Attribute {
	return schema.Int32Attribute{Description: description, Optional: true, Validators: []validator.Int32{within}}
}

// DefaultInt32 is a number with a default.
func DefaultInt32(description string, byDefault int32, within Range) schema.Int32Attribute {
	a := OptionalInt32(description, within)
	a.Computed, a.Default = true, int32default.StaticInt32(byDefault)
	return a
}

// DefaultInt64 is a number with a default.
func DefaultInt64(description string, byDefault int64, within Range) schema.Int64Attribute {
	a := OptionalInt64(description, within)
	a.Computed, a.Default = true, int64default.StaticInt64(byDefault)
	return a
}

// StringMap is empty when left out.
func StringMap(description string) schema.MapAttribute {
	return schema.MapAttribute{
		Description: description, ElementType: types.StringType, Optional: true, Computed: true, Default: mapdefault.StaticValue(MapValue(nil)),
	}
}

// StringSet is empty when left out.
func StringSet(description string) schema.SetAttribute {
	return schema.SetAttribute{
		Description: description, ElementType: types.StringType, Optional: true, Computed: true,
		Default: setdefault.StaticValue(types.SetValueMust(types.StringType, nil)),
	}
}

// Sensitive keeps a string out of what Terraform prints, and out of the data sources.
func Sensitive(a schema.StringAttribute) schema.StringAttribute {
	a.Sensitive = true
	return a
}

// Fixed is a computed string that no update changes, such as an ID.
func Fixed(description string) schema.StringAttribute {
	return schema.StringAttribute{
		Description:   description,
		Computed:      true,
		PlanModifiers: []planmodifier.String{stringplanmodifier.UseStateForUnknown()},
	}
}

// Live is a computed string that is known again only after each update.
func Live(description string) schema.StringAttribute {
	return schema.StringAttribute{Description: description, Computed: true}
}

// Selector is a data source's string that is filled in when left out.
func Selector(description string, rule Rule) datasource.StringAttribute {
	return datasource.StringAttribute{Description: description, Optional: true, Computed: true, Validators: []validator.String{rule}}
}
