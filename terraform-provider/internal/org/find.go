package org

import (
	"context"
	"slices"
	"strings"

	"github.com/allot-cloud/allot/controlplane/client"
	"github.com/allot-cloud/allot/terraform-provider/internal/argument"
)

// FindIn looks up ORG_ID_OR_SLUG/NAME with list. It finds nothing if either half
// is empty, which a list would take as no filter.
func FindIn[O any](ctx context.Context, api *client.Client, ref string, list func(orgID, name string) ([]O, error)) ([]O, error) {
	orgRef, name, _ := strings.Cut(ref, "/")
	if orgRef == "" || name == "" {
		return nil, nil
	}
	orgID, err := resolve(ctx, api, orgRef)
	if err != nil {
		return nil, err
	}
	return list(orgID, name)
}

// A named object has a name that is unique in its org, or among the platform's, whose org is "".
type named interface {
	GetOrgId() string
	GetName() string
}

// FindInOrPlatform is [FindIn] for objects that the platform has too, which go by NAME alone.
func FindInOrPlatform[O named](ctx context.Context, api *client.Client, ref string, list func(orgID, name string) ([]O, error)) ([]O, error) {
	orgRef, name, inOrg := strings.Cut(ref, "/")
	if !inOrg {
		orgRef, name = "", ref
	}
	orgID, err := resolve(ctx, api, orgRef)
	if err != nil {
		return nil, err
	}
	found, err := list(orgID, name)
	// An empty filter lets every org's objects through, and every name.
	return slices.DeleteFunc(found, func(o O) bool { return o.GetOrgId() != orgID || o.GetName() != name }), err
}

// resolve returns the ID of the org that has ref as its slug. If there is none,
// it returns ref, for the server to judge as an ID.
func resolve(ctx context.Context, api *client.Client, ref string) (string, error) {
	if argument.Handle(ref) != nil {
		return ref, nil
	}
	orgs, err := find(ctx, api, ref)
	if len(orgs) == 0 {
		return ref, err
	}
	return orgs[0].Id, nil
}
