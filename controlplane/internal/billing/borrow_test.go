package billing_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/allot-cloud/allot/controlplane/allottest"
	"github.com/allot-cloud/allot/controlplane/client"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

func ask(t *testing.T, c *client.Client, org *allotv1.Org, months int32) (id string, _ error) {
	asked, err := c.Borrowing.CreateBorrowRequest(t.Context(), &allotv1.CreateBorrowRequestRequest{OrgId: org.Id, Months: months, Reason: "a deadline"})
	return asked.GetBorrowRequest().GetId(), err
}

func mustAsk(t *testing.T, c *client.Client, org *allotv1.Org, months int32) (id string) {
	t.Helper()
	id, err := ask(t, c, org, months)
	require.NoError(t, err)
	return id
}

func approve(t *testing.T, c *client.Client, id string) error {
	_, err := c.Borrowing.ApproveBorrowRequest(t.Context(), &allotv1.ApproveBorrowRequestRequest{Id: id})
	return err
}

func reject(t *testing.T, c *client.Client, id string) error {
	_, err := c.Borrowing.RejectBorrowRequest(t.Context(), &allotv1.RejectBorrowRequestRequest{Id: id, Reason: "not this year"})
	return err
}

func withdraw(t *testing.T, c *client.Client, id string) error {
	_, err := c.Borrowing.WithdrawBorrowRequest(t.Context(), &allotv1.WithdrawBorrowRequestRequest{Id: id})
	return err
}

func TestAnOrgBorrowsTwelveMonthsInAllAndLaterAllowancesRepayThem(t *testing.T) {
	srv := start(t)
	org := srv.NewOrg("physics", 0)
	owner := srv.As(org.Id, "owner")
	_, err := ask(t, owner, org, 1)
	allottest.Refused(t, err, "INVALID_STATE_TRANSITION")
	allow(t, srv, org, &allotv1.Allowance{MonthlyMinor: 1000, MaxBalanceMinor: new(int64(1000))})
	for _, months := range []int32{0, 13} {
		_, err = ask(t, owner, org, months)
		allottest.Refused(t, err, "INVALID_ARGUMENT")
	}

	require.NoError(t, approve(t, srv.Operator, mustAsk(t, owner, org, 2)))
	ten := mustAsk(t, owner, org, 10)
	_, err = ask(t, owner, org, 1)
	assert.Equal(t, "12000", allottest.Refused(t, err, "QUOTA_EXCEEDED").Metadata["used_minor"], "what is pending counts")

	allow(t, srv, org, &allotv1.Allowance{MonthlyMinor: 800, MaxBalanceMinor: new(int64(1000))})
	allottest.Refused(t, approve(t, srv.Operator, ten), "QUOTA_EXCEEDED")
	require.NoError(t, withdraw(t, owner, ten), "a refused approval leaves it pending")

	// Each is the allowance, what is borrowed, what is owed, and what the next first brings.
	for i, want := range [][]int64{{1000, 2000, 1200, 0}, {1000, 2000, 400, 400}, {1000, 2000, 0, 800}} {
		advanceTo(srv, firstOf(time.February+time.Month(i)))
		b := srv.Balance(org.Id)
		assert.Equal(t, want, []int64{b.AllowanceMinor, b.BorrowedMinor, b.OwedMinor, b.NextAllowanceMinor})
	}
	assert.Equal(t, []string{
		"Jan 22 allowance 1000", "Jan 22 borrowing 2000",
		"Feb 1 allowance 800", "Feb 1 repayment -800",
		"Mar 1 allowance 800", "Mar 1 repayment -800",
		"Apr 1 allowance 800", "Apr 1 repayment -400", "Apr 1 allowance_cap -400",
	}, transfers(srv, org))
	assert.Zero(t, srv.VerifyLedger()["loans"])

	srv.Adjust(org, 50)
	b := srv.Adjust(org, -1500)
	assert.Equal(t, []int64{0, 1500, 50}, []int64{b.AllowanceMinor, b.BorrowedMinor, b.CreditMinor}, "what is borrowed is spent second")
	mustAsk(t, owner, org, 12)
}

func TestAnOwnerAsksAndAnOperatorDecidesOnce(t *testing.T) {
	srv := start(t)
	org := newAllowedOrg(t, srv, "physics", 1000)
	owner, stranger, operator := srv.As(org.Id, "owner"), srv.As(srv.NewOrg("biology", 0).Id, "owner"), srv.As("", "billing_operator")
	_, err := ask(t, srv.As(org.Id, "developer"), org, 1)
	allottest.Refused(t, err, "PERMISSION_DENIED")
	_, err = ask(t, stranger, org, 1)
	allottest.Refused(t, err, "NOT_FOUND")

	approved, rejected, withdrawn, left := mustAsk(t, owner, org, 1), mustAsk(t, owner, org, 2), mustAsk(t, owner, org, 3), mustAsk(t, owner, org, 4)
	allottest.Refused(t, approve(t, owner, approved), "PERMISSION_DENIED")
	allottest.Refused(t, reject(t, owner, approved), "PERMISSION_DENIED")
	allottest.Refused(t, withdraw(t, stranger, approved), "NOT_FOUND")

	outcomes := make(chan string)
	for range 4 {
		go func() { outcomes <- client.Reason(approve(t, operator, approved)) }()
	}
	const late = "INVALID_STATE_TRANSITION"
	assert.ElementsMatch(t, []string{"", late, late, late}, []string{<-outcomes, <-outcomes, <-outcomes, <-outcomes})
	require.NoError(t, reject(t, operator, rejected))
	require.NoError(t, withdraw(t, owner, withdrawn))
	for _, id := range []string{approved, rejected, withdrawn} {
		allottest.Refused(t, approve(t, operator, id), late)
		allottest.Refused(t, reject(t, operator, id), late)
		allottest.Refused(t, withdraw(t, owner, id), late)
	}
	assert.Equal(t, []string{"Jan 22 allowance 1000", "Jan 22 borrowing 1000"}, transfers(srv, org))

	list := func(c *client.Client, state allotv1.BorrowState) (ids []string) {
		requests, err := client.Collect(client.All(t.Context(), c.Borrowing.ListBorrowRequests,
			&allotv1.ListBorrowRequestsRequest{State: state, PageSize: 3}, (*allotv1.ListBorrowRequestsResponse).GetBorrowRequests))
		require.NoError(t, err)
		for _, r := range requests {
			ids = append(ids, r.Id)
		}
		return ids
	}
	assert.Equal(t, []string{left, withdrawn, rejected, approved}, list(owner, 0))
	assert.Empty(t, list(stranger, 0))
	assert.Equal(t, []string{left}, list(operator, allotv1.BorrowState_BORROW_STATE_PENDING))

	_, err = srv.Operator.Orgs.DeleteOrg(t.Context(), &allotv1.DeleteOrgRequest{Id: org.Id})
	require.NoError(t, err)
	assert.Equal(t, []string{left, withdrawn}, list(operator, allotv1.BorrowState_BORROW_STATE_WITHDRAWN))
}
