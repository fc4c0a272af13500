package e2e

import (
	"strconv"
	"syscall"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/allot-cloud/allot/internal/sshhost"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

func TestRestartFinishesProvisioningAndReleaseAfterKill9(t *testing.T) {
	t.Parallel()
	s, server := newDeployment(t).server()
	host := sshhost.Start(t, s.allot("node", "key"))
	s.stock()
	s.allot("node", "create", "gpu-1", "--sku", "h100-8x", "--region", "lab",
		"--host", host.Host, "--port", strconv.Itoa(host.Port), "--host-key", host.HostKey)
	const accounts = "cat /etc/passwd /etc/group; ls -A /home"
	pristine := host.Run(accounts)

	// crashIn kills the server while the host runs program for the command, and starts another.
	crashIn := func(program string, state allotv1.AllocationState, command ...string) {
		fault := host.Hang(program)
		s.allot(append(command, "--no-wait")...)
		fault.Await()
		require.Equal(t, state, s.onlyAllocation().GetState())
		require.Error(t, server.Stop(syscall.SIGKILL))
		fault.Lift()
		s, server = s.server()
	}

	key := sshhost.NewKey()
	crashIn("useradd", allotv1.AllocationState_ALLOCATION_STATE_PROVISIONING,
		"allocation", "create", "training", "--sku", "h100-8x", "--ssh-key", writeFile(t, key.Public))
	s.allot("allocation", "wait", "training", "--timeout", "60s")
	login := loginTo(s.onlyAllocation(), key)
	uid := remote(t, login, "echo results | tee notes >/tmp/notes; nohup sleep 1000 >/dev/null 2>&1 & id -u")
	// /proc has a folder of the user's for each of their processes.
	traces := "find /home /tmp /var/tmp /var/spool /dev/shm -uid " + uid + "; find /proc -maxdepth 1 -ignore_readdir_race -uid " + uid
	require.Contains(t, host.Run(traces), "/proc/")

	crashIn("userdel", allotv1.AllocationState_ALLOCATION_STATE_RELEASING, "allocation", "release", "training")
	s.allot("allocation", "wait", "training", "--state", "released", "--timeout", "60s")

	assert.Equal(t, pristine, host.Run(accounts))
	assert.Empty(t, host.Run(traces))
	assert.Contains(t, s.allot("sku", "list"), "1 in lab", "the node is on offer again")
	s.allot("ledger", "verify")

	done := s.onlyAllocation()
	seconds := int64(done.GetBilledUntil().AsTime().Sub(done.GetActiveAt().AsTime()).Seconds())
	assert.Equal(t, seconds*done.GetPricePerHourMinor()/3600, done.GetChargedMinor(), "neither outage is billed")
}
