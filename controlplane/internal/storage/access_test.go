package storage_test

import (
	"net/http"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/allot-cloud/allot/controlplane/allottest"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

func TestWhoReachesWhichNamespace(t *testing.T) {
	onEach(t, func(t *testing.T, r rig) {
		r.put("f", "mine")
		r.in(shared).put("f", "ours")
		member := r.as(r.NewToken(r.org, "member"))
		for _, other := range []rig{member, r.as(r.NewToken(r.org, "owner")), r.as(r.Token)} {
			assert.Empty(t, other.tree(""))
			assert.Equal(t, "NOT_FOUND", reason(other.tryGet("f")))
			assert.Equal(t, "NOT_FOUND", reason(other.rm("f", false)))
			assert.Equal(t, "ours", other.in(shared).get("f"))
		}
		member.put("f", "theirs")

		writes := func(r rig) []string {
			return []string{reason(r.tryPut("f", "new")), reason(r.mkdir("new")), reason(r.mv("f", "g", false)), reason(r.rm("f", false))}
		}
		reads := func(r rig) []string { return []string{reason(r.tryGet("f")), reason(r.stat("f")), reason(r.ls(""))} }
		all := func(want string, reasons ...[]string) {
			t.Helper()
			for _, got := range slices.Concat(reasons...) {
				assert.Equal(t, want, got)
			}
		}
		billing, outsider := r.as(r.NewToken(r.org, "billing")).in(shared), r.as(r.NewToken(r.NewOrg("biology", 0).Id, "owner")).in(shared)
		all("PERMISSION_DENIED", writes(member.in(shared)), writes(billing), reads(billing))
		all("NOT_FOUND", writes(outsider), reads(outsider))
		all("UNAUTHENTICATED", writes(r.as("stale")), reads(r.as("stale")))
		bySlug := r
		bySlug.org = "physics"
		assert.Equal(t, "INVALID_ARGUMENT", bySlug.raw(http.MethodGet, "path=f", nil).reason())

		_, err := r.Operator.Subscriptions.OverrideEnforcement(t.Context(),
			&allotv1.OverrideEnforcementRequest{OrgId: r.org, Enforcement: allotv1.Enforcement_ENFORCEMENT_READ_ONLY, Reason: "unpaid"})
		require.NoError(t, err)
		all("ORG_READ_ONLY", writes(r))
		assert.Equal(t, "mine", r.get("f"))
		_, err = r.Operator.Orgs.SuspendOrg(t.Context(), &allotv1.SuspendOrgRequest{Id: r.org, Reason: "unpaid"})
		require.NoError(t, err)
		all("ORG_SUSPENDED", writes(r), reads(r))
	})
}

func TestAnUploadEndsWithItsSendersRight(t *testing.T) {
	t.Parallel()
	ctx, r := t.Context(), newRig(t, newFolder(t)).in(shared)
	r.put("f", "old")
	lise := r.NewUser("lise@example.edu")
	membership, hers := r.AddMember(r.org, lise, "developer"), r.as(lise.Token)

	demoted, removed := hers.begin("f", 3), hers.in(personal).begin("f", 3)
	_, err := r.Operator.Members.UpdateMembership(ctx, &allotv1.UpdateMembershipRequest{Id: membership.Id, Role: new("member")})
	require.NoError(t, err)
	allottest.Refused(t, demoted.finish("new"), "PERMISSION_DENIED")
	_, err = r.Operator.Members.DeleteMembership(ctx, &allotv1.DeleteMembershipRequest{Id: membership.Id})
	require.NoError(t, err)
	allottest.Refused(t, removed.finish("new"), "NOT_FOUND")

	r.SetKey("storage.lease_seconds", "3")
	endless := r.begin("f", 1<<30)
	_, err = r.Operator.Orgs.SuspendOrg(ctx, &allotv1.SuspendOrgRequest{Id: r.org, Reason: "unpaid"})
	require.NoError(t, err)
	r.until(func() bool {
		_, _ = endless.Write([]byte("."))
		return r.usage().ReservedBytes == 0
	})
	require.Error(t, endless.finish(""))

	assert.Equal(t, "old", r.as(r.Token).get("f"))
	r.holdsOnly("old")
}

func TestAnUploadOutlastsItsAccessToken(t *testing.T) {
	t.Parallel()
	r := newRig(t, newFolder(t))
	r.SetKey("storage.lease_seconds", "3600")
	lise := r.NewUser("lise@example.edu")
	r.AddMember(r.org, lise, "member")
	hers := r.as(lise.Token)
	slow := hers.begin("f", 4)
	r.Skip(59 * time.Minute)
	require.Equal(t, "UNAUTHENTICATED", reason(hers.stat("f")))
	require.NoError(t, slow.finish("text"))
}

func TestChangesAreAuditedWithoutTheNamesOfPersonalFiles(t *testing.T) {
	onEach(t, func(t *testing.T, r rig) {
		for space, shown := range map[allotv1.Space]string{personal: "", shared: "g"} {
			r := r.in(space)
			id := r.put("f", "text").Id
			r.get("f")
			require.Empty(t, reason(r.mv("f", "g", false)))
			require.Empty(t, reason(r.rm("g", false)))
			entries := r.Audit(&allotv1.ListAuditEntriesRequest{TargetId: id})
			require.Len(t, entries, 3)
			assert.Equal(t, []string{"file.deleted", "file.renamed", "file.uploaded"}, []string{entries[0].Action, entries[1].Action, entries[2].Action})
			assert.Equal(t, shown, entries[0].Before.AsMap()["path"])
			assert.Regexp(t, "^sa_", entries[2].ActorId)
		}
	})
}

func TestFilesGoWithTheirOwner(t *testing.T) {
	onEach(t, func(t *testing.T, r rig) {
		ctx, lise := t.Context(), r.NewUser("lise@example.edu")
		r.AddMember(r.org, lise, "developer")
		hers := r.as(lise.Token)
		hers.put("notes/f", "hers")
		hers.in(shared).put("f", "ours")
		r.put("f", "the account's")
		late := hers.begin("late", 4)

		_, err := r.Operator.Users.DeleteUser(ctx, &allotv1.DeleteUserRequest{Id: lise.ID, Reason: "asked"})
		require.NoError(t, err)
		require.Error(t, late.finish("late"))
		r.holdsOnly("ours", "the account's")

		accounts, err := r.Operator.Identity.ListServiceAccounts(ctx, &allotv1.ListServiceAccountsRequest{OrgId: r.org})
		require.NoError(t, err)
		_, err = r.Operator.Identity.DeleteServiceAccount(ctx, &allotv1.DeleteServiceAccountRequest{Id: accounts.ServiceAccounts[0].Id})
		require.NoError(t, err)
		r.holdsOnly("ours")

		operator := r.as(r.Token)
		operator.put("f", "the operator's")
		_, err = r.Operator.Orgs.DeleteOrg(ctx, &allotv1.DeleteOrgRequest{Id: r.org})
		require.NoError(t, err)
		_, err = operator.tryPut("f", "too late")
		allottest.Refused(t, err, "INVALID_STATE_TRANSITION")
		r.holdsOnly()
	})
}

func TestALeaversFilesWaitForTheirReturn(t *testing.T) {
	onEach(t, func(t *testing.T, r rig) {
		r.SetKey("storage.leaver_retention_days", "1")
		lise := r.NewUser("lise@example.edu")
		leave := func(m *allotv1.Membership) {
			_, err := r.Operator.Members.DeleteMembership(t.Context(), &allotv1.DeleteMembershipRequest{Id: m.Id})
			require.NoError(t, err)
		}
		membership, hers := r.AddMember(r.org, lise, "member"), r.as(lise.Token)
		hers.put("f", "hers")
		leave(membership)
		assert.Equal(t, "NOT_FOUND", reason(hers.tryGet("f")))
		membership = r.AddMember(r.org, lise, "member")
		assert.Equal(t, "hers", hers.get("f"))
		r.Advance(24 * time.Hour)
		r.holdsOnly("hers")

		leave(membership)
		r.Advance(24 * time.Hour)
		r.holdsOnly()
	})
}
