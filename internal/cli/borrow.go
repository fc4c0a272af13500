package cli

import (
	"github.com/spf13/cobra"

	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
	api "github.com/allot-cloud/allot/proto/gen/allot/v1/allotv1connect"
)

func borrowCommand() *cobra.Command {
	which, answer := arg("ID", "id"), flag("reason", "the `REASON`, which the org reads")
	return group("borrow", "Borrow from later allowances",
		command("request", "Ask the operators for some months' allowance now", call(api.BorrowServiceClient.CreateBorrowRequest), borrowTable.one,
			flag("months", "ask for `N` months").required(), flag("reason", "the `REASON`, which the operators read").required(), inOrg),
		command("list", "List requests, newest first", callPages(api.BorrowServiceClient.ListBorrowRequests), borrowTable.list,
			orgFilter, flag("state", "only those in this `STATE`"), limit),
		command("withdraw", "Take back a pending request", call(api.BorrowServiceClient.WithdrawBorrowRequest), borrowTable.one, which),
		command("approve", "Credit the amount, which later allowances repay", call(api.BorrowServiceClient.ApproveBorrowRequest), borrowTable.one,
			which, answer),
		command("reject", "Turn a request down", call(api.BorrowServiceClient.RejectBorrowRequest), borrowTable.one, which, answer.required()),
	)
}

var borrowTable = table[*allotv1.BorrowRequest]{
	col("ID", (*allotv1.BorrowRequest).GetId),
	col("Org", (*allotv1.BorrowRequest).GetOrgId),
	col("State", func(r *allotv1.BorrowRequest) string { return word(r.GetState()) }),
	col("Months", func(r *allotv1.BorrowRequest) string { return number(r.GetMonths()) }),
	col("Amount", funds((*allotv1.BorrowRequest).GetAmountMinor)),
	col("Reason", (*allotv1.BorrowRequest).GetReason),
	detail("Asked", func(r *allotv1.BorrowRequest) string { return noted(instant(r.GetCreatedAt()), r.GetRequestedBy()) }),
	detail("Decided", func(r *allotv1.BorrowRequest) string { return noted(instant(r.GetDecidedAt()), r.GetDecidedBy()) }),
	detail("Answer", (*allotv1.BorrowRequest).GetDecisionReason),
}
