// Package policykey is the resource allot_policy_key, and its data sources.
package policykey

import (
	"context"
	"strings"

	"github.com/hashicorp/terraform-plugin-framework/resource"

	"github.com/allot-cloud/allot/controlplane/client"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
	"github.com/allot-cloud/allot/terraform-provider/internal/lifecycle"
)

// Resource returns allot_policy_key.
func Resource() resource.Resource { return definition.Resource() }

var definition = lifecycle.Definition[model, *allotv1.PolicyKey]{
	Name:     "allot_policy_key",
	Schema:   resourceSchema,
	Model:    newModel,
	Create:   create,
	Read:     read,
	Update:   update,
	Delete:   remove,
	Import:   lifecycle.Import[*allotv1.PolicyKey]{IDPrefix: "pk_", Name: "KEY for a global setting and KEY/SCOPE_ID for another", Find: find},
	Validate: validate,
	Plan:     checkAgainstDefinition,
}

func create(ctx context.Context, api *client.Client, plan model) (*allotv1.PolicyKey, error) {
	resp, err := api.Policy.CreatePolicyKey(ctx, plan.createRequest())
	return resp.GetPolicyKey(), err
}

func read(ctx context.Context, api *client.Client, id string) (*allotv1.PolicyKey, error) {
	resp, err := api.Policy.GetPolicyKey(ctx, &allotv1.GetPolicyKeyRequest{Id: id})
	return resp.GetPolicyKey(), err
}

func update(ctx context.Context, api *client.Client, edit lifecycle.Edit[model]) (*allotv1.PolicyKey, error) {
	resp, err := api.Policy.UpdatePolicyKey(ctx, lifecycle.Changes(edit, model.updateRequest))
	return resp.GetPolicyKey(), err
}

func remove(ctx context.Context, api *client.Client, id string) error {
	_, err := api.Policy.DeletePolicyKey(ctx, &allotv1.DeletePolicyKeyRequest{Id: id, Reason: lifecycle.DestroyReason})
	return err
}

func find(ctx context.Context, api *client.Client, name string) ([]*allotv1.PolicyKey, error) {
	req := &allotv1.ListPolicyKeysRequest{}
	if req.Key, req.ScopeId, _ = strings.Cut(name, "/"); req.ScopeId == "" {
		req.Scope = global
	}
	resp, err := api.Policy.ListPolicyKeys(ctx, req)
	return resp.GetPolicyKeys(), err
}
