package cli

import (
	"github.com/spf13/cobra"
	"google.golang.org/protobuf/proto"

	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
	api "github.com/allot-cloud/allot/proto/gen/allot/v1/allotv1connect"
)

func featureFlagCommand() *cobra.Command {
	which := inputs{arg("KEY", "key").as(featureFlagNoun.filled), inOrg}
	return group("flag", "Set the feature flags that services read for an org",
		command("enable", "Turn a flag on", setFeatureFlag(true), featureFlagTable.one, which),
		command("disable", "Turn a flag off", setFeatureFlag(false), featureFlagTable.one, which),
		command("list", "List feature flags", callPages(api.EntitlementServiceClient.ListFeatureFlags), featureFlagTable.list,
			orgFilter, flag("key", "only those with this `KEY`")),
		command("unset", "Remove a flag, which then reads as off", call(api.EntitlementServiceClient.DeleteFeatureFlag),
			says("The flag is removed."), arg("KEY", "id").as(featureFlagID), orgScope),
	)
}

var (
	featureFlagNoun = noun{"feature flag", "flag", "allot flag list"}

	featureFlagID = idInOrg(featureFlagNoun, featureFlagsOf)
)

func featureFlagsOf(s *session, org, key string) ([]*allotv1.FeatureFlag, error) {
	resp, err := s.Entitlements.ListFeatureFlags(s.ctx, &allotv1.ListFeatureFlagsRequest{OrgId: org, Key: key})
	return resp.GetFeatureFlags(), err
}

// setFeatureFlag changes the org's flag, or makes one if it has none.
func setFeatureFlag(enabled bool) action[*allotv1.CreateFeatureFlagRequest] {
	return func(s *session, req *allotv1.CreateFeatureFlagRequest) (proto.Message, error) {
		old, err := featureFlagsOf(s, req.GetOrgId(), req.GetKey())
		switch {
		case err != nil:
			return nil, err
		case len(old) > 0:
			return call(api.EntitlementServiceClient.UpdateFeatureFlag)(s, &allotv1.UpdateFeatureFlagRequest{Id: old[0].GetId(), Enabled: &enabled})
		}
		req.Enabled = &enabled
		return call(api.EntitlementServiceClient.CreateFeatureFlag)(s, req)
	}
}

var featureFlagTable = table[*allotv1.FeatureFlag]{
	col("ID", (*allotv1.FeatureFlag).GetId),
	col("Org", (*allotv1.FeatureFlag).GetOrgId),
	col("Key", (*allotv1.FeatureFlag).GetKey),
	col("State", func(f *allotv1.FeatureFlag) string { return onOrOff(f.GetEnabled()) }),
	detail("Created", func(f *allotv1.FeatureFlag) string { return instant(f.GetCreatedAt()) }),
}
