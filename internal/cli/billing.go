package cli

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"

	"github.com/spf13/cobra"
	"google.golang.org/protobuf/proto"

	"github.com/allot-cloud/allot/internal/money"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
	api "github.com/allot-cloud/allot/proto/gen/allot/v1/allotv1connect"
)

func balanceCommand() *cobra.Command {
	whose := arg("[ORG]", "org_id").as(orgID).or(onlyOrg)
	adjustment := inputs{
		amountFlag("amount", "how much").required(),
		flag("reason", "the `REASON`, which the org sees in its ledger").required(),
		flag("paid", "the money really moved, as by a bank transfer"),
		currencyFlag, idempotencyKey, whose,
	}
	cmd := command("balance", "Show an org's funds and runway, or add to them", call(api.BillingServiceClient.GetBalance), balanceTable.one, whose)
	cmd.AddCommand(
		command("top-up", "Print the page on which to pay into a balance", call(api.PaymentServiceClient.CreateTopUp), showCheckout,
			amountFlag("amount", "how much").required(), currencyFlag, returnURL, whose),
		command("burn", "Show how fast an org spends, and what it spent in each hour", callBurn(api.BillingServiceClient.GetBurn), showBurn,
			whose, limit),
		command("credit", "Add to a balance", adjust(allotv1.AdjustmentDirection_ADJUSTMENT_DIRECTION_CREDIT), balanceTable.one, adjustment),
		command("debit", "Take from a balance, even below zero", adjust(allotv1.AdjustmentDirection_ADJUSTMENT_DIRECTION_DEBIT), balanceTable.one, adjustment),
	)
	return cmd
}

func ledgerCommand() *cobra.Command {
	return group("ledger", "Read and check the ledger",
		command("list", "List an org's entries, newest first", listLedger, ledgerTable.list,
			flag("org", "the `ORG`, if there are several").into("org_id").as(orgID),
			flag("allocation", "only the rent of this `ALLOCATION`").into("allocation_id").as(allocationID),
			flag("project", "only the charges of this `PROJECT`").into("project_id").as(projectID), limit),
		command("verify", "Recompute every balance from the entries; fails on a problem",
			call(api.BillingServiceClient.VerifyLedger, addsUp), verificationTable.one),
	)
}

func adjust(direction allotv1.AdjustmentDirection) action[*allotv1.AdjustBalanceRequest] {
	return once(func(s *session, req *allotv1.AdjustBalanceRequest) (proto.Message, error) {
		req.Direction = direction
		return call(api.BillingServiceClient.AdjustBalance)(s, req)
	})
}

// listLedger needs no org where the allocation or the project tells it.
func listLedger(s *session, req *allotv1.ListLedgerEntriesRequest) (proto.Message, error) {
	var err error
	switch {
	case req.GetOrgId() != "":
	case req.GetAllocationId() != "":
		var resp *allotv1.GetAllocationResponse
		resp, err = s.Allocations.GetAllocation(s.ctx, &allotv1.GetAllocationRequest{Id: req.GetAllocationId()})
		req.OrgId = resp.GetAllocation().GetOrgId()
	case req.GetProjectId() != "":
		var resp *allotv1.GetProjectResponse
		resp, err = s.Projects.GetProject(s.ctx, &allotv1.GetProjectRequest{Id: req.GetProjectId()})
		req.OrgId = resp.GetProject().GetOrgId()
	default:
		req.OrgId, err = onlyOrg(s)
	}
	if err != nil {
		return nil, err
	}
	return callPages(api.BillingServiceClient.ListLedgerEntries)(s, req)
}

func addsUp(resp *allotv1.VerifyLedgerResponse) error {
	if !resp.GetOk() {
		return errors.New("the ledger does not add up; keep a copy of the database, then look into each problem")
	}
	return nil
}

var balanceTable = table[*allotv1.Balance]{
	detail("Org", (*allotv1.Balance).GetOrgId),
	detail("State", func(b *allotv1.Balance) string { return word(b.GetState()) }),
	detail("Balance", funds((*allotv1.Balance).GetAmountMinor)),
	detail("  allowance", funds((*allotv1.Balance).GetAllowanceMinor)),
	detail("  borrowed", anyFunds((*allotv1.Balance).GetBorrowedMinor)),
	detail("  credit", funds((*allotv1.Balance).GetCreditMinor)),
	detail("  paid", funds((*allotv1.Balance).GetPaidMinor)),
	detail("Held for refunds", anyFunds((*allotv1.Balance).GetHeldMinor)),
	detail("Available", funds((*allotv1.Balance).GetAvailableMinor)),
	detail("Owed", anyFunds((*allotv1.Balance).GetOwedMinor)),
	detail("Next allowance", func(b *allotv1.Balance) string {
		return onlyIf(b.GetNextAllowanceAt() != nil, money.Format(b.GetNextAllowanceMinor(), b.GetCurrency())+" at "+instant(b.GetNextAllowanceAt()))
	}),
	detail("Hourly cost", funds((*allotv1.Balance).GetBurnPerHourMinor)),
	detail("Runway", func(b *allotv1.Balance) string { return runway(b.RunwaySeconds) }),
	detail("Cut-off", func(b *allotv1.Balance) string { return instant(b.GetCutoffAt()) }),
}

// A movement is a ledger entry, or a sum of them.
type movement interface {
	GetAmountMinor() int64
	GetWrittenOffMinor() int64
	GetDirectMinor() int64
}

// movementText gives what was added to the balance, and notes what went past it.
func movementText(m movement, currency string) string {
	direct := m.GetDirectMinor()
	return noted(money.Format(m.GetAmountMinor(), currency),
		onlyIf(m.GetWrittenOffMinor() != 0, money.Format(m.GetWrittenOffMinor(), currency)+" written off"),
		onlyIf(direct > 0, money.Format(direct, currency)+" paid directly"),
		onlyIf(direct < 0, money.Format(-direct, currency)+" paid back directly"))
}

var ledgerTable = table[*allotv1.LedgerEntry]{
	col("Time", func(e *allotv1.LedgerEntry) string { return instant(e.GetCreatedAt()) }),
	col("Kind", (*allotv1.LedgerEntry).GetKind),
	col("Amount", func(e *allotv1.LedgerEntry) string { return movementText(e, e.GetCurrency()) }),
	col("Balance", func(e *allotv1.LedgerEntry) string { return money.Format(e.GetBalanceAfterMinor(), e.GetCurrency()) }),
	col("For", func(e *allotv1.LedgerEntry) string {
		used := noted(number(e.GetQuantity())+" of "+e.GetMeter(), e.GetUserId())
		return cmp.Or(e.GetAllocationId(), onlyIf(e.GetMeter() != "", used), e.GetReason())
	}),
}

var verificationTable = table[*allotv1.VerifyLedgerResponse]{
	detail("Ledger", func(v *allotv1.VerifyLedgerResponse) string { return onlyIf(v.GetOk(), "ok") }),
	details("Problems", (*allotv1.VerifyLedgerResponse).GetProblems),
	detail("Accounts", func(v *allotv1.VerifyLedgerResponse) string { return number(v.GetAccounts()) }),
	detail("Transfers", func(v *allotv1.VerifyLedgerResponse) string { return number(v.GetTransfers()) }),
	details("Totals", func(v *allotv1.VerifyLedgerResponse) []string {
		return mapped(slices.Sorted(maps.Keys(v.GetTotalsMinor())), func(kind string) string {
			return fmt.Sprintf("%s %s", kind, money.Format(v.GetTotalsMinor()[kind], v.GetCurrency()))
		})
	}),
}
