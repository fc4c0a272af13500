package webhook

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/agnivade/levenshtein"

	"github.com/allot-cloud/allot/controlplane/internal/fault"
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
