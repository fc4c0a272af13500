package cli

import (
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"
	"google.golang.org/protobuf/reflect/protoreflect"

	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
	api "github.com/allot-cloud/allot/proto/gen/allot/v1/allotv1connect"
)

func planCommand() *cobra.Command {
	which := arg("PLAN", "id").as(planID)
	settings := inputs{
		flag("display-name", "the `NAME` that people see"),
		flag("max-users", "allow each org `N` members"),
		flag("max-projects", "allow each org `N` projects"),
		flag("module", "a `MODULE` that the plan turns on").into("modules"),
		flag("api-access", "let its orgs use API keys; a new plan does, unless this is =false"),
		flag("retention-days", "keep an org's data for `N` days"),
		amountFlag("price", "a month's subscription"),
		flag("stripe-price-id", "the `ID` of the Stripe price that sells it"),
		flag("quota", "a quota, as `METER=LIMIT`, METER=LIMIT:HARD_PERCENT or METER=LIMIT:soft").into("quotas").as(parseQuota),
	}
	return group("plan", "Manage plans, and check Terraform's",
		planCheckCommand(),
		command("create", "Create a plan", call(api.PlanServiceClient.CreatePlan), planTable.one,
			arg("CODE", "code"), settings),
		command("get", "Show a plan", call(api.PlanServiceClient.GetPlan), planTable.one, which),
		command("list", "List plans", callPages(api.PlanServiceClient.ListPlans), planTable.list,
			flag("search", "only those whose code or name holds this `TEXT`")),
		command("update", "Change a plan; --module and --quota replace all that it had",
			call(api.PlanServiceClient.UpdatePlan), planTable.one,
			which, flag("code", "a new `CODE`"), settings,
			clearFlag(map[string]string{
				"max-users": "max_users", "max-projects": "max_projects", "module": "modules",
				"retention-days": "retention_days", "price": "price_minor", "quota": "quotas",
			})),
		command("delete", "Delete a plan that nothing uses", call(api.PlanServiceClient.DeletePlan),
			says("The plan is deleted."), which),
	)
}

var (
	planNoun = noun{"plan", "plan", "allot plan list"}

	planID = idOf(planNoun, func(s *session, code string) ([]*allotv1.Plan, error) {
		resp, err := s.Plans.ListPlans(s.ctx, &allotv1.ListPlansRequest{Code: code})
		return resp.GetPlans(), err
	})
	planCode = codeOf(planNoun, func(s *session, id string) (string, error) {
		resp, err := s.Plans.GetPlan(s.ctx, &allotv1.GetPlanRequest{Id: id})
		return resp.GetPlan().GetCode(), err
	})
)

var planTable = table[*allotv1.Plan]{
	col("ID", (*allotv1.Plan).GetId),
	col("Code", (*allotv1.Plan).GetCode),
	col("Monthly price", func(p *allotv1.Plan) string { return maybeMoney(p.PriceMinor, p.GetCurrency()) }),
	col("Max users", func(p *allotv1.Plan) string { return maybeNumber(p.MaxUsers) }),
	col("Name", (*allotv1.Plan).GetDisplayName),
	detail("Max projects", func(p *allotv1.Plan) string { return maybeNumber(p.MaxProjects) }),
	detail("Modules", func(p *allotv1.Plan) string { return strings.Join(p.GetModules(), ", ") }),
	detail("API access", func(p *allotv1.Plan) string { return strconv.FormatBool(p.GetApiAccess()) }),
	detail("Retention days", func(p *allotv1.Plan) string { return maybeNumber(p.RetentionDays) }),
	detail("Stripe price", (*allotv1.Plan).GetStripePriceId),
	details("Quotas", func(p *allotv1.Plan) []string { return quotaLines(p.GetQuotas()) }),
	detail("Created", func(p *allotv1.Plan) string { return instant(p.GetCreatedAt()) }),
}

// quotaLines spells each quota as --quota takes it.
func quotaLines(quotas map[string]*allotv1.Quota) []string {
	return mapped(slices.Sorted(maps.Keys(quotas)), func(meter string) string {
		q := quotas[meter]
		return fmt.Sprintf("%s=%d:%s", meter, q.GetLimit(), onlyIf(q.GetSoft(), "soft")+maybeNumber(q.HardPercent))
	})
}

func parseQuota(_ *session, text string) (any, error) {
	meter, rest, ok := strings.Cut(text, "=")
	if !ok {
		return nil, fmt.Errorf("%q is not a quota; give one such as events=1000, events=1000:150 or events=1000:soft", text)
	}
	limit, hard, hasHard := strings.Cut(rest, ":")
	quota := &allotv1.Quota{Soft: hard == "soft"}
	var err error
	if quota.Limit, err = parseWhole[int64](limit); err != nil {
		return nil, err
	}
	if hasHard && !quota.GetSoft() {
		percent, err := parseWhole[int32](strings.TrimSuffix(hard, "%"))
		if err != nil {
			return nil, err
		}
		quota.HardPercent = &percent
	}
	return mapEntry{meter, protoreflect.ValueOf(quota.ProtoReflect())}, nil
}
