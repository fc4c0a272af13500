package notify_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/allot-cloud/allot/controlplane/allottest"
	"github.com/allot-cloud/allot/controlplane/client"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

func TestEachReaderMarksEachInboxAndSeesNoOtherOrgs(t *testing.T) {
	f := start(t)
	org, other := f.NewOrg("physics", 10), f.NewOrg("biology", 10)
	for _, amount := range []int64{-10, 5000, -4500, -500} {
		f.Adjust(org, amount)
	}
	reader, colleague, stranger := f.As(org.Id, "developer"), f.As(org.Id, "owner"), f.As(other.Id, "owner")
	mark := func(c *client.Client, orgID, id string) error {
		_, err := c.Notifications.MarkNotificationsRead(t.Context(), &allotv1.MarkNotificationsReadRequest{OrgId: orgID, UpToId: id})
		return err
	}
	unread := func(c *client.Client, orgID string) int {
		listed := f.inbox(c, &allotv1.ListNotificationsRequest{OrgId: orgID, Unread: true, PageSize: 2})
		page, err := c.Notifications.ListNotifications(t.Context(), &allotv1.ListNotificationsRequest{OrgId: orgID, PageSize: 1})
		require.NoError(t, err)
		assert.Len(t, listed, int(page.UnreadCount))
		return len(listed)
	}
	all := f.inbox(reader, &allotv1.ListNotificationsRequest{OrgId: org.Id, PageSize: 2})
	require.Len(t, all, 5)

	require.NoError(t, mark(reader, org.Id, all[2].Id))
	require.NoError(t, mark(reader, org.Id, all[0].Id), "a mark never goes back")
	for i, n := range f.inbox(reader, &allotv1.ListNotificationsRequest{OrgId: org.Id}) {
		assert.Equal(t, i <= 2, n.Read)
	}
	assert.Equal(t, []int{2, 5}, []int{unread(reader, org.Id), unread(colleague, org.Id)})

	allottest.Refused(t, mark(reader, "", all[3].Id), "PERMISSION_DENIED")
	assert.Equal(t, []int{2, 1}, []int{unread(reader, ""), unread(stranger, "")}, "with no org, a tenant reads their own")

	require.NoError(t, mark(f.Operator, "", all[3].Id))
	assert.Equal(t, []int{1, 5}, []int{unread(f.Operator, ""), unread(f.Operator, org.Id)})

	_, err := stranger.Notifications.ListNotifications(t.Context(), &allotv1.ListNotificationsRequest{OrgId: org.Id})
	allottest.Refused(t, err, "NOT_FOUND")
	allottest.Refused(t, mark(stranger, org.Id, all[4].Id), "NOT_FOUND")
	allottest.Refused(t, mark(stranger, other.Id, all[4].Id), "NOT_FOUND")
	allottest.Refused(t, mark(f.Operator, other.Id, all[4].Id), "NOT_FOUND")
}

func TestANoticeIsKeptForTheShorterOfTheKeyAndItsPlansRetention(t *testing.T) {
	f := start(t)
	f.SetKey("notification.retention_days", "30")
	_, err := f.Operator.Plans.CreatePlan(t.Context(), &allotv1.CreatePlanRequest{Code: "brief", RetentionDays: new(int32(7))})
	require.NoError(t, err)
	created, err := f.Operator.Orgs.CreateOrg(t.Context(), &allotv1.CreateOrgRequest{Slug: "biology", Plan: "brief"})
	require.NoError(t, err)
	brief, lasting := created.Org, f.NewOrg("physics", 10)
	f.Skip(20 * day)
	f.Adjust(brief, 10)
	f.Adjust(lasting, -10)
	f.Skip(11 * day)
	f.Adjust(brief, -10)

	// The replica that leads sweeps when it starts.
	f.Stop()
	f.Server = f.Replica()
	require.Eventually(t, func() bool { return len(f.told("")) < 4 }, time.Minute, 20*time.Millisecond)
	assert.Equal(t, []string{depleted}, f.told(brief.Id))
	assert.Equal(t, []string{depleted}, f.told(lasting.Id))
}
