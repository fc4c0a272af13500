package cli

import (
	"github.com/spf13/cobra"
	"google.golang.org/protobuf/proto"

	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
	api "github.com/allot-cloud/allot/proto/gen/allot/v1/allotv1connect"
)

func moduleOverrideCommand() *cobra.Command {
	which := inputs{arg("MODULE", "module").as(moduleOverrideNoun.filled), inOrg}
	return group("module", "Turn modules on or off for an org, whatever its plan says",
		command("enable", "Turn a module on", setModuleOverride(true), moduleOverrideTable.one, which),
		command("disable", "Turn a module off", setModuleOverride(false), moduleOverrideTable.one, which),
		command("list", "List module overrides", callPages(api.EntitlementServiceClient.ListModuleOverrides), moduleOverrideTable.list,
			orgFilter, flag("module", "only those of this `MODULE`")),
		command("unset", "Remove an override, and leave the module to the plan", call(api.EntitlementServiceClient.DeleteModuleOverride),
			says("The module follows the plan."), arg("MODULE", "id").as(moduleOverrideID), orgScope),
	)
}

var (
	moduleOverrideNoun = noun{"module override", "mod", "allot module list"}

	moduleOverrideID = idInOrg(moduleOverrideNoun, moduleOverridesOf)
)

func moduleOverridesOf(s *session, org, module string) ([]*allotv1.ModuleOverride, error) {
	resp, err := s.Entitlements.ListModuleOverrides(s.ctx, &allotv1.ListModuleOverridesRequest{OrgId: org, Module: module})
	return resp.GetModuleOverrides(), err
}

// setModuleOverride changes the org's override, or makes one if it has none.
func setModuleOverride(enabled bool) action[*allotv1.CreateModuleOverrideRequest] {
	return func(s *session, req *allotv1.CreateModuleOverrideRequest) (proto.Message, error) {
		old, err := moduleOverridesOf(s, req.GetOrgId(), req.GetModule())
		switch {
		case err != nil:
			return nil, err
		case len(old) > 0:
			return call(api.EntitlementServiceClient.UpdateModuleOverride)(s, &allotv1.UpdateModuleOverrideRequest{Id: old[0].GetId(), Enabled: &enabled})
		}
		req.Enabled = &enabled
		return call(api.EntitlementServiceClient.CreateModuleOverride)(s, req)
	}
}

var moduleOverrideTable = table[*allotv1.ModuleOverride]{
	col("ID", (*allotv1.ModuleOverride).GetId),
	col("Org", (*allotv1.ModuleOverride).GetOrgId),
	col("Module", (*allotv1.ModuleOverride).GetModule),
	col("State", func(o *allotv1.ModuleOverride) string { return onOrOff(o.GetEnabled()) }),
	detail("Created", func(o *allotv1.ModuleOverride) string { return instant(o.GetCreatedAt()) }),
}
