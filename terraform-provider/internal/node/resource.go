// Package node is the resource allot_node, and its data sources.
package node

import (
	"context"
	"fmt"

	"github.com/hashicorp/terraform-plugin-framework/resource"

	"github.com/allot-cloud/allot/controlplane/client"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
	"github.com/allot-cloud/allot/terraform-provider/internal/lifecycle"
)

// Resource returns allot_node.
func Resource() resource.Resource { return definition.Resource() }

var definition = lifecycle.Definition[model, *allotv1.Node]{
	Name:     "allot_node",
	Schema:   resourceSchema,
	Model:    newModel,
	Create:   create,
	Read:     read,
	Update:   update,
	Delete:   remove,
	Import:   lifecycle.Import[*allotv1.Node]{IDPrefix: "node_", Name: "its name", Find: find},
	Validate: validate,
	Plan:     planLogin,
	Notice:   notice,
}

func create(ctx context.Context, api *client.Client, plan model) (*allotv1.Node, error) {
	resp, err := api.Nodes.CreateNode(ctx, plan.createRequest())
	return resp.GetNode(), err
}

func read(ctx context.Context, api *client.Client, id string) (*allotv1.Node, error) {
	resp, err := api.Nodes.GetNode(ctx, &allotv1.GetNodeRequest{Id: id})
	return resp.GetNode(), err
}

func update(ctx context.Context, api *client.Client, edit lifecycle.Edit[model]) (*allotv1.Node, error) {
	resp, err := api.Nodes.UpdateNode(ctx, lifecycle.Changes(edit, model.updateRequest))
	return resp.GetNode(), err
}

func remove(ctx context.Context, api *client.Client, id string) error {
	_, err := api.Nodes.DeleteNode(ctx, &allotv1.DeleteNodeRequest{Id: id, Reason: lifecycle.DestroyReason})
	return err
}

func find(ctx context.Context, api *client.Client, name string) ([]*allotv1.Node, error) {
	resp, err := api.Nodes.ListNodes(ctx, &allotv1.ListNodesRequest{Name: name})
	return resp.GetNodes(), err
}

func notice(node *allotv1.Node) (summary, detail string) {
	if node.Status == allotv1.NodeStatus_NODE_STATUS_ONLINE {
		return "", ""
	}
	return fmt.Sprintf("Node %s is %s, and takes no allocation", node.Name, status(node)), node.StatusDetail
}
