package controlplane

import (
	"github.com/allot-cloud/allot/controlplane/internal/plancheck"
	"github.com/allot-cloud/allot/controlplane/internal/rpc"
)

// planChecks tells the whole-plan check which calls the provider makes for each type of resource.
func (s *Server) planChecks(pipeline *rpc.Pipeline) *plancheck.Service {
	return &plancheck.Service{DB: s.db, Pipeline: pipeline, Orgs: s.orgs, Billing: s.billing, Currency: s.currency, Kinds: []plancheck.Kind{
		plancheck.Of("allot_meter", s.meters.CreateMeter, s.meters.UpdateMeter, s.meters.DeleteMeter),
		plancheck.Of("allot_plan", s.plans.CreatePlan, s.plans.UpdatePlan, s.plans.DeletePlan),
		plancheck.Of("allot_policy_key", s.settings.CreatePolicyKey, s.settings.UpdatePolicyKey, s.settings.DeletePolicyKey),
		plancheck.Of("allot_rule", s.rules.CreateRule, s.rules.UpdateRule, s.rules.DeleteRule),
		plancheck.Of("allot_sku", s.fleet.CreateSku, s.fleet.UpdateSku, s.fleet.DeleteSku),
		plancheck.Of("allot_node", s.fleet.CreateNode, s.fleet.UpdateNode, s.fleet.DeleteNode),
		plancheck.Of("allot_ai_model", s.models.CreateAiModel, s.models.UpdateAiModel, s.models.DeleteAiModel),
		plancheck.Of("allot_org", s.orgs.CreateOrg, s.orgs.UpdateOrg, s.orgs.DeleteOrg),
		plancheck.Of("allot_module_override", s.entitlements.CreateModuleOverride, s.entitlements.UpdateModuleOverride, s.entitlements.DeleteModuleOverride),
		plancheck.Of("allot_feature_flag", s.entitlements.CreateFeatureFlag, s.entitlements.UpdateFeatureFlag, s.entitlements.DeleteFeatureFlag),
		plancheck.Of("allot_quota_override", s.entitlements.CreateQuotaOverride, s.entitlements.UpdateQuotaOverride, s.entitlements.DeleteQuotaOverride),
		plancheck.Of("allot_user", s.users.CreateUser, s.users.UpdateUser, s.users.DeleteUser),
		plancheck.Of("allot_role", s.orgRoles.CreateRole, s.orgRoles.UpdateRole, s.orgRoles.DeleteRole),
		plancheck.Of("allot_project", s.projects.CreateProject, s.projects.UpdateProject, s.projects.DeleteProject),
		plancheck.Of("allot_membership", s.members.CreateMembership, s.members.UpdateMembership, s.members.DeleteMembership),
		plancheck.Of("allot_service_account", s.identity.CreateServiceAccount, s.identity.UpdateServiceAccount, s.identity.DeleteServiceAccount),
		plancheck.Of("allot_api_key", s.identity.CreateApiKey, s.identity.UpdateApiKey, s.identity.RevokeApiKey),
		plancheck.Of("allot_oidc_trust", s.trusts.CreateOidcTrust, s.trusts.UpdateOidcTrust, s.trusts.DeleteOidcTrust),
		plancheck.Of("allot_webhook", s.webhooks.CreateWebhook, s.webhooks.UpdateWebhook, s.webhooks.DeleteWebhook),
		plancheck.Of("allot_ai_credential", s.models.CreateAiCredential, s.models.UpdateAiCredential, s.models.DeleteAiCredential),
		plancheck.Of("allot_allocation", s.allocations.CreateAllocation, s.allocations.UpdateAllocation, s.allocations.ReleaseAllocation),
	}}
}
