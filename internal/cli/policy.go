package cli

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"
	"google.golang.org/protobuf/proto"

	"github.com/allot-cloud/allot/controlplane/client"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
	api "github.com/allot-cloud/allot/proto/gen/allot/v1/allotv1connect"
)

func policyCommand() *cobra.Command {
	key := arg("KEY", "key")
	return group("policy", "Set policy keys, test and replay changes, and explain decisions",
		command("keys", "List the keys that can be set", callPages(api.PolicyServiceClient.ListPolicyKeyDefinitions), definitionTable.list),
		command("list", "List the settings", callPages(api.PolicyServiceClient.ListPolicyKeys), settingTable.list,
			flag("key", "only those of this `KEY`"),
			flag("scope", "only those in this `SCOPE`: global, plan, org or user"), keyScopes),
		command("get", "Show the value in force, and the scope that supplies it", call(api.PolicyServiceClient.ResolvePolicyKey), resolutionTable.one,
			key,
			flag("plan", "as it applies to this `PLAN`").into("plan_id").as(planID),
			flag("org", "as it applies to this `ORG`").into("org_id").as(orgID),
			flag("user", "as it applies to this `USER`, by email, or service account").into("user_id").as(callerID),
			flag("at", "as it will stand at this `TIME`")),
		command("set", "Set a key, globally unless a flag names a scope", setPolicyKey, settingTable.one,
			key, arg("VALUE", "value"), keyScopes, flag("effective-at", "the `TIME` when it comes into force; at once unless given"), auditReason),
		command("unset", "Remove a setting, named as it was set or by its ID", unsetPolicyKey, says("The setting is removed."),
			key, keyScopes, flag("effective-at", "the `TIME` that it was set for, if there are several"), auditReason),
		schemaCommand(), testCommand(), replayCommand(), decisionsCommand(), explainCommand(),
	)
}

// setPolicyKey tries the create first, so that two callers can't both find the setting missing.
func setPolicyKey(s *session, req *allotv1.CreatePolicyKeyRequest) (proto.Message, error) {
	resp, err := call(api.PolicyServiceClient.CreatePolicyKey)(s, req)
	if taken, ok := errors.AsType[*client.Error](err); ok && taken.Reason == client.ReasonNameTaken {
		resp, err = call(api.PolicyServiceClient.UpdatePolicyKey)(s, &allotv1.UpdatePolicyKeyRequest{
			Id: taken.Metadata["id"], Value: &req.Value, Reason: req.GetReason(),
		})
	}
	if err != nil {
		return nil, err
	}
	return resp, noteLaterSetting(s, req)
}

// noteLaterSetting says so if a setting with a later date, which has come, wins over the one just made.
func noteLaterSetting(s *session, req *allotv1.CreatePolicyKeyRequest) error {
	siblings, err := s.Policy.ListPolicyKeys(s.ctx, &allotv1.ListPolicyKeysRequest{Key: req.Key, Scope: cmp.Or(req.Scope, "global"), ScopeId: req.ScopeId})
	for _, k := range siblings.GetPolicyKeys() {
		if at := k.EffectiveAt.AsTime(); k.EffectiveAt != nil && at.After(req.EffectiveAt.AsTime()) && at.Before(time.Now()) {
			s.notef("The setting %s has a later date, and wins over this one. Remove it with: allot policy unset %[1]s", k.Id)
		}
	}
	return err
}

// unsetPolicyKey removes the setting that req would make.
func unsetPolicyKey(s *session, req *allotv1.CreatePolicyKeyRequest) (proto.Message, error) {
	scope := cmp.Or(req.GetScope(), "global")
	settingID := idOf(noun{scope + " setting", "pk", "allot policy list"}, func(s *session, key string) ([]*allotv1.PolicyKey, error) {
		all, err := client.Collect(client.All(s.ctx, s.Policy.ListPolicyKeys,
			&allotv1.ListPolicyKeysRequest{Key: key, Scope: scope, ScopeId: req.GetScopeId()}, (*allotv1.ListPolicyKeysResponse).GetPolicyKeys))
		exact := slices.DeleteFunc(slices.Clone(all), func(k *allotv1.PolicyKey) bool {
			return !proto.Equal(k.GetEffectiveAt(), req.GetEffectiveAt())
		})
		if len(exact) == 0 && req.EffectiveAt == nil {
			return all, err
		}
		return exact, err
	})
	id, err := settingID(s, req.GetKey())
	if err != nil {
		return nil, err
	}
	return call(api.PolicyServiceClient.DeletePolicyKey)(s, &allotv1.DeletePolicyKeyRequest{Id: id.(string), Reason: req.GetReason()})
}

var definitionTable = table[*allotv1.PolicyKeyDefinition]{
	col("Key", (*allotv1.PolicyKeyDefinition).GetKey),
	col("Default", (*allotv1.PolicyKeyDefinition).GetDefaultValue),
	col("Values", func(d *allotv1.PolicyKeyDefinition) string {
		switch {
		case d.Min != nil && d.Max != nil:
			return fmt.Sprintf("%d to %d", d.GetMin(), d.GetMax())
		case d.Min != nil:
			return fmt.Sprintf("%d up", d.GetMin())
		}
		return cmp.Or(strings.Join(d.GetChoices(), ", "), d.GetType())
	}),
	col("Scopes", func(d *allotv1.PolicyKeyDefinition) string { return strings.Join(d.GetScopes(), ",") }),
	col("Description", (*allotv1.PolicyKeyDefinition).GetDescription),
}

var settingTable = table[*allotv1.PolicyKey]{
	col("ID", (*allotv1.PolicyKey).GetId),
	col("Key", (*allotv1.PolicyKey).GetKey),
	col("Value", (*allotv1.PolicyKey).GetValue),
	col("Scope", func(k *allotv1.PolicyKey) string { return noted(k.GetScope(), k.GetScopeId()) }),
	col("Effective", func(k *allotv1.PolicyKey) string { return instant(k.GetEffectiveAt()) }),
	col("Reason", (*allotv1.PolicyKey).GetReason),
	detail("Updated", func(k *allotv1.PolicyKey) string { return instant(k.GetUpdatedAt()) + " by " + k.GetUpdatedBy() }),
}

var resolutionTable = table[*allotv1.ResolvePolicyKeyResponse]{
	detail("Key", (*allotv1.ResolvePolicyKeyResponse).GetKey),
	detail("Value", func(r *allotv1.ResolvePolicyKeyResponse) string { return cmp.Or(r.GetValue(), "(none)") }),
	detail("Scope", func(r *allotv1.ResolvePolicyKeyResponse) string { return noted(r.GetScope(), r.GetScopeId()) }),
	detail("Setting", (*allotv1.ResolvePolicyKeyResponse).GetPolicyKeyId),
}
