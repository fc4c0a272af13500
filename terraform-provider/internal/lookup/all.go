package lookup

import (
	"context"
	"maps"

	"github.com/hashicorp/terraform-plugin-framework/attr"
	"github.com/hashicorp/terraform-plugin-framework/datasource"
	"github.com/hashicorp/terraform-plugin-framework/datasource/schema"
	"github.com/hashicorp/terraform-plugin-framework/types"

	"github.com/allot-cloud/allot/controlplane/client"
	"github.com/allot-cloud/allot/terraform-provider/internal/lifecycle"
)

// All returns the data source that lists, which is named as the resource is, with an s.
func (s *Sources[M, O]) All() datasource.DataSource {
	attributes := maps.Clone(s.Filters)
	attributes[s.field()] = Objects("Each one that passes every filter.", s.attributes())
	query := lifecycle.Query[types.Object]{
		Name:   s.plural(),
		Schema: schema.Schema{Description: s.AboutAll, Attributes: attributes},
		Read:   s.readAll,
	}
	return query.DataSource()
}

func (s *Sources[M, O]) readAll(ctx context.Context, api *client.Client, config types.Object) (types.Object, error) {
	values, attrTypes := config.Attributes(), config.AttributeTypes(ctx)
	objects, err := s.List(ctx, api, values)
	if err != nil {
		return config, err
	}
	elementType := attrTypes[s.field()].(types.ListType).ElemType.(types.ObjectType)
	elements := make([]attr.Value, len(objects))
	for i, object := range objects {
		shown, err := s.show(ctx, object, nil)
		if err != nil {
			return config, err
		}
		elements[i] = types.ObjectValueMust(elementType.AttrTypes, shown)
	}
	values[s.field()] = types.ListValueMust(elementType, elements)
	return types.ObjectValueMust(attrTypes, values), nil
}
