package cli

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/allot-cloud/allot/controlplane/allottest"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

func TestTenantExtendsQueuesAndReadsTheStartupLog(t *testing.T) {
	t.Parallel()
	srv, _ := start(t)
	srv.NewSku("h100", 100, 1)
	tenant := holderOf(t, srv, srv.NewToken(srv.NewOrg("physics", 360_000).GetId(), "owner"))
	signer, key := allottest.NewSSHKey(t)
	made := reply[allotv1.CreateAllocationResponse](tenant, "allocation create run --sku h100 --ttl 1d --ssh-key", writeFile(t, key),
		"--startup-script", writeFile(t, `printf 'a\tb\033[2J\n'; exit 3`)).GetAllocation()
	tenant.shows("allocation extend run 90m", `TTL: +25h30m`, `Expires: +\d`)

	_, err := allottest.SSH(made.GetNodes()[0], signer, "until [ -s .allot/startup/status ]; do sleep 0.02; done")
	require.NoError(t, err)
	stdout, stderr, _ := tenant.run("allocation log run")
	assert.Equal(t, "a\tb\\x1b[2J\n", stdout)
	assert.Contains(t, stderr, "exited with status 3")

	tenant.shows("allocation create next --sku h100 --wait-for-capacity --no-wait", `requested \(number 1 in the queue\)`, `in any region`)
	assert.Contains(t, tenant.fails("allocation extend next 1h"), "has no ttl")
}
