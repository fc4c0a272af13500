package metrics_test

import (
	"context"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/allot-cloud/allot/internal/sshhost"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

const (
	warned = "allocation.idle_warning"
	// withdrawn is followed by the reason.
	withdrawn = "allocation.idle_warning_withdrawn "
)

// releaseAfter turns idle release on. The CPUs of a test's machine are never idle.
func (l *lab) releaseAfter(minutes, warning string) {
	l.t.Helper()
	l.SetKey("allocation.idle_cpu_percent", "100")
	l.SetKey("allocation.idle_warning_minutes", warning)
	l.SetKey("allocation.idle_release_minutes", minutes)
}

// news returns the warnings and their withdrawals, oldest first.
func (l *lab) news() (all []string) {
	l.t.Helper()
	for _, entry := range l.Audit(&allotv1.ListAuditEntriesRequest{TargetId: l.a.Id}) {
		if strings.HasPrefix(entry.Action, warned) {
			all = append([]string{strings.TrimSpace(entry.Action + " " + entry.Reason)}, all...)
		}
	}
	return all
}

func (l *lab) requireActive() {
	l.t.Helper()
	require.Equal(l.t, allotv1.AllocationState_ALLOCATION_STATE_ACTIVE, l.Allocation(l.a.Id).State)
}

func (l *lab) requireReleased() {
	l.t.Helper()
	a := l.Allocation(l.a.Id)
	require.Equal(l.t, allotv1.AllocationState_ALLOCATION_STATE_RELEASED, a.State)
	assert.Equal(l.t, allotv1.ReleaseCause_RELEASE_CAUSE_IDLE, a.ReleaseCause)
	assert.NotNil(l.t, a.HomeKeptUntil)
}

func TestIdleReleaseIsOffUnlessSetAndThenWarnsFirst(t *testing.T) {
	l := start(t)
	owner, other := l.NewUser("ada@example.org"), l.NewUser("bob@example.org")
	l.AddMember(l.org.Id, owner, "developer")
	l.AddMember(l.org.Id, other, "developer")
	l.dev = owner.Client
	l.NewSku("gpu", 100, 2)
	l.rent(1)
	l.SetKey("allocation.idle_cpu_percent", "100")
	l.SetKey("allocation.idle_warning_minutes", "2")
	l.pass(2)
	got, err := l.live(l.dev)
	require.NoError(t, err)
	assert.Nil(t, got.Idle)

	_, err = l.Operator.Policy.CreatePolicyKey(t.Context(), &allotv1.CreatePolicyKeyRequest{
		Key: "allocation.idle_release_minutes", Value: "4", Scope: "org", ScopeId: l.org.Id,
	})
	require.NoError(t, err)
	since := l.Now().Add(time.Minute)
	l.pass(2)
	assert.Empty(t, l.news())
	l.Allocate(other.Client, &allotv1.CreateAllocationRequest{OrgId: l.org.Id, Name: "other", Sku: "gpu"})

	l.pass(1)
	got, err = l.live(l.dev)
	require.NoError(t, err)
	assert.WithinDuration(t, since, got.Idle.IdleSince.AsTime(), 0)
	assert.WithinDuration(t, since.Add(4*time.Minute), got.Idle.ReleaseAt.AsTime(), 0)
	assert.Contains(t, l.Mail(owner.Email), "allot allocation metrics "+l.a.Id)
	assert.NotContains(t, l.Mail(other.Email), l.a.Id)
	inbox, err := l.dev.Notifications.ListNotifications(t.Context(), &allotv1.ListNotificationsRequest{OrgId: l.org.Id})
	require.NoError(t, err)
	assert.Contains(t, inbox.Notifications[0].Subject, `allocation "train" is idle, and is released on `)

	l.Advance(2*time.Minute - time.Second)
	l.requireActive()
	l.Advance(time.Second)
	l.requireReleased()
	assert.Equal(t, []string{warned}, l.news())
}

func TestAWarningLongerThanTheIdleTimeIsGivenInFull(t *testing.T) {
	l := onDemoNodes(t, 1)
	l.releaseAfter("1", "4")
	l.pass(2)
	require.Equal(t, []string{warned}, l.news())
	l.pass(3)
	l.requireActive()
	l.pass(1)
	l.requireReleased()
	assert.Len(t, l.everything(), l.stored(), "the watch ends with the allocation")
}

func TestAWarningIsWithdrawnWhenItsGroundsAreGone(t *testing.T) {
	for why, change := range map[string]func(*lab){
		"There is a gap in its samples, so its idle time starts again.": func(l *lab) { l.Skip(time.Hour) },
		"Idle release was turned off.":                                  func(l *lab) { l.SetKey("allocation.idle_release_minutes", "0") },
		"It may now be idle for longer.":                                func(l *lab) { l.SetKey("allocation.idle_release_minutes", "60") },
		"Nobody can log in while the org is suspended.": func(l *lab) {
			_, err := l.Operator.Orgs.SuspendOrg(l.t.Context(), &allotv1.SuspendOrgRequest{Id: l.org.Id, Reason: "test"})
			require.NoError(l.t, err)
		},
	} {
		t.Run(why, func(t *testing.T) {
			l := onDemoNodes(t, 1)
			l.releaseAfter("1", "1")
			l.pass(2)
			change(l)
			l.pass(1)
			l.requireActive()
			assert.Equal(t, []string{warned, withdrawn + why}, l.news())
		})
	}
}

// Each case begins when the release is one round away, and is on one node of a cluster.
func TestAMachineInUseOrInDoubtIsNotIdle(t *testing.T) {
	l, hosts := onMachines(t, 2)
	l.releaseAfter("1", "1")
	host, node := hosts[1], l.a.Nodes[1]
	nvidiaSMI := func(script string) func() func() {
		return func() func() {
			host.SetNvidiaSMIScript(script)
			return func() { host.SetNvidiaSMIScript(smi("0")) }
		}
	}
	awaitSessions := func(count string) {
		host.Run("timeout 60 sh -c 'until [ $(pgrep -c -U " + node.User + " sshd) = " + count + " ]; do sleep 0.01; done'")
	}
	var want []string
	for _, c := range []struct {
		why   string
		begin func() (end func())
	}{
		{"has an open session", func() func() {
			ctx, hangUp := context.WithCancel(t.Context())
			_, err := sshhost.Login{Host: node.Host, Port: int(node.Port), HostKey: node.HostKey, User: node.User, Signer: l.key.Signer}.Dial(ctx)
			require.NoError(t, err)
			awaitSessions("1")
			return func() {
				hangUp()
				awaitSessions("0")
			}
		}},
		{"has a busy GPU", nvidiaSMI(smi("1"))},
		{"has a GPU whose utilization is unknown", nvidiaSMI(smi("[N/A]"))},
		{"could not be sampled in full", nvidiaSMI(smi("0") + "\nexit 15")},
		{"could not be sampled in full", func() func() {
			host.Stop()
			return host.Restart
		}},
	} {
		l.pass(2)
		end := c.begin()
		l.pass(1)
		l.requireActive()
		want = append(want, warned, withdrawn+"Node 1 "+c.why+".")
		require.Equal(t, want, l.news())
		end()
	}

	l.pass(3)
	l.requireReleased()
	for _, host := range hosts {
		assert.False(t, host.HasUser(node.User))
		assert.Contains(t, host.Run("ls /home/.allot"), node.User)
	}
}
