// Package membership is the resource allot_membership, and its data sources.
package membership

import (
	"context"
	"strings"

	"github.com/hashicorp/terraform-plugin-framework/resource"

	"github.com/allot-cloud/allot/controlplane/client"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
	"github.com/allot-cloud/allot/terraform-provider/internal/lifecycle"
	"github.com/allot-cloud/allot/terraform-provider/internal/org"
)

// Resource returns allot_membership.
func Resource() resource.Resource { return definition.Resource() }

var definition = lifecycle.Definition[model, *allotv1.Membership]{
	Name:   "allot_membership",
	Schema: resourceSchema,
	Model:  newModel,
	Create: create,
	Read:   read,
	Update: update,
	Delete: remove,
	Import: lifecycle.Import[*allotv1.Membership]{IDPrefix: "mem_", Name: "ORG_ID_OR_SLUG/USER_ID_OR_EMAIL", Find: find},
}

func create(ctx context.Context, api *client.Client, plan model) (*allotv1.Membership, error) {
	resp, err := api.Members.CreateMembership(ctx, plan.createRequest())
	return resp.GetMembership(), err
}

func read(ctx context.Context, api *client.Client, id string) (*allotv1.Membership, error) {
	resp, err := api.Members.GetMembership(ctx, &allotv1.GetMembershipRequest{Id: id})
	return resp.GetMembership(), err
}

func update(ctx context.Context, api *client.Client, edit lifecycle.Edit[model]) (*allotv1.Membership, error) {
	resp, err := api.Members.UpdateMembership(ctx, lifecycle.Changes(edit, model.updateRequest))
	return resp.GetMembership(), err
}

func remove(ctx context.Context, api *client.Client, id string) error {
	_, err := api.Members.DeleteMembership(ctx, &allotv1.DeleteMembershipRequest{Id: id, Reason: lifecycle.DestroyReason})
	return err
}

func find(ctx context.Context, api *client.Client, ref string) ([]*allotv1.Membership, error) {
	return org.FindIn(ctx, api, ref, func(orgID, user string) ([]*allotv1.Membership, error) {
		req := &allotv1.ListMembershipsRequest{OrgId: orgID, UserId: user}
		if strings.Contains(user, "@") {
			req.UserId, req.Email = "", user
		}
		resp, err := api.Members.ListMemberships(ctx, req)
		return resp.GetMemberships(), err
	})
}
