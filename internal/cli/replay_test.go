package cli

import (
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

// startWithHistory returns the operator of a server that has logged a cluster
// in physics, and in biology an allocation named tmp and a refusal for want of funds.
func startWithHistory(t *testing.T) user {
	t.Helper()
	srv, operator := start(t)
	srv.NewOrg("physics", 100_000)
	srv.NewOrg("biology", 1000)
	srv.NewSku("small", 100, 4)
	srv.SetKey("allocation.max_concurrent_per_user", "10")
	operator.ok("allocation create --org physics --sku small --node-count 2 --no-wait", "a|b <img> @all\u202e")
	operator.ok("allocation create tmp --org biology --sku small --no-wait")
	operator.fails("allocation create more --org biology --sku small --no-wait")
	return operator
}

func TestReplayShowsWhomARuleWouldStop(t *testing.T) {
	t.Parallel()
	operator := startWithHistory(t)
	path := fileOf(t, "Size Limit.rego", asWindowsSavesIt(t, sizeRule)[2])

	stdout, stderr, status := operator.run("policy replay", path)
	require.Zero(t, status, stderr)
	assert.Regexp(t, `Replayed \d+ of \d+ decisions.\n$`, stderr)
	for _, want := range []string{
		`^Rule size-limit would change 2 requests in 2 orgs, going by \d+ logged decisions: 1 newly denied, 1 newly warned.\n`,
		`\nbiology +0 +0 +1 +0\nphysics +1 +0 +0 +0\n`, `\ndec_\w+ +\S+ +physics +allocation.create +newly denied +.*Ask for one node, Zoë.\n`,
	} {
		assert.Regexp(t, want, stdout)
	}
	for flags, want := range map[string]string{
		"--mode warn":                       ": 2 newly warned.",
		"--org physics":                     "1 request in 1 org",
		"--scope org --scope-id biology":    ": 1 newly warned.",
		"--plan default --name small":       "Rule small would change 2 requests",
		"--since 2100-01-01 --format table": "was not tried: no decision is logged",
	} {
		assert.Contains(t, operator.ok("policy replay "+flags, path), want, flags)
	}
	assert.EqualValues(t, 1, reply[allotv1.Replay](operator, "policy replay", path).GetOrgs()["physics"].GetNewlyDenied())
	assert.Zero(t, operator.rows("rule list"))

	echo := fileOf(t, "echo.rego", "package allot.rules.echo\n\ndeny contains input.request.name if input.action == \"allocation.create\"\n")
	page := operator.ok("policy replay --format markdown", echo)
	assert.Contains(t, page, "\n| physics | 1 | 0 | 0 | 0 |\n")
	assert.Contains(t, page, `a\|b \<img\> @&#8203;all`)
	assert.NotContains(t, page+operator.ok("policy replay", echo), "\u202e")
}

func TestReplayTakesAKeyFromAFileOrFromFlags(t *testing.T) {
	t.Parallel()
	operator := startWithHistory(t)
	want := operator.ok("policy replay --key allocation.min_runway_hours --value 1 --org biology")
	assert.Regexp(t, `^Setting allocation.min_runway_hours to 1 would change 1 request in 1 org, .*: 1 newly allowed.\n`, want)

	const setting = `{"key": "allocation.min_runway_hours", "value": 1, "scope": "org", "scope_id": "biology"}` + "\n"
	for _, saved := range asWindowsSavesIt(t, setting) {
		assert.Equal(t, want, operator.ok("policy replay", fileOf(t, "runway.json", saved)))
	}
	assert.Contains(t, operator.ok("policy replay --org physics", fileOf(t, "runway.json", setting)), "would change nothing")
	operator.shows("policy get allocation.min_runway_hours --org biology", `Value: +8\n`)
}

func TestReplayRefusesWhatItWouldHaveToGuess(t *testing.T) {
	t.Parallel()
	srv, operator := start(t)
	srv.NewOrg("physics", 0)
	dir := files{
		"size.rego":   sizeRule,
		"bad.rego":    strings.Replace(sizeRule, "node_count", "nodes_count", 1),
		"typo.json":   `{"key": "k", "value": "1", "scopeid": "physics"}`,
		"two.json":    `{"key": "k", "value": "1"} {"key": "l", "value": "1"}`,
		"half.json":   `{"key": "k"}`,
		"global.json": `{"key": "k", "value": "1", "scope_id": "physics"}`,
	}.write(t)
	for line, want := range map[string]string{
		"":                                        "give either FILE, or --key and --value",
		"--key k":                                 "give either FILE, or --key and --value",
		"DIR/size.rego --key k --value 1":         "give either FILE, or --key and --value",
		"--key k --value 1 --mode warn":           "--name and --mode are for a rule",
		"DIR/size.rego --format csv":              `--format: "csv" is not one of`,
		"DIR/size.rego --format markdown --json":  "--json and --format disagree",
		"DIR/size.rego --user ada":                "a rule can't be for one user",
		"DIR/size.rego --scope team":              `"team" is no scope; give one of global, plan, org`,
		"DIR/size.rego --scope org":               "the name of the org is empty",
		"DIR/size.rego --scope org --org physics": "only one scope",
		"-":               "standard input gives the rule no name",
		"DIR/bad.rego":    "bad.rego:5: ",
		"DIR/typo.json":   `unknown field "scopeid"`,
		"DIR/two.json":    "goes on after its setting",
		"DIR/half.json":   "needs a key, and one value",
		"DIR/global.json": "the global scope takes no scope ID",
		"--key allocation.min_runway_hours --value 721": "720",
	} {
		assert.Contains(t, operator.fails("policy replay "+strings.ReplaceAll(line, "DIR", dir)), want, line)
	}
}

func TestReplayOfManyOrgsListsTheMostChanged(t *testing.T) {
	t.Parallel()
	result := &allotv1.Replay{Orgs: map[string]*allotv1.ReplayCounts{}}
	for i := range int64(60) {
		result.Orgs[fmt.Sprint("org-", i)] = &allotv1.ReplayCounts{NewlyDenied: i + 1}
	}
	rows := replayOrgRows(result)
	require.Len(t, rows, 52)
	assert.Equal(t, []string{"org-59", "org-10", "and 10 more; see --json"}, []string{rows[1][0], rows[50][0], rows[51][0]})
}
