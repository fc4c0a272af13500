package cli

import (
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
	api "github.com/allot-cloud/allot/proto/gen/allot/v1/allotv1connect"
)

func entitlementsCommand() *cobra.Command {
	return command("entitlements", "Show what an org may do: its plan, and then its overrides and flags",
		call(api.EntitlementServiceClient.GetEntitlements), entitlementsTable.one, orgArg)
}

var entitlementsTable = table[*allotv1.Entitlements]{
	detail("Org", func(e *allotv1.Entitlements) string { return noted(e.GetOrgSlug(), e.GetOrgId()) }),
	detail("Status", func(e *allotv1.Entitlements) string { return word(e.GetStatus()) }),
	detail("Plan", (*allotv1.Entitlements).GetPlanCode),
	detail("Billing status", (*allotv1.Entitlements).GetBillingStatus),
	detail("Enforcement", func(e *allotv1.Entitlements) string { return word(e.GetEnforcement()) }),
	detail("Max users", func(e *allotv1.Entitlements) string { return maybeNumber(e.MaxUsers) }),
	detail("Max projects", func(e *allotv1.Entitlements) string { return maybeNumber(e.MaxProjects) }),
	detail("Modules", func(e *allotv1.Entitlements) string { return strings.Join(e.GetModules(), ", ") }),
	details("Flags", func(e *allotv1.Entitlements) []string {
		return mapped(slices.Sorted(maps.Keys(e.GetFeatureFlags())), func(key string) string { return key + "=" + onOrOff(e.GetFeatureFlags()[key]) })
	}),
	detail("API access", func(e *allotv1.Entitlements) string { return strconv.FormatBool(e.GetApiAccess()) }),
	detail("Rate limit", func(e *allotv1.Entitlements) string { return number(e.GetRateLimitPerMinute()) + " a minute" }),
	detail("Retention days", func(e *allotv1.Entitlements) string { return maybeNumber(e.RetentionDays) }),
	details("Quotas", func(e *allotv1.Entitlements) []string { return quotaLines(e.GetQuotas()) }),
	details("Metadata", func(e *allotv1.Entitlements) []string { return pairs(e.GetMetadata()) }),
}
