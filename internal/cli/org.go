package cli

import (
	"errors"
	"slices"

	"github.com/spf13/cobra"
	"google.golang.org/protobuf/proto"

	"github.com/allot-cloud/allot/internal/money"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
	api "github.com/allot-cloud/allot/proto/gen/allot/v1/allotv1connect"
)

func orgCommand() *cobra.Command {
	which := arg("ORG", "id").as(orgID)
	whichOrOwn := arg("[ORG]", "id").as(orgID).or(onlyOrg)
	settings := inputs{
		flag("plan", "its `PLAN`").as(planCode),
		flag("display-name", "the `NAME` that people see"),
		flag("contact-name", "the `NAME` of whom to ask about it"),
		flag("contact-email", "the `ADDRESS` to write to"),
		amountFlag("allowance", "its monthly grant").into("allowance.monthly_minor"),
		amountFlag("allowance-max-balance", "the most allowance that it holds once a month's is added").into("allowance.max_balance_minor"),
	}
	return group("org", "Manage orgs, the tenants",
		command("create", "Create an org", call(api.OrgServiceClient.CreateOrg), orgTable.one,
			arg("SLUG", "slug"), settings, flag("suspended", "create it suspended"),
			flag("metadata", "a note for services, as `KEY=VALUE`").as(parseNote)),
		command("get", "Show an org", call(api.OrgServiceClient.GetOrg), orgTable.one, whichOrOwn),
		command("list", "List orgs; archived ones only with --status", callPages(api.OrgServiceClient.ListOrgs), orgTable.list,
			flag("status", "only those with this `STATUS`"),
			flag("plan", "only those on this `PLAN`").as(planCode),
			flag("search", "only those whose slug, name or contact holds this `TEXT`")),
		command("update", "Change an org; its owner may change the name and the contact", updateOrg, orgTable.one,
			whichOrOwn, flag("slug", "a new `SLUG`"), settings, clearFlag(map[string]string{"allowance": "allowance"})),
		command("suspend", "Suspend an org", call(api.OrgServiceClient.SuspendOrg), orgTable.one,
			which, flag("reason", "the `REASON`, which the org sees").required()),
		command("reactivate", "Lift a suspension", call(api.OrgServiceClient.ReactivateOrg), orgTable.one, which, auditReason),
		command("delete", "Archive an org, keeping its ledger and audit", call(api.OrgServiceClient.DeleteOrg), orgTable.one,
			which, auditReason),
		orgMetadataCommand(),
		command("token", "Print a token that tells the org's own services who you are in it", call(api.AuthServiceClient.CreateOrgToken),
			bare((*allotv1.CreateOrgTokenResponse).GetToken),
			whichOrOwn.into("org_id"), flag("audience", "the `SERVICE` that it is for; the org's ID unless given")),
	)
}

var (
	orgID = idOf(noun{"org", "org", "allot org list"}, func(s *session, slug string) ([]*allotv1.Org, error) {
		resp, err := s.Orgs.ListOrgs(s.ctx, &allotv1.ListOrgsRequest{Slug: slug})
		return resp.GetOrgs(), err
	})

	// orgFilter narrows a list to one org.
	orgFilter = flag("org", "only this `ORG`'s").into("org_id").as(orgID)
	// orgScope tells apart the objects of one name in several orgs.
	orgScope = textOption("org", "the `ORG` in which to look the name up")
	// inOrg is the org of a request that needs one.
	inOrg = flag("org", "the `ORG`, if there are several").into("org_id").as(orgID).or(onlyOrg)
	// orgArg is [inOrg] for a command that has no other argument, and so takes it as one too.
	orgArg = inputs{arg("[ORG]", "org_id").as(orgID).or(scopeOrg), textOption("org", "the `ORG`, in place of the argument")}
)

// ownOrg returns the org of a tenant who has one, and otherwise "".
func ownOrg(s *session) (string, error) {
	caller, err := s.caller()
	if err != nil {
		return "", err
	}
	orgs := mapped(caller.GetRoles(), (*allotv1.RoleBinding).GetOrgId)
	slices.Sort(orgs)
	if orgs = slices.Compact(orgs); len(orgs) != 1 {
		return "", nil
	}
	return orgs[0], nil
}

