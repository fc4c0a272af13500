package lookup

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/hashicorp/terraform-plugin-framework/datasource"
	"github.com/hashicorp/terraform-plugin-framework/datasource/schema"
	"github.com/hashicorp/terraform-plugin-framework/diag"
	resource "github.com/hashicorp/terraform-plugin-framework/resource/schema"
	"github.com/hashicorp/terraform-plugin-framework/schema/validator"
	"github.com/hashicorp/terraform-plugin-framework/types"

	"github.com/allot-cloud/allot/controlplane/client"
	"github.com/allot-cloud/allot/terraform-provider/internal/argument"
	"github.com/allot-cloud/allot/terraform-provider/internal/lifecycle"
)

// One returns the data source that finds an object by its ID or by its natural
// name. It is named as the resource is.
func (s *Sources[M, O]) One() datasource.DataSource {
	attributes := s.attributes()
	selectBy := func(name string, validators ...validator.String) {
		attributes[name] = schema.StringAttribute{
			Description: attributes[name].GetDescription(), Optional: true, Computed: true, Validators: validators,
		}
	}
	selectBy("id", argument.IDOf(strings.TrimSuffix(s.Of.Import.IDPrefix, "_")))
	for _, part := range s.Name {
		selectBy(part, s.Of.Schema.Attributes[part].(resource.StringAttribute).Validators...)
	}
	query := lifecycle.Query[types.Object]{
		Name:     s.Of.Name,
		Schema:   schema.Schema{Description: s.AboutOne, Attributes: attributes},
		Validate: s.oneWay,
		Read:     s.readOne,
	}
	return query.DataSource()
}

// oneWay requires the ID or a whole name, and not both.
func (s *Sources[M, O]) oneWay(config types.Object) (diags diag.Diagnostics) {
	values := config.Attributes()
	unknown := func(name string) bool { return values[name].IsUnknown() }
	given := func(name string) bool { return !values[name].IsNull() }
	if unknown("id") || slices.ContainsFunc(s.Name, unknown) {
		// It may turn out null. Terraform validates again before it reads.
		return nil
	}
	required := slices.DeleteFunc(slices.Clone(s.Name), func(part string) bool { return !s.Of.Schema.Attributes[part].IsRequired() })
	missing := slices.DeleteFunc(slices.Clone(required), given)
	named := slices.IndexFunc(s.Name, given)

	summary, ways := "Invalid arguments of data."+s.Of.Name, fmt.Sprintf("Give either id or %s.", strings.Join(required, " with "))
	switch {
	case given("id") && named >= 0:
		diags.AddError(summary, fmt.Sprintf("Both id and %s are set. %s", s.Name[named], ways))
	case named >= 0 && len(missing) > 0:
		diags.AddError(summary, fmt.Sprintf("%s is set without %s. %s", s.Name[named], missing[0], ways))
	case !given("id") && named < 0 && s.Default == nil:
		diags.AddError(summary, "Nothing says which one to read. "+ways)
	}
	return diags
}

func (s *Sources[M, O]) readOne(ctx context.Context, api *client.Client, config types.Object) (types.Object, error) {
	by := Arguments(config.Attributes())
	object, err := s.find(ctx, api, by)
	if err != nil {
		return config, err
	}
	shown, err := s.show(ctx, object, by)
	if err != nil {
		return config, err
	}
	return types.ObjectValueMust(config.AttributeTypes(ctx), shown), nil
}

func (s *Sources[M, O]) find(ctx context.Context, api *client.Client, by Arguments) (O, error) {
	switch {
	case by.Text("id") != "":
		return s.Of.Read(ctx, api, by.Text("id"))
	case s.Default != nil && !slices.ContainsFunc(s.Name, func(part string) bool { return by.Text(part) != "" }):
		return s.Default(ctx, api)
	}
	return s.findByName(ctx, api, by)
}

// findByName keeps the name out of its errors, which go to Terraform's log, as it may be an email.
func (s *Sources[M, O]) findByName(ctx context.Context, api *client.Client, by Arguments) (found O, _ error) {
	candidates, err := s.List(ctx, api, by)
	if err != nil {
		return found, err
	}
	var ids []string
	for _, object := range candidates {
		shown, err := s.show(ctx, object, by)
		if err != nil {
			return found, err
		}
		if !slices.ContainsFunc(s.Name, func(part string) bool { return Arguments(shown).Text(part) != by.Text(part) }) {
			found, ids = object, append(ids, object.GetId())
		}
	}
	name := strings.Join(s.Name, " and ")
	switch {
	case len(ids) == 0:
		return found, lifecycle.Problemf("None that the token can see has that %s. The data source %s lists them.", name, s.plural())
	case len(ids) > 1:
		return found, lifecycle.Problemf("Several have that %s. Give the id of one: %s.", name, strings.Join(ids, ", "))
	}
	return found, nil
}
