package webhook

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/agnivade/levenshtein"

	"github.com/allot-cloud/allot/controlplane/internal/fault"
	"github.com/allot-cloud/allot/controlplane/internal/rpc"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

// filterOf checks a request's event_types for an org's webhook or the platform's, and returns them as they are stored.
func filterOf(wanted []string, orgID string) ([]string, error) {
	// Each pattern that matches a type, and whether it matches one that orgs get.
	forOrgs := map[string]bool{"*": true}
	for _, t := range byType {
		family, _, _ := strings.Cut(t.Type, ".")
		forOrgs[t.Type], forOrgs[family+".*"] = !t.PlatformOnly, forOrgs[family+".*"] || !t.PlatformOnly
	}
	for i, pattern := range wanted {
		field := fmt.Sprintf("event_types[%d]", i)
		switch open, known := forOrgs[pattern]; {
		case !known:
			nearest := slices.MinFunc(slices.Sorted(maps.Keys(forOrgs)), func(a, b string) int {
				return levenshtein.ComputeDistance(pattern, a) - levenshtein.ComputeDistance(pattern, b)
			})
			return nil, fault.Invalid(field, "%q matches no type of event. The nearest is %s; `allot webhook event-types` lists them all", pattern, nearest)
		case !open && orgID != "":
			return nil, fault.Invalid(field, "%q goes only to the platform's webhooks. Leave it out, or leave out org_id", pattern)
		}
	}
	filter := append([]string{}, wanted...)
	slices.Sort(filter)
	return slices.Compact(filter), nil
}

// ListEventTypes lists the catalogue, by type.
func (s *Service) ListEventTypes(ctx context.Context, req *allotv1.ListEventTypesRequest) (*allotv1.ListEventTypesResponse, error) {
	page, err := rpc.PageOf(ctx, req)
	if err != nil {
		return nil, err
	}
	rest := slices.DeleteFunc(Catalogue(), func(t *allotv1.EventType) bool { return t.Type <= page.After })
	types, next := rpc.Cut(page, rest, (*allotv1.EventType).GetType, func(t *allotv1.EventType) *allotv1.EventType { return t })
	return &allotv1.ListEventTypesResponse{EventTypes: types, NextPageToken: next}, nil
}
