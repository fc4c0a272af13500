package cli

import (
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/allot-cloud/allot/controlplane/client"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

const aiTokens = "ai_tokens"

// aiLimitKeys are the policy keys that set and reset change, each with its flag.
var aiLimitKeys = []struct{ flag, key string }{
	{"warning-percent", "usage.warning_percent"},
	{"max-output-tokens", "gateway.max_output_tokens"},
}

func aiQuotaCommand() *cobra.Command {
	reason := textOption("reason", "why, as `TEXT` for the audit log of the keys")
	cmd := aiQuotaAfter("quota", "Show an org's use of AI tokens, its quota and its limits", func(*session, *allotv1.CreateQuotaOverrideRequest) error { return nil })
	cmd.AddCommand(
		aiQuotaAfter("set", "Change the limits that are given, for one org", setAIQuota,
			flag("limit", "`N` tokens a period").into("quota.limit"),
			flag("hard-percent", "refuse calls past `N` percent of the limit").into("quota.hard_percent"),
			textOption("warning-percent", "warn from `N` percent on; this holds for all the org's meters"),
			textOption("max-output-tokens", "cap each reply at `N` tokens"), reason),
		aiQuotaAfter("reset", "Remove all that set can give an org, and leave it to the plan; what was used stays", resetAIQuota, reason),
	)
	return cmd
}

// aiQuotaAfter declares a command that makes a change, and shows where the org then stands.
func aiQuotaAfter(name, short string, change func(*session, *allotv1.CreateQuotaOverrideRequest) error, from ...input) *cobra.Command {
	return bareCommand(theCaller, name, short, func(s *session, req *allotv1.CreateQuotaOverrideRequest) error {
		req.Meter = aiTokens
		if err := change(s, req); err != nil {
			return err
		}
		standing, err := readAIStanding(s, req.GetOrgId())
		switch {
		case err != nil:
			return err
		case s.isOn("json"):
			return standing.writeJSON(s.cmd.OutOrStdout())
		}
		return standing.show(s.cmd.OutOrStdout())
	}, orgArg, inputs(from), switchOption("json", "print the API's responses as one JSON object"))
}

// setAIQuota takes several calls, so it checks the keys' values before it makes any.
func setAIQuota(s *session, req *allotv1.CreateQuotaOverrideRequest) error {
	settings, err := aiLimitSettings(s, req.GetOrgId())
	switch {
	case err != nil:
		return err
	case req.Quota != nil:
		err = overrideAIQuota(s, req)
	case len(settings) == 0:
		return usageError(s.cmd, errors.New("there is nothing to set; give --limit, --hard-percent, --warning-percent or --max-output-tokens"))
	}
	for i := 0; err == nil && i < len(settings); i++ {
		_, err = setPolicyKey(s, settings[i])
	}
	return err
}

func aiLimitSettings(s *session, org string) (settings []*allotv1.CreatePolicyKeyRequest, _ error) {
	definitions, err := keyDefinitions(s)
	if err != nil {
		return nil, err
	}
	for _, k := range aiLimitKeys {
		if !s.cmd.Flags().Changed(k.flag) {
			continue
		}
		value, err := parseWhole[int64](s.text(k.flag))
		if err != nil {
			return nil, fmt.Errorf("--%s: %w", k.flag, err)
		}
		for _, d := range definitions {
			if d.GetKey() == k.key && (value < d.GetMin() || value > d.GetMax()) {
				return nil, fmt.Errorf("--%s: give a number from %d to %d", k.flag, d.GetMin(), d.GetMax())
			}
		}
		settings = append(settings, &allotv1.CreatePolicyKeyRequest{Key: k.key, Value: number(value), Scope: "org", ScopeId: org, Reason: s.text("reason")})
	}
	return settings, nil
}

func keyDefinitions(s *session) ([]*allotv1.PolicyKeyDefinition, error) {
	return client.Collect(client.All(s.ctx, s.Policy.ListPolicyKeyDefinitions,
		&allotv1.ListPolicyKeyDefinitionsRequest{}, (*allotv1.ListPolicyKeyDefinitionsResponse).GetDefinitions))
}

// overrideAIQuota takes what is not given from the quota in force, be that the plan's.
func overrideAIQuota(s *session, req *allotv1.CreateQuotaOverrideRequest) error {
	present, err := aiQuotaOf(s, req.GetOrgId())
	if err != nil {
		return err
	}
	if !s.cmd.Flags().Changed("limit") {
		if present == nil {
			return errors.New("the org has no quota of AI tokens, so a percentage has no meaning; give --limit too")
		}
		req.Quota.Limit = present.GetLimit()
	}
	if req.Quota.HardPercent == nil && present != nil {
		req.Quota.HardPercent, req.Quota.Soft = present.HardPercent, present.GetSoft()
	}
	_, err = setQuota(s, req)
	return err
}

func aiQuotaOf(s *session, org string) (*allotv1.Quota, error) {
	resp, err := s.Entitlements.GetEntitlements(s.ctx, &allotv1.GetEntitlementsRequest{OrgId: org})
	return resp.GetEntitlements().GetQuotas()[aiTokens], err
}

func resetAIQuota(s *session, req *allotv1.CreateQuotaOverrideRequest) error {
	overrides, err := quotaOverridesOf(s, req.GetOrgId(), aiTokens)
	if len(overrides) > 0 {
		_, err = s.Entitlements.DeleteQuotaOverride(s.ctx, &allotv1.DeleteQuotaOverrideRequest{Id: overrides[0].GetId()})
	}
	for i := 0; err == nil && i < len(aiLimitKeys); i++ {
		err = unsetInOrg(s, req.GetOrgId(), aiLimitKeys[i].key)
	}
	return err
}

// unsetInOrg removes an org's settings of a key, the dated ones too.
func unsetInOrg(s *session, org, key string) error {
	settings, err := client.Collect(client.All(s.ctx, s.Policy.ListPolicyKeys,
		&allotv1.ListPolicyKeysRequest{Key: key, Scope: "org", ScopeId: org}, (*allotv1.ListPolicyKeysResponse).GetPolicyKeys))
	for i := 0; err == nil && i < len(settings); i++ {
		_, err = s.Policy.DeletePolicyKey(s.ctx, &allotv1.DeletePolicyKeyRequest{Id: settings[i].GetId(), Reason: s.text("reason")})
	}
	return err
}
