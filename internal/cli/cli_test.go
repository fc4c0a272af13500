package cli

import (
	"fmt"
	"io"
	"net/http"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/allot-cloud/allot/internal/version"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

func TestMistakesNameTheThingAndTheNextStep(t *testing.T) {
	t.Parallel()
	_, operator := start(t)
	for line, want := range map[string]string{
		"orgs":                                 "Did you mean this?",
		"org":                                  "org needs one of the commands above",
		"org lst --json":                       `org has no command "lst"; see allot org --help`,
		"org list --colour":                    "unknown flag: --colour; see allot org list --help",
		"org list --status gone":               `--status: "gone" is unknown; give one of provisioning, active, suspended, archived`,
		"org list --plan=":                     "--plan: the name of the plan is empty",
		"org get nobody":                       `there is no org "nobody"; see allot org list`,
		"balance":                              "there is no org yet",
		"plan get":                             "PLAN is missing; see allot plan get --help",
		"plan get a b":                         `"b" is one argument too many`,
		"plan create Basic":                    "code must be 1 to 63 lower-case",
		"plan create a --max-users 1.5":        `--max-users: "1.5" is not a whole number`,
		"plan create a --max-users 4294967297": "--max-users: 4294967297 is out of range",
		"plan create a --quota events":         `--quota: "events" is not a quota`,
		"plan create a --price 1 --price-minor 1": "give exactly one of --price and --price-minor",
		"sku create a":                             "give exactly one of --price-per-hour and --price-per-hour-minor",
		"node create a --region r":                 "--sku is missing",
		"node create a --region r --sku=":          "--sku: the name of the SKU is empty",
		"policy set k 1 --effective-at 01/02/2030": `--effective-at: "01/02/2030" is not a time`,
		"job retry job_1":                          "NOT_FOUND",
	} {
		assert.Contains(t, operator.fails(line), want, line)
	}
}

func TestMissingVariablesAreNamed(t *testing.T) {
	t.Parallel()
	assert.Contains(t, user{t: t}.fails("whoami"), "set ALLOT_ENDPOINT")
	srv, _ := start(t)
	assert.Contains(t, holderOf(t, srv, "").fails("whoami"), "set ALLOT_TOKEN")
	assert.Contains(t, holderOf(t, srv, "allot_live_"+strings.Repeat("0", 32)).fails("whoami"), "UNAUTHENTICATED")
}

func TestVersionGoesToStandardOutput(t *testing.T) {
	t.Parallel()
	for _, line := range []string{"version", "--version"} {
		assert.Equal(t, "allot "+version.Version+"\n", user{t: t}.ok(line))
	}
}

func TestJSONIsWhatTheAPIAnswers(t *testing.T) {
	t.Parallel()
	srv, operator := start(t)
	org := srv.NewOrg("physics", 0)
	req, err := http.NewRequestWithContext(t.Context(), http.MethodPost, srv.URL+"/allot.v1.OrgService/GetOrg",
		strings.NewReader(fmt.Sprintf(`{"id": %q}`, org.GetId())))
	require.NoError(t, err)
	req.Header = http.Header{"Authorization": {"Bearer " + srv.Token}, "Content-Type": {"application/json"}}
	resp, err := http.DefaultClient.Do(req)
	require.NoError(t, err)
	defer resp.Body.Close()
	body, err := io.ReadAll(resp.Body)
	require.NoError(t, err)

	assert.JSONEq(t, string(body), operator.ok("org get physics --json"))
	// The layout is fixed, and an empty list is there.
	assert.Equal(t, []string{`{`, `  "jobs": [],`, `  "nextPageToken": ""`, `}`, ``}, strings.Split(operator.ok("job dead --json"), "\n"))
}

func TestListsFollowEveryPage(t *testing.T) {
	t.Parallel()
	srv, operator := start(t)
	srv.SetKey("api.default_page_size", "2")
	for i := range 5 {
		srv.NewOrg(fmt.Sprint("org-", i), 0)
	}
	all := reply[allotv1.ListOrgsResponse](operator, "org list")
	assert.Equal(t, []string{"org-0", "org-1", "org-2", "org-3", "org-4"}, mapped(all.GetOrgs(), (*allotv1.Org).GetSlug))
	assert.Empty(t, all.GetNextPageToken())
	assert.Equal(t, 3, operator.rows("audit list --limit 3"))
}

func TestANameIsNeverMistaken(t *testing.T) {
	t.Parallel()
	srv, operator := start(t)
	org := srv.NewOrg("org_physics", 0)
	for _, name := range []string{"org_physics", org.GetId()} {
		assert.Equal(t, org.GetId(), reply[allotv1.GetOrgResponse](operator, "org get", name).GetOrg().GetId())
	}
	// An unset variable in a script must not stand for the only org.
	assert.Contains(t, operator.fails("org delete", ""), "is empty")
}

func TestUsersTextCannotDriveTheTerminal(t *testing.T) {
	t.Parallel()
	_, operator := start(t)
	const name = "Zoë 研究\u202egnp.exe\u009b2J\u2028\U000e0041"
	operator.ok("plan create basic --display-name", name)

	for _, line := range []string{"plan list", "plan get basic"} {
		assert.Contains(t, operator.ok(line), `Zoë 研究\u202egnp.exe\u009b2J\u2028\U000e0041`)
	}
	assert.Contains(t, operator.ok("plan get basic --json"), `Zoë 研究\u202egnp.exe\u009b2J\u2028\udb40\udc41`)
	assert.Equal(t, name, reply[allotv1.GetPlanResponse](operator, "plan get basic").GetPlan().GetDisplayName())
	assert.Contains(t, operator.fails("plan list", "--\x1b[2J"), `--\x1b[2J`)
	assert.Equal(t, `a\tb\nc`, inert("a\tb\nc"))
}
