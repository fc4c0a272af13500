package cli

import (
	"cmp"

	"github.com/spf13/cobra"
	"google.golang.org/protobuf/proto"

	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
	api "github.com/allot-cloud/allot/proto/gen/allot/v1/allotv1connect"
)

func quotaCommand() *cobra.Command {
	return group("quota", "Give an org quotas of its own, in place of its plan's",
		command("set", "Set an org's quota of a meter, from the present period on", setQuota, quotaOverrideTable.one,
			arg("METER", "meter").as(meterCode), arg("LIMIT", "quota.limit"),
			flag("hard-percent", "refuse usage past `N` percent of the limit; for a new override, 120 unless given").into("quota.hard_percent"),
			flag("soft", "never refuse").into("quota.soft"), inOrg),
		command("list", "List quota overrides", callPages(api.EntitlementServiceClient.ListQuotaOverrides), quotaOverrideTable.list, orgFilter, meterFilter),
		command("unset", "Remove an override, and leave the quota to the plan", call(api.EntitlementServiceClient.DeleteQuotaOverride),
			says("The quota follows the plan."), arg("METER", "id").as(quotaOverrideID), orgScope),
	)
}

var quotaOverrideID = idInOrg(noun{"quota override", "quota", "allot quota list"}, quotaOverridesOf)

func quotaOverridesOf(s *session, org, meter string) ([]*allotv1.QuotaOverride, error) {
	resp, err := s.Entitlements.ListQuotaOverrides(s.ctx, &allotv1.ListQuotaOverridesRequest{OrgId: org, Meter: meter})
	return resp.GetQuotaOverrides(), err
}

// setQuota changes the org's override, or makes one if it has none. The API
// replaces the whole quota, and a new limit alone must not loosen a strict cap.
func setQuota(s *session, req *allotv1.CreateQuotaOverrideRequest) (proto.Message, error) {
	found, err := quotaOverridesOf(s, req.GetOrgId(), req.GetMeter())
	switch {
	case err != nil:
		return nil, err
	case len(found) == 0:
		return call(api.EntitlementServiceClient.CreateQuotaOverride)(s, req)
	}
	old, quota := found[0], req.GetQuota()
	if quota.HardPercent == nil && !quota.GetSoft() {
		quota.HardPercent = old.GetQuota().HardPercent
		quota.Soft = old.GetQuota().GetSoft() && !s.cmd.Flags().Changed("soft")
	}
	return call(api.EntitlementServiceClient.UpdateQuotaOverride)(s, &allotv1.UpdateQuotaOverrideRequest{Id: old.GetId(), Quota: quota, Expected: old})
}

func refusesAt(q *allotv1.Quota) string {
	return cmp.Or(onlyIf(q == nil || q.GetSoft(), "never"), "past "+number(q.GetHardPercent())+"%")
}

var quotaOverrideTable = table[*allotv1.QuotaOverride]{
	col("ID", (*allotv1.QuotaOverride).GetId),
	col("Org", (*allotv1.QuotaOverride).GetOrgId),
	col("Meter", (*allotv1.QuotaOverride).GetMeter),
	col("Limit", func(o *allotv1.QuotaOverride) string { return number(o.GetQuota().GetLimit()) }),
	col("Refuses", func(o *allotv1.QuotaOverride) string { return refusesAt(o.GetQuota()) }),
	detail("Created", func(o *allotv1.QuotaOverride) string { return instant(o.GetCreatedAt()) }),
}
