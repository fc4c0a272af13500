package notify_test

import (
	"net/mail"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/allot-cloud/allot/controlplane"
	"github.com/allot-cloud/allot/controlplane/allottest"
	"github.com/allot-cloud/allot/controlplane/client"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

const (
	low       = "balance.low"
	projected = "balance.depletion_projected"
	depleted  = "balance.depleted"
	recovered = "balance.recovered"
	cutOff    = "balance.cut_off"

	day = 24 * time.Hour
)

type fixture struct {
	*allottest.Server
	t       *testing.T
	mailDir string
}

// start returns a server whose SKU "gpu" costs 100 an hour, on a clock that is stopped in mid-month.
func start(t *testing.T) fixture {
	t.Helper()
	t.Parallel()
	f := fixture{t: t, mailDir: t.TempDir()}
	f.Server = allottest.Start(t, allottest.WithClockAt(time.Date(2030, time.January, 10, 0, 0, 0, 0, time.UTC)),
		allottest.WithConfig(func(cfg *controlplane.Config) { cfg.MailDir = f.mailDir }))
	f.SetKey("allocation.min_runway_hours", "0")
	f.SetKey("node.probe_interval_seconds", "86400")
	f.SetKey("rate_limit.financial_requests_per_minute", "100000")
	f.NewSku("gpu", 100, 6)
	return f
}

func (f fixture) setKey(scope, id, key, value string) {
	f.t.Helper()
	_, err := f.Operator.Policy.CreatePolicyKey(f.t.Context(), &allotv1.CreatePolicyKeyRequest{Key: key, Value: value, Scope: scope, ScopeId: id})
	require.NoError(f.t, err)
}

func (f fixture) setContact(org *allotv1.Org, email string) {
	f.t.Helper()
	_, err := f.Operator.Orgs.UpdateOrg(f.t.Context(), &allotv1.UpdateOrgRequest{Id: org.Id, ContactEmail: &email})
	require.NoError(f.t, err)
}

func (f fixture) member(org *allotv1.Org, name, role string) *allottest.Person {
	p := f.NewUser(name + "@example.org")
	f.AddMember(org.Id, p, role)
	return p
}

func (f fixture) operator(name, role string) {
	f.t.Helper()
	_, err := f.Operator.Users.UpdateUser(f.t.Context(), &allotv1.UpdateUserRequest{Id: f.NewUser(name + "@example.org").ID, PlatformRole: &role})
	require.NoError(f.t, err)
}

// emailed empties the mail folder, and returns the name before the @ of each email's recipient.
func (f fixture) emailed() (names []string) {
	f.t.Helper()
	f.Advance(0)
	paths, err := filepath.Glob(filepath.Join(f.mailDir, "*.eml"))
	require.NoError(f.t, err)
	for _, path := range paths {
		letter, err := os.ReadFile(path)
		require.NoError(f.t, err)
		msg, err := mail.ReadMessage(strings.NewReader(string(letter)))
		require.NoError(f.t, err)
		to, err := mail.ParseAddress(msg.Header.Get("To"))
		require.NoError(f.t, err)
		name, _, _ := strings.Cut(to.Address, "@")
		names = append(names, name)
		require.NoError(f.t, os.Remove(path))
	}
	return names
}

// inbox reads all pages of an inbox, oldest first.
func (f fixture) inbox(c *client.Client, req *allotv1.ListNotificationsRequest) []*allotv1.Notification {
	f.t.Helper()
	all, err := client.Collect(client.All(f.t.Context(), c.Notifications.ListNotifications, req, (*allotv1.ListNotificationsResponse).GetNotifications))
	require.NoError(f.t, err)
	slices.Reverse(all)
	return all
}

// told is the type of each notice in an org's inbox, or with no org in the operators'.
func (f fixture) told(orgID string) (types []string) {
	f.t.Helper()
	for _, n := range f.inbox(f.Operator, &allotv1.ListNotificationsRequest{OrgId: orgID}) {
		types = append(types, n.Type)
	}
	return types
}

// events is the type of each of an org's events that is a notice of its balance or one of the others given, oldest first.
func (f fixture) events(org *allotv1.Org, others ...string) (types []string) {
	f.t.Helper()
	all, err := client.Collect(client.All(f.t.Context(), f.Operator.Events.ListEvents, &allotv1.ListEventsRequest{OrgId: org.Id}, (*allotv1.ListEventsResponse).GetEvents))
	require.NoError(f.t, err)
	for _, e := range slices.Backward(all) {
		if slices.Contains(append(others, low, projected, depleted, recovered), e.Type) {
			types = append(types, e.Type)
		}
	}
	return types
}

func (f fixture) rent(c *client.Client, org *allotv1.Org) *allotv1.Allocation {
	return f.Allocate(c, &allotv1.CreateAllocationRequest{OrgId: org.Id, Name: "train", Sku: "gpu"})
}

func TestEachChangeOfStateIsToldOnceAtItsInstantToAllItConcerns(t *testing.T) {
	f := start(t)
	f.Replica()
	org := f.NewOrg("physics", 1100)
	f.setContact(org, "contact@example.org")
	_, err := f.Operator.Roles.CreateRole(t.Context(), &allotv1.CreateRoleRequest{OrgId: org.Id, Name: "bursar", Permissions: []string{"payment.create"}})
	require.NoError(t, err)
	f.member(org, "owner", "owner")
	f.member(org, "billing", "billing")
	f.member(org, "bursar", "bursar")
	f.member(org, "bystander", "developer")
	f.member(f.NewOrg("biology", 0), "stranger", "owner")
	f.operator("operator", "billing_operator")
	a := f.rent(f.member(org, "renter", "developer").Client, org)
	f.emailed()

	var want []string
	expect := func(notice string, to ...string) {
		t.Helper()
		if notice != "" {
			want = append(want, notice)
		}
		assert.ElementsMatch(t, to, f.emailed(), notice)
		assert.Equal(t, want, f.events(org))
		assert.Equal(t, want, f.told(org.Id))
		assert.Equal(t, want, f.told(""))
	}
	everyone := []string{"renter", "contact", "owner", "billing", "bursar", "operator"}
	after := func(d time.Duration, notice string) {
		t.Helper()
		f.Advance(d - time.Microsecond)
		expect("")
		f.Advance(time.Microsecond)
		expect(notice, everyone...)
	}
	after(time.Hour+36*time.Second, low)
	after(9*time.Hour-36*time.Second+time.Microsecond, projected)
	assert.Equal(t, "physics: the money runs out on 10 January 2030 at 11:00 UTC", f.inbox(f.Operator, &allotv1.ListNotificationsRequest{})[1].Subject)

	f.Adjust(org, 100)
	expect(low, everyone...)
	f.Adjust(org, 900)
	expect(recovered, everyone...)
	f.Adjust(org, -1050)
	expect(projected, everyone...)
	after(30*time.Minute-time.Microsecond, depleted)
	assert.Equal(t, []string{depleted, cutOff, "allocation.releasing"}, f.events(org, cutOff, "allocation.releasing")[5:])

	f.Adjust(org, -10)
	expect("")
	f.Adjust(org, 5000)
	expect(recovered, everyone[1:]...)
	f.Advance(day)
	expect("")
	assert.Equal(t, allotv1.AllocationState_ALLOCATION_STATE_RELEASED, f.Allocation(a.Id).State, "nothing restarts by itself")

	f.SetKey("billing.low_balance_threshold_minor", "6000")
	expect(low, everyone[1:]...)
}

func TestAfterAnOutageTheWarningsStillComeBeforeTheRelease(t *testing.T) {
	f := start(t)
	org := f.NewOrg("physics", 0)
	_, err := f.Operator.Orgs.UpdateOrg(t.Context(), &allotv1.UpdateOrgRequest{Id: org.Id, Allowance: &allotv1.Allowance{MonthlyMinor: 2000}})
	require.NoError(t, err)
	f.rent(f.Operator, org)

	f.Stop()
	f.Skip(30 * day)
	f.Server = f.Replica()
	f.Advance(0)
	assert.Equal(t, []string{low, projected, depleted, cutOff, recovered, "allocation.releasing"}, f.events(org, cutOff, "allocation.releasing"))
	assert.Equal(t, []string{low, projected, depleted, recovered}, f.told(org.Id))
}

func TestAKeyThatIsOffDropsItsNoticeAndNeverTheRelease(t *testing.T) {
	f := start(t)
	f.SetKey("allocation.max_concurrent_per_user", "6")
	f.operator("operator", "admin")
	drops := map[string]string{
		"low_balance": low, "projected_depletion": projected, "balance_depleted": depleted, "balance_recovered": recovered, "email": "", "operators": "",
	}
	orgs := map[string]*allotv1.Org{}
	for key := range drops {
		orgs[key] = f.NewOrg(key, 2000)
		f.setContact(orgs[key], key+"@example.org")
		f.setKey("org", orgs[key].Id, "notification."+key+"_enabled", "false")
		f.rent(f.Operator, orgs[key])
	}
	f.emailed()
	f.Advance(day)
	assert.Equal(t, len(orgs), f.FreeNodes("gpu"))

	var wantEmailed, wantForOperators []string
	for key, org := range orgs {
		f.Adjust(org, 2000)
		want := slices.DeleteFunc([]string{low, projected, depleted, recovered}, func(notice string) bool { return notice == drops[key] })
		assert.Equal(t, want, f.events(org), key)
		assert.Contains(t, f.events(org, cutOff), cutOff, key)
		assert.Equal(t, want, f.told(org.Id), key)
		for _, notice := range want {
			if key != "email" {
				wantEmailed = append(wantEmailed, key)
			}
			if key != "operators" {
				wantEmailed, wantForOperators = append(wantEmailed, "operator"), append(wantForOperators, notice)
			}
		}
	}
	assert.ElementsMatch(t, wantEmailed, f.emailed())
	assert.ElementsMatch(t, wantForOperators, f.told(""))
}

func TestAPersonsOwnKeysSwitchOnlyTheirEmail(t *testing.T) {
	f := start(t)
	org := f.NewOrg("physics", 2000)
	f.setKey("user", f.member(org, "ada", "owner").ID, "notification.low_balance_enabled", "false")
	f.setKey("user", f.member(org, "bob", "owner").ID, "notification.email_enabled", "false")
	f.member(org, "eve", "owner")
	f.setContact(org, "EVE@example.org")
	f.emailed()

	f.Adjust(org, -1500)
	assert.Equal(t, []string{"eve"}, f.emailed())
	f.Adjust(org, -500)
	assert.ElementsMatch(t, []string{"ada", "eve"}, f.emailed())
	assert.Equal(t, []string{low, depleted}, f.told(org.Id))
}

func TestAnOrgIsNotToldOfHavingNoMoneyBeforeItsFirstOrAfterItsEnd(t *testing.T) {
	f := start(t)
	org := f.NewOrg("physics", -10)
	f.Advance(40 * day)
	f.Adjust(org, 5000)
	_, err := f.Operator.Orgs.DeleteOrg(t.Context(), &allotv1.DeleteOrgRequest{Id: org.Id})
	require.NoError(t, err)
	f.Advance(40 * day)
	assert.Empty(t, f.events(org))
	assert.Empty(t, f.told(""))
	assert.Equal(t, []string{low}, f.told(f.NewOrg("biology", 10).Id))
}

func TestOperatorsAreToldOfARequestToBorrowAndTheOrgOfTheAnswer(t *testing.T) {
	f := start(t)
	org := f.NewOrg("physics", 0)
	_, err := f.Operator.Orgs.UpdateOrg(t.Context(), &allotv1.UpdateOrgRequest{Id: org.Id, Allowance: &allotv1.Allowance{MonthlyMinor: 2000}})
	require.NoError(t, err)
	owner := f.member(org, "owner", "owner")
	f.operator("operator", "billing_operator")
	f.emailed()
	ask := func() string {
		asked, err := owner.Client.Borrowing.CreateBorrowRequest(t.Context(), &allotv1.CreateBorrowRequestRequest{OrgId: org.Id, Months: 2, Reason: "a deadline"})
		require.NoError(t, err)
		assert.Contains(t, f.Mail("operator@example.org"), "allot borrow approve "+asked.BorrowRequest.Id)
		assert.Equal(t, []string{"operator"}, f.emailed())
		return asked.BorrowRequest.Id
	}

	_, err = f.Operator.Borrowing.RejectBorrowRequest(t.Context(), &allotv1.RejectBorrowRequestRequest{Id: ask(), Reason: "not yet"})
	require.NoError(t, err)
	assert.Contains(t, f.Mail(owner.Email), "not yet")
	assert.Equal(t, []string{"owner"}, f.emailed())
	_, err = f.Operator.Borrowing.ApproveBorrowRequest(t.Context(), &allotv1.ApproveBorrowRequestRequest{Id: ask()})
	require.NoError(t, err)
	assert.Equal(t, []string{"owner"}, f.emailed())
	assert.Equal(t, []string{"borrowing.rejected", "borrowing.approved"}, f.told(org.Id))
	assert.Equal(t, []string{"borrowing.requested", "borrowing.requested"}, f.told(""))
}
