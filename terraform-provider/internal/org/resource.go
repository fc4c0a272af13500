// Package org is the resource allot_org, and its data sources.
package org

import (
	"context"
	"fmt"

	"github.com/hashicorp/terraform-plugin-framework/resource"

	"github.com/allot-cloud/allot/controlplane/client"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
	"github.com/allot-cloud/allot/terraform-provider/internal/lifecycle"
)

// Resource returns allot_org.
func Resource() resource.Resource { return definition.Resource() }

var definition = lifecycle.Definition[model, *allotv1.Org]{
	Name:     "allot_org",
	Schema:   resourceSchema,
	Model:    newModel,
	Create:   create,
	Read:     read,
	Update:   update,
	Delete:   remove,
	Import:   lifecycle.Import[*allotv1.Org]{IDPrefix: "org_", Name: "its slug", Find: find},
	Ended:    ended,
	Validate: validate,
}

func create(ctx context.Context, api *client.Client, plan model) (*allotv1.Org, error) {
	resp, err := api.Orgs.CreateOrg(ctx, plan.createRequest())
	return resp.GetOrg(), err
}

func read(ctx context.Context, api *client.Client, id string) (*allotv1.Org, error) {
	resp, err := api.Orgs.GetOrg(ctx, &allotv1.GetOrgRequest{Id: id})
	return resp.GetOrg(), err
}

func update(ctx context.Context, api *client.Client, edit lifecycle.Edit[model]) (*allotv1.Org, error) {
	resp, err := api.Orgs.UpdateOrg(ctx, lifecycle.Changes(edit, model.updateRequest))
	org := resp.GetOrg()
	switch {
	case err != nil, edit.Plan.Suspended.Equal(edit.Prior.Suspended), edit.Plan.Suspended.ValueBool() == org.Suspended:
		return org, err
	case org.Suspended:
		resp, err := api.Orgs.ReactivateOrg(ctx, &allotv1.ReactivateOrgRequest{Id: org.Id, Reason: "Reactivated with Terraform"})
		return resp.GetOrg(), err
	default:
		resp, err := api.Orgs.SuspendOrg(ctx, &allotv1.SuspendOrgRequest{Id: org.Id, Reason: "Suspended by an operator, with Terraform"})
		return resp.GetOrg(), err
	}
}

func remove(ctx context.Context, api *client.Client, id string) error {
	_, err := api.Orgs.DeleteOrg(ctx, &allotv1.DeleteOrgRequest{Id: id, Reason: lifecycle.DestroyReason})
	if client.Reason(err) == client.ReasonInvalidStateTransition {
		// Only an org that is archived already has no way to be archived.
		return nil
	}
	return err
}

func find(ctx context.Context, api *client.Client, slug string) ([]*allotv1.Org, error) {
	resp, err := api.Orgs.ListOrgs(ctx, &allotv1.ListOrgsRequest{Slug: slug})
	return resp.GetOrgs(), err
}

func ended(org *allotv1.Org) string {
	if org.Status != allotv1.OrgStatus_ORG_STATUS_ARCHIVED {
		return ""
	}
	return fmt.Sprintf("The org %s was deleted, and is archived.", org.Slug)
}
