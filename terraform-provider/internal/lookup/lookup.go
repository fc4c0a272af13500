// Package lookup derives two data sources from a resource's definition: one
// that finds a single object, and one that lists them.
//
// Both have the resource's attributes, so an attribute is declared once. What
// is secret, or has meaning only to an apply, is left out.
package lookup

import (
	"context"
	"fmt"
	"strings"

	"github.com/hashicorp/terraform-plugin-framework/attr"
	"github.com/hashicorp/terraform-plugin-framework/datasource/schema"
	"github.com/hashicorp/terraform-plugin-framework/diag"
	"github.com/hashicorp/terraform-plugin-framework/tfsdk"
	"github.com/hashicorp/terraform-plugin-framework/types"
	"github.com/hashicorp/terraform-plugin-framework/types/basetypes"
	"github.com/hashicorp/terraform-plugin-go/tftypes"

	"github.com/allot-cloud/allot/controlplane/client"
	"github.com/allot-cloud/allot/terraform-provider/internal/lifecycle"
)

// Sources describes the data sources of the resource whose state is an M and
// whose object in the API is an O.
type Sources[M any, O lifecycle.Object] struct {
	Of *lifecycle.Definition[M, O]
	// AboutOne and AboutAll describe the two data sources.
	AboutOne, AboutAll string
	// Name lists the attributes that together are an object's natural name. One
	// that the resource doesn't require can be left out, and then stands for "".
	Name []string
	// Filters are the arguments of the list.
	Filters map[string]schema.Attribute
	// List returns every page. It is given the filters or else the natural name,
	// and may ignore a part of the name that the API has no filter for.
	List func(ctx context.Context, api *client.Client, by Arguments) ([]O, error)

	// The rest is optional.

	// Default finds the object that is meant when neither an ID nor a name is given.
	Default func(ctx context.Context, api *client.Client) (O, error)
	// Reworded has the descriptions that the resource's own would make untrue.
	Reworded map[string]string
	// Extras are attributes that the resource lacks.
	Extras map[string]Extra[O]
}

// An Extra is an attribute that only the data sources have.
type Extra[O any] struct {
	Attribute schema.Attribute
	// Value returns anything that the framework can convert to the attribute's type.
	Value func(object O) any
}

// plural names the list, such as "allot_orgs".
func (s *Sources[M, O]) plural() string { return s.Of.Name + "s" }

// field names the list's attribute that holds the objects, such as "orgs".
func (s *Sources[M, O]) field() string { return strings.TrimPrefix(s.plural(), "allot_") }

// show converts an object to the data sources' attributes. Where spelled has a
// value that means the same as the server's, its spelling is kept.
func (s *Sources[M, O]) show(ctx context.Context, object O, spelled Arguments) (map[string]attr.Value, error) {
	resourceType := s.Of.Schema.Type().(types.ObjectType)
	prior, err := priorOf[M](ctx, resourceType, spelled)
	if err != nil {
		return nil, err
	}
	var state types.Object
	diags := tfsdk.ValueFrom(ctx, s.Of.Model(object, prior), resourceType, &state)
	values := state.Attributes()
	for name, a := range s.Of.Schema.Attributes {
		if hidden(name, a) {
			delete(values, name)
		}
	}
	for name, extra := range s.Extras {
		var value attr.Value
		diags.Append(tfsdk.ValueFrom(ctx, extra.Value(object), extra.Attribute.GetType(), &value)...)
		values[name] = value
	}
	return values, asError(diags)
}

// priorOf returns the state of a resource that has these values, and is otherwise null.
func priorOf[M any](ctx context.Context, resourceType types.ObjectType, given Arguments) (prior M, err error) {
	values := map[string]attr.Value{}
	for name, attrType := range resourceType.AttrTypes {
		if values[name] = given[name]; values[name] != nil {
			continue
		}
		if values[name], err = attrType.ValueFromTerraform(ctx, tftypes.NewValue(attrType.TerraformType(ctx), nil)); err != nil {
			return prior, err
		}
	}
	err = asError(types.ObjectValueMust(resourceType.AttrTypes, values).As(ctx, &prior, basetypes.ObjectAsOptions{}))
	return prior, err
}

func asError(diags diag.Diagnostics) error {
	if !diags.HasError() {
		return nil
	}
	first := diags.Errors()[0]
	return fmt.Errorf("%s: %s", first.Summary(), first.Detail())
}
