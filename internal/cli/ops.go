package cli

import (
	"cmp"
	"fmt"
	"io"

	"github.com/spf13/cobra"
	"google.golang.org/protobuf/proto"

	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
	api "github.com/allot-cloud/allot/proto/gen/allot/v1/allotv1connect"
)

func opsCommand() *cobra.Command {
	return group("ops", "Watch the control plane",
		command("overview", "Show the health, work, errors and fleet use of all replicas", call(api.OpsServiceClient.GetOverview), showOverview))
}

func showOverview(w io.Writer, resp proto.Message) error {
	o := resp.(*allotv1.GetOverviewResponse).GetOverview()
	return cmp.Or(overviewTable.one(w, o), replicaTable.below(w, o.GetReplicas()), fleetUseTable.below(w, o.GetSkus()))
}

var overviewTable = table[*allotv1.Overview]{
	detail("Health", (*allotv1.Overview).GetHealth),
	details("Problems", (*allotv1.Overview).GetProblems),
	detail("Calls", func(o *allotv1.Overview) string {
		errs := o.GetErrorRates()
		return fmt.Sprintf("%.1f a minute, %.1f%% failed, %.1f%% refused", o.GetThroughput().GetRequestsPerMinute(), 100*errs.GetFailed(), 100*errs.GetRefused())
	}),
	detail("Jobs", func(o *allotv1.Overview) string {
		return fmt.Sprintf("%.1f a minute, %.1f%% failed", o.GetThroughput().GetJobsPerMinute(), 100*o.GetErrorRates().GetJobsFailed())
	}),
	detail("Queue", func(o *allotv1.Overview) string {
		q := o.GetQueue()
		return fmt.Sprintf("%d waiting, %d running, %d retrying", q.GetWaiting(), q.GetRunning(), q.GetRetrying())
	}),
	detail("Dead jobs", func(o *allotv1.Overview) string { return number(o.GetDeadLetters().GetJobs()) }),
	detail("Dead deliveries", func(o *allotv1.Overview) string { return number(o.GetDeadLetters().GetWebhookDeliveries()) }),
}

var replicaTable = table[*allotv1.Replica]{
	col("Replica", (*allotv1.Replica).GetId),
	col("State", func(r *allotv1.Replica) string { return cmp.Or(onlyIf(r.GetUp(), "up"), "down") }),
	col("Version", (*allotv1.Replica).GetVersion),
	col("Started", func(r *allotv1.Replica) string { return instant(r.GetStartedAt()) }),
	col("Seen", func(r *allotv1.Replica) string { return instant(r.GetSeenAt()) }),
}

var fleetUseTable = table[*allotv1.FleetUse]{
	col("SKU", (*allotv1.FleetUse).GetSku),
	col("Nodes", func(u *allotv1.FleetUse) string { return number(u.GetNodes()) }),
	col("Allocated", func(u *allotv1.FleetUse) string { return number(u.GetAllocatedNodes()) }),
	col("Free", func(u *allotv1.FleetUse) string { return number(u.GetFreeNodes()) }),
	col("Unavailable", func(u *allotv1.FleetUse) string { return number(u.GetUnavailableNodes()) }),
	col("Queued", func(u *allotv1.FleetUse) string { return number(u.GetQueuedAllocations()) }),
}