// onlyOrg returns a tenant's own org, or the only one that an operator sees.
func onlyOrg(s *session) (string, error) {
	if id, err := ownOrg(s); id != "" || err != nil {
		return id, err
	}
	resp, err := s.Orgs.ListOrgs(s.ctx, &allotv1.ListOrgsRequest{PageSize: 2})
	switch {
	case err != nil:
		return "", err
	case len(resp.GetOrgs()) == 0:
		return "", errors.New("there is no org yet; enter one with allot join, or as an operator make one with allot org create")
	case len(resp.GetOrgs()) > 1 || resp.GetNextPageToken() != "":
		return "", usageError(s.cmd, errors.New("there are several orgs, so name one"))
	}
	return resp.GetOrgs()[0].GetId(), nil
}

// scopeOrg returns the org of [orgScope], for a look-up that needs one.
func scopeOrg(s *session) (string, error) {
	if id, err := s.flagID("org", orgID); id != "" || err != nil {
		return id, err
	}
	return onlyOrg(s)
}

// tenantsOrg is [onlyOrg] for a tenant, and "" for an operator.
func tenantsOrg(s *session) (string, error) {
	if operator, err := s.isOperator(); operator || err != nil {
		return "", err
	}
	return onlyOrg(s)
}

// updateOrg sends a tenant's change by the RPC that an owner may call.
func updateOrg(s *session, req *allotv1.UpdateOrgRequest) (proto.Message, error) {
	operator, err := s.isOperator()
	if err != nil {
		return nil, err
	}
	if !operator && req.Slug == nil && req.Plan == nil && req.Allowance == nil && len(req.GetClear()) == 0 {
		return call(api.OrgServiceClient.UpdateOrgProfile)(s, &allotv1.UpdateOrgProfileRequest{
			Id: req.GetId(), DisplayName: req.DisplayName, ContactName: req.ContactName, ContactEmail: req.ContactEmail,
		})
	}
	if req.Allowance != nil && !slices.Contains(req.GetClear(), "allowance") {
		if err := completeAllowance(s, req); err != nil {
			return nil, err
		}
	}
	return call(api.OrgServiceClient.UpdateOrg)(s, req)
}

// completeAllowance keeps the half of the allowance that no flag gave, since
// the API replaces the whole.
func completeAllowance(s *session, req *allotv1.UpdateOrgRequest) error {
	resp, err := s.Orgs.GetOrg(s.ctx, &allotv1.GetOrgRequest{Id: req.GetId()})
	old := resp.GetOrg().GetAllowance()
	if old == nil {
		return err
	}
	if flags := s.cmd.Flags(); !flags.Changed("allowance") && !flags.Changed("allowance-minor") {
		req.Allowance.MonthlyMinor = old.GetMonthlyMinor()
	}
	if req.Allowance.MaxBalanceMinor == nil {
		req.Allowance.MaxBalanceMinor = old.MaxBalanceMinor
	}
	return nil
}

var orgTable = table[*allotv1.Org]{
	col("ID", (*allotv1.Org).GetId),
	col("Slug", (*allotv1.Org).GetSlug),
	col("Status", func(o *allotv1.Org) string { return word(o.GetStatus()) }),
	detail("Suspended for", (*allotv1.Org).GetSuspensionReason),
	detail("Enforcement", func(o *allotv1.Org) string { return word(o.GetEnforcement()) }),
	col("Plan", func(o *allotv1.Org) string { return planText(o.GetEffectivePlan(), o.GetPlan()) }),
	col("Allowance", allowanceText),
	col("Name", (*allotv1.Org).GetDisplayName),
	details("Contact", func(o *allotv1.Org) []string { return []string{o.GetContactName(), o.GetContactEmail()} }),
	details("Metadata", func(o *allotv1.Org) []string { return pairs(o.GetMetadata()) }),
	detail("Created", func(o *allotv1.Org) string { return instant(o.GetCreatedAt()) }),
	detail("Archived", func(o *allotv1.Org) string { return instant(o.GetArchivedAt()) }),
}

// planText names the plan in force, and the org's own if a subscription lies over that.
func planText(effective, own string) string {
	return noted(effective, onlyIf(effective != own, "subscribed; its own is "+own))
}

func allowanceText(o *allotv1.Org) string {
	a := o.GetAllowance()
	if a == nil {
		return ""
	}
	return money.Format(a.GetMonthlyMinor(), o.GetCurrency()) + " a month" +
		onlyIf(a.MaxBalanceMinor != nil, ", up to "+maybeMoney(a.MaxBalanceMinor, o.GetCurrency()))
}
