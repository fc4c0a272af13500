package cli

import (
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"strconv"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/allot-cloud/allot/internal/sshhost"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

func logIn(t *testing.T, a *allotv1.Allocation, key sshhost.Key) error {
	t.Helper()
	n := a.GetNodes()[0]
	_, err := sshhost.Login{Host: n.GetHost(), Port: int(n.GetPort()), HostKey: n.GetHostKey(), User: n.GetUser(), Signer: key.Signer}.Run(t.Context(), "true")
	return err
}

func TestTenantRentsRekeysAndReleases(t *testing.T) {
	t.Parallel()
	srv, _ := start(t)
	srv.NewSku("h100", 3600, 2)
	tenant := holderOf(t, srv, srv.NewToken(srv.NewOrg("physics", 360_000).GetId(), "owner"))
	tenant.shows("allocation preview --sku h100 --node-count 2", `Verdict: +allowed`, `\$72\.00 \(\$36\.00 a node\)`, `Runway: +2d 2h`, demoNote)

	first, second := sshhost.NewKey(), sshhost.NewKey()
	made := reply[allotv1.CreateAllocationResponse](tenant, "allocation create --sku h100 --node-count 2 --ssh-key", writeFile(t, first.Public), "big run").GetAllocation()
	require.Equal(t, active, made.GetState())
	require.NoError(t, logIn(t, made, first), "it is ready when the command returns")

	tenant.stdin = second.Public
	tenant.ok("allocation update --name run --ssh-key -", "big run")
	require.NoError(t, logIn(t, made, second))
	require.Error(t, logIn(t, made, first))

	tenant.shows("allocation get run", `ssh -p \d+ \S+@127\.0\.0\.1`, `\(demo\)`)
	tenant.shows("allocation list --state active", `2 h100 in local \(demo\) +\$72\.00`)
	srv.Advance(2 * time.Minute)
	tenant.shows("ledger list --allocation run", `rent +-\$`)
	tenant.shows("allocation release run", `State: +released`)
	assert.Zero(t, tenant.rows("allocation list --state active,release-failed"))
	assert.Contains(t, tenant.fails("allocation wait run"), "is released, not active")
}

func TestRefusalGivesEveryGround(t *testing.T) {
	t.Parallel()
	srv, operator := start(t)
	srv.NewSku("h100", 3600, 0)
	srv.NewOrg("physics", 100)

	stdout, _, status := operator.run("allocation preview --sku h100 --max-price-per-hour 35.99")
	assert.Equal(t, 1, status)
	assert.Regexp(t, `(?s)PRICE_TOO_HIGH.*INSUFFICIENT_FUNDS.*NO_CAPACITY`, stdout)

	stderr := operator.fails("allocation create run --sku h100 --max-price-per-hour 35.99")
	preview, err := srv.Operator.Allocations.PreviewAllocation(t.Context(), &allotv1.PreviewAllocationRequest{
		OrgId: reply[allotv1.GetOrgResponse](operator, "org get").GetOrg().GetId(), Sku: "h100", MaxPricePerHourMinor: new(int64(3599)),
	})
	require.NoError(t, err)
	require.Len(t, preview.GetDenials(), 3)
	for _, denial := range preview.GetDenials() {
		assert.Contains(t, stderr, denial.GetMessage())
	}
}

func TestANameMeansTheLiveAllocation(t *testing.T) {
	t.Parallel()
	srv, operator := start(t)
	srv.NewSku("h100", 100, 2)
	srv.NewOrg("physics", 10_000)
	srv.NewOrg("chemistry", 10_000)
	create := func(org string) string {
		return reply[allotv1.CreateAllocationResponse](operator, "allocation create run --sku h100 --org", org).GetAllocation().GetId()
	}
	create("physics")
	operator.ok("allocation release run")
	physics, chemistry := create("physics"), create("chemistry")

	assert.Contains(t, operator.fails("allocation release run"), chemistry+", "+physics)
	operator.shows("allocation release run --org physics", physics)
	operator.shows("allocation get run", chemistry)
	operator.shows("allocation get run --org physics", physics)
}

func TestWaitsEndWithTheIDAndTheCause(t *testing.T) {
	t.Parallel()
	srv, operator := start(t)
	srv.NewSku("cpu", 100, 0)
	srv.NewOrg("physics", 10_000)
	srv.SetKey("allocation.release_attempts", "1")
	host := sshhost.Start(t, srv.NodeKey())
	operator.ok("node create gpu-1 --sku cpu --region lab --host 127.0.0.1 --port", strconv.Itoa(host.Port))

	slow := host.Hang("useradd")
	stdout, stderr, status := operator.run("allocation create run --sku cpu --timeout 10ms")
	assert.Equal(t, 1, status)
	assert.Regexp(t, `ID: +alloc_`, stdout)
	assert.Contains(t, stderr, "It has no SSH key. Log in with: allot ssh ")
	assert.Contains(t, stderr, "Follow it with: allot allocation get alloc_")
	slow.Lift()
	operator.shows("allocation wait run", `State: +active`)

	broken := host.Fail("userdel")
	assert.Regexp(t, `is release_failed \(.+\), not released`, operator.fails("allocation release run"))
	broken.Lift()
	operator.shows("allocation release run --no-wait", `State: +releasing`)
	operator.shows("allocation wait run --state released", `State: +released`)
}

func TestPrivateKeyNeverLeavesTheMachine(t *testing.T) {
	t.Parallel()
	srv, operator := start(t)
	srv.NewSku("h100", 100, 1)
	srv.NewOrg("physics", 10_000)
	target, err := url.Parse(srv.URL)
	require.NoError(t, err)
	var sent atomic.Bool
	proxy := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.URL.Path == "/allot.v1.AllocationService/CreateAllocation" {
			sent.Store(true)
		}
		httputil.NewSingleHostReverseProxy(target).ServeHTTP(w, r)
	}))
	defer proxy.Close()
	operator.env["ALLOT_ENDPOINT"] = proxy.URL

	key := sshhost.NewKey()
	assert.Contains(t, operator.fails("allocation create run --sku h100 --ssh-key", writeFile(t, string(key.PEM))), "is a private key")
	assert.False(t, sent.Load())
	operator.ok("allocation create run --sku h100 --ssh-key", writeFile(t, key.Public))
	assert.True(t, sent.Load())
}
