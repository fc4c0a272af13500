package node

import (
	"context"

	"github.com/hashicorp/terraform-plugin-framework/datasource"
	"github.com/hashicorp/terraform-plugin-framework/datasource/schema"

	"github.com/allot-cloud/allot/controlplane/client"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
	"github.com/allot-cloud/allot/terraform-provider/internal/argument"
	"github.com/allot-cloud/allot/terraform-provider/internal/lookup"
)

// DataSource returns allot_node.
func DataSource() datasource.DataSource { return sources.One() }

// ListDataSource returns allot_nodes.
func ListDataSource() datasource.DataSource { return sources.All() }

var sources = lookup.Sources[model, *allotv1.Node]{
	Of:       &definition,
	AboutOne: "One node, by `id` or by `name`. It needs an operator's token.",
	AboutAll: "Nodes, oldest first. It needs an operator's token.",
	Name:     []string{"name"},
	List:     list,
	Filters: map[string]schema.Attribute{
		"name":   lookup.Optional("Only the node with this name.", argument.Handle),
		"sku":    lookup.Optional("Only nodes of the SKU with this code.", argument.Handle),
		"region": lookup.Optional("Only nodes in this region.", argument.Handle),
		"status": lookup.Optional("Only nodes that are `online`, `offline` or `held`.", argument.OneOf("online", "offline", "held")),
	},
	Reworded: map[string]string{
		"backend":  "`ssh`, or `demo` for a stand-in with no GPU and no isolation.",
		"host_key": "The host key that is pinned. Empty on a demo node.",
	},
}

func list(ctx context.Context, api *client.Client, by lookup.Arguments) ([]*allotv1.Node, error) {
	req := &allotv1.ListNodesRequest{
		Name:   by.Text("name"),
		Sku:    by.Text("sku"),
		Region: by.Text("region"),
		Status: lookup.Enum[allotv1.NodeStatus](by.Text("status"), "NODE_STATUS_", allotv1.NodeStatus_value),
	}
	return client.Collect(client.All(ctx, api.Nodes.ListNodes, req, (*allotv1.ListNodesResponse).GetNodes))
}
