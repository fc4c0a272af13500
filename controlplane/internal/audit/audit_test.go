package audit_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"google.golang.org/protobuf/types/known/timestamppb"

	"github.com/allot-cloud/allot/controlplane/allottest"
	"github.com/allot-cloud/allot/controlplane/client"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

func start(t *testing.T) (*allottest.Server, *allotv1.Org) {
	t.Helper()
	t.Parallel()
	srv := allottest.Start(t, allottest.WithStoppedClock())
	return srv, srv.NewOrg("physics", 0)
}

// act makes one entry, and returns its target.
func act(t *testing.T, c *client.Client, orgID, name string) string {
	t.Helper()
	created, err := c.Projects.CreateProject(t.Context(), &allotv1.CreateProjectRequest{OrgId: orgID, Name: name})
	require.NoError(t, err)
	return created.Project.Id
}

func entryAbout(t *testing.T, c *client.Client, targetID string) *allotv1.AuditEntry {
	t.Helper()
	listed, err := c.Audit.ListAuditEntries(t.Context(), &allotv1.ListAuditEntriesRequest{TargetId: targetID})
	require.NoError(t, err)
	require.Len(t, listed.Entries, 1)
	return listed.Entries[0]
}

func impersonate(t *testing.T, srv *allottest.Server, userID string) *client.Client {
	t.Helper()
	got, err := srv.Operator.Auth.Impersonate(t.Context(), &allotv1.ImpersonateRequest{UserId: userID, Reason: "ticket 12"})
	require.NoError(t, err)
	return srv.Client(got.Session.AccessToken)
}

func TestListAndExportFilterByTimeAndDenial(t *testing.T) {
	srv, org := start(t)
	owner := srv.As(org.Id, "owner")
	srv.Skip(time.Hour)
	one, early := timestamppb.New(srv.Now()), act(t, owner, org.Id, "early")
	srv.Skip(time.Hour)
	two, late := timestamppb.New(srv.Now()), act(t, owner, org.Id, "late")
	_, err := owner.Orgs.SuspendOrg(t.Context(), &allotv1.SuspendOrgRequest{Id: org.Id, Reason: "no right to"})
	allottest.Refused(t, err, "PERMISSION_DENIED")

	for name, c := range map[string]struct {
		since, until *timestamppb.Timestamp
		denied       *bool
		want         []string
	}{
		"since takes its instant in":   {since: one, want: []string{org.Id, late, early}},
		"until leaves its instant out": {since: one, until: two, want: []string{early}},
		"denials":                      {denied: new(true), want: []string{org.Id}},
		"changes":                      {since: two, denied: new(false), want: []string{late}},
	} {
		var listed, exported []string
		for _, entry := range srv.Audit(&allotv1.ListAuditEntriesRequest{Since: c.since, Until: c.until, Denied: c.denied, PageSize: 2}) {
			listed = append(listed, entry.TargetId)
		}
		for _, row := range export(t, owner, &allotv1.ExportAuditEntriesRequest{Since: c.since, Until: c.until, Denied: c.denied}) {
			exported = append(exported, row["target_id"])
		}
		assert.Equal(t, c.want, listed, name)
		assert.Equal(t, c.want, exported, name)
	}

	_, err = owner.Audit.ListAuditEntries(t.Context(), &allotv1.ListAuditEntriesRequest{Until: &timestamppb.Timestamp{Seconds: 1 << 60}})
	allottest.Refused(t, err, "INVALID_ARGUMENT")
}

func TestAnImpersonationShowsBothIdentitiesButNotTheAdminsAddress(t *testing.T) {
	srv, org := start(t)
	ada := srv.NewUser("ada@example.org")
	srv.AddMember(org.Id, ada, "owner")
	adminID := entryAbout(t, srv.Operator, act(t, srv.Operator, org.Id, "the admin's")).ActorId
	target := act(t, impersonate(t, srv, ada.ID), org.Id, "in her name")

	seen := entryAbout(t, ada.Client, target)
	assert.Equal(t, ada.ID, seen.ActorId)
	assert.Equal(t, adminID, seen.ImpersonatorId)
	assert.Empty(t, seen.Address+seen.UserAgent)
	assert.NotEmpty(t, entryAbout(t, srv.Operator, target).Address)
	assert.Subset(t, export(t, ada.Client, &allotv1.ExportAuditEntriesRequest{TargetId: target})[0],
		row{"actor_id": ada.ID, "impersonator_id": adminID, "address": "", "user_agent": ""})

	own := entryAbout(t, ada.Client, act(t, ada.Client, org.Id, "her own"))
	assert.Empty(t, own.ImpersonatorId)
	assert.NotEmpty(t, own.Address)
}
