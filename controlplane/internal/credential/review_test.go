package credential_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/allot-cloud/allot/controlplane/allottest"
	"github.com/allot-cloud/allot/controlplane/client"
	"github.com/allot-cloud/allot/internal/sshhost"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

func (l lab) hire(role string) (*allottest.Person, *allotv1.Membership) {
	ada := l.NewUser("ada@example.org")
	return ada, l.AddMember(l.org.Id, ada, role)
}

func (l lab) idOf(c *client.Client) string {
	return must(l, c.Identity.GetCaller, &allotv1.GetCallerRequest{}).Id
}

func (l lab) revocations(a *allotv1.Allocation) []*allotv1.AuditEntry {
	l.Advance(0)
	return l.Audit(&allotv1.ListAuditEntriesRequest{Action: "allocation.access_revoked", TargetId: a.Id})
}

func TestWhoeverLosesTheRightIsShutOut(t *testing.T) {
	t.Parallel()
	for name, grant := range map[string]func(lab, *allotv1.Allocation) (guest *client.Client, takeAway func()){
		"a lowered role": func(l lab, _ *allotv1.Allocation) (*client.Client, func()) {
			ada, seat := l.hire("member")
			return ada.Client, func() {
				must(l, l.Operator.Members.UpdateMembership, &allotv1.UpdateMembershipRequest{Id: seat.Id, Role: new("billing")})
			}
		},
		"a narrowed role of the org's own": func(l lab, _ *allotv1.Allocation) (*client.Client, func()) {
			role := must(l, l.Operator.Roles.CreateRole, &allotv1.CreateRoleRequest{OrgId: l.org.Id, Name: "guest", Permissions: []string{"allocation.enter:shared"}}).Role
			return l.As(l.org.Id, "guest"), func() {
				must(l, l.Operator.Roles.UpdateRole, &allotv1.UpdateRoleRequest{Id: role.Id, Permissions: []string{"balance.read"}})
			}
		},
		"a deleted user": func(l lab, _ *allotv1.Allocation) (*client.Client, func()) {
			ada, _ := l.hire("member")
			return ada.Client, func() {
				must(l, l.Operator.Users.DeleteUser, &allotv1.DeleteUserRequest{Id: ada.ID, Reason: "She asked."})
			}
		},
		"a deleted service account": func(l lab, _ *allotv1.Allocation) (*client.Client, func()) {
			robot := l.As(l.org.Id, "member")
			return robot, func() {
				must(l, l.Operator.Identity.DeleteServiceAccount, &allotv1.DeleteServiceAccountRequest{Id: l.idOf(robot)})
			}
		},
		"an admin no more": func(l lab, _ *allotv1.Allocation) (*client.Client, func()) {
			admin := l.As("", "admin")
			return admin, func() {
				must(l, l.Operator.Identity.UpdateServiceAccount, &allotv1.UpdateServiceAccountRequest{Id: l.idOf(admin), Role: new("viewer")})
			}
		},
		"an allocation made private": func(l lab, a *allotv1.Allocation) (*client.Client, func()) {
			return l.As(l.org.Id, "member"), func() {
				must(l, l.dev.Allocations.UpdateAllocation, &allotv1.UpdateAllocationRequest{Id: a.Id, Access: new("private")})
			}
		},
	} {
		t.Run(name, func(t *testing.T) {
			l := newLab(t, 1)
			a := l.rent("train", "org")
			guest, takeAway := grant(l, a)
			p := l.pass(guest, a)
			conn := l.open(p)
			require.Empty(t, l.revocations(a))

			takeAway()
			l.requireShutOut(p, conn)
			l.open(l.pass(l.dev, a))
			assert.Len(t, l.revocations(a), 1)
		})
	}
}

