package cli

import (
	"strconv"
	"testing"

	"github.com/jackc/pgx/v5"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/allot-cloud/allot/internal/sshhost"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

func TestPlanUpdateChangesOnlyWhatIsGiven(t *testing.T) {
	t.Parallel()
	_, operator := start(t)
	operator.shows("plan create pro --price 49.9 --max-users 010 --module ai,reports --module sso"+
		" --quota events=1000 --quota ai_tokens=5:soft --quota calls=7:150%",
		`Monthly price: +\$49\.90`, `Max users: +10\n`, `ai, reports, sso`, `API access: +true`,
		`(?s)ai_tokens=5:soft.*calls=7:150.*events=1000:120`)

	plan := reply[allotv1.UpdatePlanResponse](operator, "plan update pro --code plus --api-access=false --max-users 0 --clear price,quota").GetPlan()
	assert.False(t, plan.GetApiAccess())
	assert.Equal(t, new(int32(0)), plan.MaxUsers)
	assert.Nil(t, plan.PriceMinor)
	assert.Empty(t, plan.GetQuotas())
	assert.Len(t, plan.GetModules(), 3)
	assert.Contains(t, operator.fails("plan update plus --clear code"), `"code" can't be unset`)

	assert.Equal(t, 1, operator.rows("plan list --search PLU"))
	operator.ok("plan delete plus")
	assert.Contains(t, operator.fails("plan get", plan.GetId()), "NOT_FOUND")
}

func TestOrgGoesFromCreationToArchive(t *testing.T) {
	t.Parallel()
	srv, operator := start(t)
	srv.NewOrg("chemistry", 0)
	plan := reply[allotv1.CreatePlanResponse](operator, "plan create research").GetPlan()
	operator.shows("org create physics --contact-email lab@example.edu --plan "+plan.GetId(), `Plan: +research`, `lab@example.edu`)
	operator.shows("org suspend physics --reason unpaid", `Status: +suspended`, `unpaid`)

	assert.Equal(t, 2, operator.rows("org list"))
	for _, filter := range []string{"--status suspended", "--status ORG_STATUS_SUSPENDED", "--plan research", "--search LAB@"} {
		found := reply[allotv1.ListOrgsResponse](operator, "org list "+filter).GetOrgs()
		assert.Equal(t, []string{"physics"}, mapped(found, (*allotv1.Org).GetSlug), filter)
	}
	operator.shows("org reactivate physics", `Status: +active`)
	operator.shows("org delete physics --reason closed", `Status: +archived`)
	assert.Equal(t, 1, operator.rows("org list"))
}

func TestChangingHalfAnAllowanceKeepsTheOther(t *testing.T) {
	t.Parallel()
	_, operator := start(t)
	operator.ok("plan create research")
	operator.ok("org create physics --plan research --allowance 100")
	operator.shows("org update physics --allowance-max-balance 300", `\$100\.00 a month, up to \$300\.00`)
	operator.shows("org update physics --allowance-minor 20000", `\$200\.00 a month, up to \$300\.00`)
	operator.shows("org update physics --clear allowance --allowance 50", `\$50\.00 a month\n`)
	assert.NotContains(t, operator.ok("org update physics --clear allowance"), "a month")
}

func TestOwnerChangesTheProfileButNotThePlan(t *testing.T) {
	t.Parallel()
	srv, _ := start(t)
	owner := holderOf(t, srv, srv.NewToken(srv.NewOrg("physics", 0).GetId(), "owner"))
	owner.shows("org update --display-name Physik", `Name: +Physik`)
	assert.Contains(t, owner.fails("org update --plan default"), "PERMISSION_DENIED")
}

func TestDemoNodesAreLabelledAndCanBeCordoned(t *testing.T) {
	t.Parallel()
	_, operator := start(t)
	sku := reply[allotv1.CreateSkuResponse](operator, "sku create h100 --price-per-hour 0 --gpu-count 8 --gpu-model H100").GetSku()
	operator.shows("sku get h100", `GPUs: +8 H100`, `\$0\.00`)
	operator.shows("sku update h100 --price-per-hour 23.92 --gpu-count 0", `GPUs: +H100`, `\$23\.92`)
	operator.shows("node create gpu-1 --region eu --backend demo --sku "+sku.GetId(), demoNote)
	operator.shows("node list --sku h100 --status online", demoNote)
	operator.shows("sku list --region eu", `1 in eu \(demo\)`)

	operator.shows("node cordon gpu-1 --reason fans", `online \(cordoned\)`)
	operator.shows("sku get h100", `0 in eu`)
	operator.shows("node uncordon gpu-1", `online\n`)
	operator.shows("node update gpu-1 --name gpu-2 --region us", `Region: +us`)
	assert.Contains(t, operator.fails("sku delete h100"), "IN_USE")
	operator.ok("node delete gpu-2 --force")
	operator.ok("sku delete h100")
}

func TestProbeFailsOnceAHostIsDown(t *testing.T) {
	t.Parallel()
	srv, operator := start(t)
	srv.NewSku("cpu", 100, 0)
	host := sshhost.Start(t, operator.ok("node key"))
	port := strconv.Itoa(host.Port)
	create := "node create gpu-1 --sku cpu --region lab --host 127.0.0.1 --port " + port + " --host-key"
	assert.Contains(t, operator.fails(create, string(sshhost.NewKey().PEM)), "--host-key: the value is a private key")
	operator.ok(create, "[127.0.0.1]:"+port+" "+host.HostKey)
	operator.shows("node probe gpu-1", `root@127\.0\.0\.1:`+port)

	host.Stop()
	assert.Contains(t, operator.fails("node probe gpu-1"), "node gpu-1 is offline")
	operator.shows("node get gpu-1", `Status: +offline`)
}

func TestPolicySetCreatesThenUpdatesAndGetNamesTheScope(t *testing.T) {
	t.Parallel()
	const key = "allocation.min_runway_hours"
	srv, operator := start(t)
	org := srv.NewOrg("physics", 0)
	operator.ok("service-account create ci --role developer --org physics")
	operator.shows("policy keys", key+` +8 +0 to 720`, `lock, release`)
	operator.shows("policy get "+key, `Value: +8\n`, `Scope: +default`)

	first := reply[allotv1.CreatePolicyKeyResponse](operator, "policy set "+key+" 1").GetPolicyKey()
	operator.shows("policy set "+key+" 2 --reason again", first.GetId(), `Value: +2\n`)
	operator.ok("policy set " + key + " 3 --plan default")
	operator.ok("policy set " + key + " 4 --org physics")
	operator.ok("policy set " + key + " 5 --org physics --effective-at 2100-01-01")
	operator.ok("policy set " + key + " 6 --user ci")
	assert.Contains(t, operator.fails("policy set "+key+" 721"), "720")
	assert.Contains(t, operator.fails("policy set "+key+" 1 --org physics --plan default"), "one scope")
	assert.Equal(t, 5, operator.rows("policy list --key", key))
	assert.Equal(t, 2, operator.rows("policy list --org physics"))

	operator.shows("policy get "+key+" --org physics", `Value: +4\n`, `org \(`+org.GetId())
	operator.shows("policy get "+key+" --org physics --at 2100-01-01T01:00:00+01:00", `Value: +5\n`)
	operator.shows("policy get "+key+" --org physics --user ci", `Value: +6\n`)

	operator.ok("policy unset " + key + " --org physics")
	operator.shows("policy get "+key+" --org physics", `Value: +3\n`, `Scope: +plan`)
	assert.Contains(t, operator.fails("policy unset "+key+" --org physics --effective-at 2101-01-01"), "there is no org setting")
	operator.ok("policy unset " + key + " --org physics")
	assert.Zero(t, operator.rows("policy list --scope org"))
	operator.ok("policy unset", first.GetId())
	operator.shows("policy get "+key, `Scope: +default`)
}

func TestAPIKeyWorksUntilItIsRevoked(t *testing.T) {
	t.Parallel()
	srv, operator := start(t)
	org := srv.NewOrg("physics", 0)
	operator.shows("service-account create ci --role viewer", `\(platform\)`)
	owner := holderOf(t, srv, srv.NewToken(org.GetId(), "owner"))
	owner.shows("service-account create ci --role member", org.GetId())
	assert.Contains(t, operator.fails("service-account get ci"), "more than one service account")
	operator.shows("service-account update ci --org physics --role developer", `Role: +developer`)
	owner.shows("service-account list", `developer +ci`)

	owner.shows("api-key create spare --service-account ci", `Token: +allot_live_[0-9a-f]{32}\n`)
	token := reply[allotv1.CreateApiKeyResponse](owner, "api-key create deploy --service-account ci --expires-at 2100-01-01").GetToken()
	robot := holderOf(t, srv, token)
	robot.shows("whoami", `Name: +ci`, `developer \(`+org.GetId())
	owner.shows("api-key get deploy --service-account ci", `Expires: +2100-01-01T00:00:00Z`)
	assert.NotContains(t, owner.ok("api-key update deploy --service-account ci --clear expires-at"), "Expires")

	assert.Contains(t, owner.fails("api-key revoke deploy"), "add --service-account")
	assert.NotContains(t, owner.fails("api-key revoke --service-account ci", token), token)
	owner.ok("api-key revoke deploy --service-account ci")
	robot.fails("whoami")
	assert.Equal(t, 1, owner.rows("api-key list --service-account ci"))
	owner.ok("service-account delete ci")
	operator.shows("service-account get ci", `Role: +viewer`)
}

func TestAuditAndEventsAreFiltered(t *testing.T) {
	t.Parallel()
	srv, operator := start(t)
	org := srv.NewOrg("physics", 0)
	srv.NewOrg("chemistry", 0)
	operator.ok("org suspend physics --reason unpaid")
	me := reply[allotv1.GetCallerResponse](operator, "whoami")

	entries := reply[allotv1.ListAuditEntriesResponse](operator, "audit list --org physics --action org.suspended --actor", me.GetName()).GetEntries()
	require.Len(t, entries, 1)
	assert.Equal(t, "allot-cli/", entries[0].GetUserAgent()[:10])
	operator.shows("audit list --correlation-id "+entries[0].GetCorrelationId(), me.GetId()+` +org.suspended +`+org.GetId()+` +unpaid`)
	assert.Zero(t, operator.rows("audit list --action org.suspended --actor system"))
	assert.Equal(t, 2, operator.rows("event list --type org.created"))
	assert.Equal(t, 1, operator.rows("event list --type org.created --target-id", org.GetId()))
}

func TestDeadJobIsListedUntilItIsRetried(t *testing.T) {
	t.Parallel()
	srv, operator := start(t)
	execSQL(t, srv.DatabaseURL, `INSERT INTO river.river_job (kind, args, state, attempt, max_attempts, finalized_at, errors)
		VALUES ('task', '{"name": "retired.kind", "target_id": "org_1"}', 'discarded', 3, 3, now(), ARRAY['{"error": "disk\nfull"}'::jsonb])`)
	operator.shows("job dead", `job_\d+ +retired.kind +org_1 +3 .* disk\\nfull`)
	operator.shows("ops overview", `Health: +degraded`, `Dead jobs: +1\n`, `replica_\w+ +up `)

	id := reply[allotv1.ListDeadJobsResponse](operator, "job dead").GetJobs()[0].GetId()
	operator.ok("job retry", id)
	assert.Equal(t, 1, operator.rows("audit list --action job.retried --target-id", id))
}

// execSQL does what no caller can, behind the server's back.
func execSQL(t *testing.T, url, statement string) {
	t.Helper()
	conn, err := pgx.Connect(t.Context(), url)
	require.NoError(t, err)
	defer conn.Close(t.Context())
	_, err = conn.Exec(t.Context(), statement)
	require.NoError(t, err)
}
