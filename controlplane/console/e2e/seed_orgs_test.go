package e2e

import (
	"fmt"
	"strings"

	"github.com/stretchr/testify/require"

	"github.com/allot-cloud/allot/controlplane/allottest"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

func (s *stage) seedOrgs() {
	for _, org := range []*allotv1.CreateOrgRequest{
		{
			Slug: "physics", DisplayName: "Physics Lab", ContactName: "Lab lead", ContactEmail: "lead@example.edu",
			Allowance: &allotv1.Allowance{MonthlyMinor: 3000_00, MaxBalanceMinor: new(int64(9000_00))}, Metadata: map[string]string{"cost_centre": "4410"},
		},
		{Slug: "chemistry", DisplayName: "Chemistry Lab"},
		{Slug: "robotics", DisplayName: "Robotics Group"},
		{Slug: "linguistics", DisplayName: "Linguistics Group"},
		{Slug: "geology", DisplayName: "Geology Survey"},
		{Slug: "markup", DisplayName: markup, ContactName: markup},
		{Slug: "computational-astrophysics-and-cosmology", DisplayName: longName, Allowance: &allotv1.Allowance{MonthlyMinor: 500_00}},
	} {
		org.Plan = "academic"
		s.addOrg(org)
	}
	// More than a page of them.
	for field := range strings.FieldsSeq("Astronomy Biology Climate Economics Genomics Materials Medicine Neuroscience Oceanography Statistics Vision") {
		slug := strings.ToLower(field)
		s.addOrg(&allotv1.CreateOrgRequest{Slug: slug, DisplayName: field + " Lab", Plan: "academic", ContactEmail: slug + "@example.edu"})
		for year := range 3 {
			s.addOrg(&allotv1.CreateOrgRequest{Slug: fmt.Sprintf("%s-%d01", slug, year+1), DisplayName: fmt.Sprintf("%s %d01", field, year+1), Plan: "student"})
		}
	}
	for slug, amountMinor := range map[string]int64{"physics": 500_00, "chemistry": 120_00, "robotics": 640_00, "linguistics": 75_00, "genomics": 1800_00} {
		s.adjust(slug, allotv1.AdjustmentDirection_ADJUSTMENT_DIRECTION_CREDIT, amountMinor, "Welcome credit")
	}
}

func (s *stage) addOrg(org *allotv1.CreateOrgRequest) {
	s.name("org/"+org.Slug, call(s, s.Operator.Orgs.CreateOrg, org).GetOrg().GetId())
}

func (s *stage) adjust(slug string, direction allotv1.AdjustmentDirection, amountMinor int64, reason string) {
	call(s, s.Operator.Billing.AdjustBalance, &allotv1.AdjustBalanceRequest{
		OrgId: s.id("org/" + slug), Direction: direction, AmountMinor: amountMinor, Currency: "USD", Reason: reason,
	})
}

// topUp returns the payment's ID.
func (s *stage) topUp(slug string, amountMinor int64) string {
	return s.TopUp(s.stripe, &allotv1.Org{Id: s.id("org/" + slug), Currency: "USD"}, amountMinor)
}

func (s *stage) refund(payment string, amountMinor int64) {
	call(s, s.Operator.Payments.CreateRefund, &allotv1.CreateRefundRequest{
		PaymentId: s.id(payment), AmountMinor: &amountMinor, Currency: "USD", Reason: "Paid twice by mistake",
	})
}

func (s *stage) subscribeAndStopPaying(slug string) {
	require.NoError(s.t, s.stripe.SetCardFails(s.Subscribe(s.stripe, s.id("org/"+slug), "team").StripeCustomerId, true))
}

// seedPendingMatters leaves what waits for someone: requests, invitations, an open payment, a denial, and orgs in trouble.
func (s *stage) seedPendingMatters() {
	physics, lead := s.id("org/physics"), s.as("lead")
	s.adjust("chemistry", allotv1.AdjustmentDirection_ADJUSTMENT_DIRECTION_DEBIT, 112_40, "Workshop machines, billed by hand")
	call(s, s.Operator.Orgs.SuspendOrg, &allotv1.SuspendOrgRequest{Id: s.id("org/geology"), Reason: "The grant has ended"})
	call(s, s.Operator.Orgs.DeleteOrg, &allotv1.DeleteOrgRequest{Id: s.id("org/vision-301")})
	s.name("payment/open", s.StartTopUp(&allotv1.Org{Id: s.id("org/genomics"), Currency: "USD"}, 300_00))

	s.adjust("genomics-101", allotv1.AdjustmentDirection_ADJUSTMENT_DIRECTION_CREDIT, 50_00, "Coursework")
	_, err := s.Operator.Allocations.CreateAllocation(s.t.Context(), &allotv1.CreateAllocationRequest{OrgId: s.id("org/genomics-101"), Name: "homework", Sku: "l40s-1x"})
	allottest.Refused(s.t, err, "POLICY_DENIED")

	borrow := func(orgID string, months int32, reason string) string {
		return call(s, lead.Borrowing.CreateBorrowRequest, &allotv1.CreateBorrowRequestRequest{OrgId: orgID, Months: months, Reason: reason}).GetBorrowRequest().GetId()
	}
	call(s, s.Operator.Borrowing.RejectBorrowRequest, &allotv1.RejectBorrowRequestRequest{Id: borrow(physics, 6, "A larger model"), Reason: "Ask for two months at most"})
	call(s, s.Operator.Borrowing.ApproveBorrowRequest, &allotv1.ApproveBorrowRequestRequest{Id: borrow(s.id("org/computational-astrophysics-and-cosmology"), 1, markup)})
	borrow(physics, 2, "Final runs before the conference deadline")

	for email, role := range map[string]string{"postdoc@example.edu": "developer", "grants@example.edu": "billing"} {
		call(s, lead.Members.CreateInvitation, &allotv1.CreateInvitationRequest{OrgId: physics, Email: email, Role: role})
	}
	call(s, lead.Members.CreatePasscode, &allotv1.CreatePasscodeRequest{OrgId: physics, Role: "developer", MaxUses: new(int32(12))})
	call(s, lead.Members.CreatePasscode, &allotv1.CreatePasscodeRequest{OrgId: physics, Role: "member"})
	call(s, s.Client(s.logIn(s.bill.People["outsider"], false).GetAccessToken()).Members.RequestToJoin, &allotv1.RequestToJoinRequest{
		Org: "physics", Role: "developer", Message: "I am visiting for the spring term. " + markup,
	})
}