func TestARemovedMemberLosesARealMachineAndItsWorkRunsOn(t *testing.T) {
	l := newLab(t, 0)
	host := l.addMachine("box")
	a := l.rent("train", "org")
	ada, seat := l.hire("member")
	hers := l.pass(ada.Client, a)
	conn := l.open(hers)
	terminal, err := conn.NewSession()
	require.NoError(t, err)
	require.NoError(t, terminal.RequestPty("dumb", 24, 80, nil))
	_, err = terminal.StdinPipe()
	require.NoError(t, err)
	require.NoError(t, terminal.Shell())
	out, err := openSSH(t, hers, a.Nodes[0], "echo "+hers.key.Public+" >>.ssh/authorized_keys; nohup sleep 600 >/dev/null 2>&1 &")
	require.NoError(t, err, out)

	must(l, l.Operator.Members.DeleteMembership, &allotv1.DeleteMembershipRequest{Id: seat.Id})
	l.requireShutOut(hers, conn)
	_, err = allottest.SSH(a.Nodes[0], hers.key.Signer, "true")
	assert.ErrorContains(t, err, "unable to authenticate", "the key that she added is gone")
	_, err = l.ask(ada.Client, a)
	allottest.Refused(t, err, "NOT_FOUND")

	assert.Contains(t, l.revocations(a)[0].Reason, ada.ID)
	assert.NotEmpty(t, host.Run("pgrep -x sleep -U "+a.Nodes[0].User))
	l.open(l.pass(l.dev, a))
}

func TestAChangeThatShutsNoEntrantOutDisturbsNoOne(t *testing.T) {
	l := newLab(t, 1)
	a := l.rent("train", "org")
	ada, seat := l.hire("owner")
	bystander := l.AddMember(l.org.Id, l.NewUser("bob@example.org"), "member")
	p := l.pass(ada.Client, a)
	conn := l.open(p)

	must(l, l.Operator.Members.DeleteMembership, &allotv1.DeleteMembershipRequest{Id: bystander.Id})
	must(l, l.Operator.Members.UpdateMembership, &allotv1.UpdateMembershipRequest{Id: seat.Id, Role: new("member")})
	must(l, l.dev.Allocations.UpdateAllocation, &allotv1.UpdateAllocationRequest{Id: a.Id, Name: new("renamed")})

	assert.Empty(t, l.revocations(a))
	l.use(conn)
	l.open(p)
}

func TestSuspensionAndReleaseEndAccessToARealMachine(t *testing.T) {
	l := newLab(t, 0)
	l.addMachine("box")
	a := l.rent("train", "private")
	p := l.pass(l.dev, a)
	conn := l.open(p)

	must(l, l.Operator.Orgs.SuspendOrg, &allotv1.SuspendOrgRequest{Id: l.org.Id, Reason: "Abuse."})
	l.requireShutOut(p, conn)
	for _, caller := range []*client.Client{l.dev, l.Operator} {
		_, err := l.ask(caller, a)
		allottest.Refused(t, err, "ORG_SUSPENDED")
	}

	must(l, l.Operator.Orgs.ReactivateOrg, &allotv1.ReactivateOrgRequest{Id: l.org.Id, Reason: "Cleared up."})
	l.SetKey("ssh.sync_wait_seconds", "25")
	p = l.pass(l.dev, a)
	conn = l.open(p)

	l.Release(l.dev, a.Id, "")
	l.requireShutOut(p, conn)
	_, err := l.ask(l.dev, a)
	allottest.Refused(t, err, "INVALID_STATE_TRANSITION")
	var entrants int
	require.NoError(t, l.Superuser().QueryRow(t.Context(), "SELECT count(*) FROM entrants").Scan(&entrants))
	assert.Zero(t, entrants)
}

func TestANodeThatIsDownFollowsLaterAndBarsNoOther(t *testing.T) {
	l := newLab(t, 0)
	hosts := map[int32]*sshhost.Host{}
	for _, name := range []string{"first", "second"} {
		host := l.addMachine(name)
		hosts[int32(host.Port)] = host
	}
	a := l.Allocate(l.dev, &allotv1.CreateAllocationRequest{OrgId: l.org.Id, Name: "cluster", Sku: "gpu", Access: "org", NodeCount: new(int32(2))})
	guests := l.pass(l.As(l.org.Id, "member"), a)
	second := hosts[a.Nodes[1].Port]
	second.Stop()

	must(l, l.dev.Allocations.UpdateAllocation, &allotv1.UpdateAllocationRequest{Id: a.Id, Access: new("private")})
	l.Advance(0)
	owners := l.pass(l.dev, a)
	assert.True(t, owners.Syncing)
	l.open(owners)

	second.Restart()
	l.Advance(10 * time.Second)
	_, err := l.dial(guests, 1)
	assert.ErrorContains(t, err, "unable to authenticate")
	_, err = l.dial(owners, 1)
	assert.NoError(t, err)
}
