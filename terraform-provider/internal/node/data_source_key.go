package node

import (
	"context"

	"github.com/hashicorp/terraform-plugin-framework/datasource"
	"github.com/hashicorp/terraform-plugin-framework/datasource/schema"
	"github.com/hashicorp/terraform-plugin-framework/types"

	"github.com/allot-cloud/allot/controlplane/client"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
	"github.com/allot-cloud/allot/terraform-provider/internal/lifecycle"
)

// KeyDataSource returns allot_node_key.
func KeyDataSource() datasource.DataSource { return keyQuery.DataSource() }

type nodeKey struct {
	PublicKey types.String `tfsdk:"public_key"`
}

var keyQuery = lifecycle.Query[nodeKey]{
	Name: "allot_node_key",
	Read: readKey,
	Schema: schema.Schema{
		Description: "The key with which Allot logs in to nodes. It needs an operator's token.",
		Attributes: map[string]schema.Attribute{
			"public_key": schema.StringAttribute{Computed: true, Description: "A line for the `authorized_keys` of each node's `ssh_user`."},
		},
	},
}

func readKey(ctx context.Context, api *client.Client, _ nodeKey) (nodeKey, error) {
	resp, err := api.Nodes.GetNodeKey(ctx, &allotv1.GetNodeKeyRequest{})
	return nodeKey{PublicKey: types.StringValue(resp.GetPublicKey())}, err
}
