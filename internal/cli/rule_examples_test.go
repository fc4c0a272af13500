package cli

import (
	"crypto/rand"
	"crypto/rsa"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/crypto/ssh"

	"github.com/allot-cloud/allot/controlplane/allottest"
)

const examplePolicies = "../../examples/policies"

func TestExampleRulesPassTheirTestsInFull(t *testing.T) {
	t.Parallel()
	user{t: t}.shows("policy test --min-coverage 100 "+examplePolicies, `0 failed, 0 skipped. Coverage: 100%`)
}

func rsaKeyFile(t *testing.T, bits int) string {
	t.Helper()
	private, err := rsa.GenerateKey(rand.Reader, bits)
	require.NoError(t, err)
	public, err := ssh.NewPublicKey(private.Public())
	require.NoError(t, err)
	return writeFile(t, string(ssh.MarshalAuthorizedKey(public)))
}

func TestExampleRulesJudgeRealRequests(t *testing.T) {
	t.Parallel()
	mondayNoon := time.Date(2030, time.January, 7, 12, 0, 0, 0, time.UTC)
	srv, _ := allottest.StartWithStripe(t, allottest.WithClockAt(mondayNoon))
	operator := holderOf(t, srv, srv.Token)
	srv.SetKey("allocation.max_concurrent_per_user", "100")
	srv.SetKey("allocation.min_runway_hours", "1")
	srv.NewOrg("physics", 400_000)
	srv.NewSku("small", 100, 10)
	srv.NewSku("dear", 30_000, 2)
	for _, line := range []string{
		"plan create research", "org create lab --plan research", "balance credit lab --amount 100 --reason grant", "project create fusion --org physics",
		"sku create big --price-per-hour 1 --gpu-count 8",
		"node create us --sku big --region us-east --backend demo", "node create us-2 --sku big --region us-east --backend demo",
		"node create eu --sku big --region eu-west --backend demo",
		"plan create student", "org create class --plan student", "balance credit class --amount 100 --reason grant",
		"user create ada@example.edu", "user create eve@example.com",
	} {
		operator.ok(line)
	}

	const rent, change = "allocation create --no-wait --org physics ", "allocation update --no-wait --org physics "
	weakKey := rsaKeyFile(t, 2048)
	examples := map[string]struct {
		passes string
		// stopped is tried after passes. Each is refused, or else warned of.
		stopped []string
		warns   bool
	}{
		"big_skus":         {passes: "allocation create a --no-wait --org lab --sku big --region us-east", stopped: []string{rent + "x --sku big"}},
		"eu_residency":     {passes: rent + "b --sku big --region eu-west", stopped: []string{rent + "x --sku big --region us-east", rent + "x --sku small"}},
		"project_required": {passes: rent + "c --sku small --project fusion", stopped: []string{rent + "x --sku small", change + "c --clear project"}},
		"working_hours":    {passes: rent + "d --sku small", stopped: []string{rent + "x --sku small --node-count 5"}},
		"hourly_spend":     {passes: rent + "e --sku dear", stopped: []string{rent + "x --sku dear"}},
		"member_domain":    {passes: "member add ada@example.edu --org physics --role developer", stopped: []string{"member add eve@example.com --org physics --role developer"}},
		"top_up_cap":       {passes: "balance top-up physics --amount 900", stopped: []string{"balance top-up physics --amount 1100"}},
		"student_ttl": {
			passes:  "allocation create h --no-wait --org class --sku small --ttl 8h",
			stopped: []string{"allocation create x --org class --sku small", "allocation extend h 1d --org class", "allocation update h --org class --clear ttl"},
		},
		"weak_ssh_keys": {
			passes:  rent + "f --sku small --ssh-key " + rsaKeyFile(t, 3072),
			stopped: []string{rent + "g --sku small --ssh-key " + weakKey, change + "f --ssh-key " + weakKey}, warns: true,
		},
	}
	paths, err := filepath.Glob(examplePolicies + "/*_test.rego")
	require.NoError(t, err)
	require.Len(t, examples, len(paths))
	for _, path := range paths {
		name := strings.TrimSuffix(filepath.Base(path), "_test.rego")
		example := examples[name]
		require.NotEmpty(t, example.stopped, name)
		operator.ok("rule create", name, filepath.Join(examplePolicies, name+".rego"))

		_, stderr, status := operator.run(example.passes)
		assert.Zero(t, status, stderr)
		assert.NotContains(t, stderr, name)
		for _, line := range example.stopped {
			_, stderr, status := operator.run(line)
			assert.Equal(t, example.warns, status == 0, "%s: %s", line, stderr)
			assert.Regexp(t, "Rule "+name+" (refuses|warns)", stderr, line)
		}
		operator.ok("rule delete", name)
	}
}
