package cli

import (
	"github.com/spf13/cobra"

	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
	api "github.com/allot-cloud/allot/proto/gen/allot/v1/allotv1connect"
)

var (
	auditReason = flag("reason", "the `REASON`, for the audit log")
	// targetFilter takes only an ID, as its object may be of any kind, or gone.
	targetFilter = flag("target-id", "only those about the object with this `ID`")
)

func auditCommand() *cobra.Command {
	filters := inputs{
		orgFilter,
		flag("actor", "only this `ACTOR`'s: a user, a service account, or system").into("actor_id").as(actorID),
		flag("action", "only this `ACTION`, such as org.suspended"),
		targetFilter,
		flag("correlation-id", "only those that the request with this `ID` led to"),
		flag("since", "only those from this `TIME` on"),
		flag("until", "only those before this `TIME`"),
		flag("denied", "only denials; with --denied=false, only changes"),
	}
	return group("audit", "Read the audit log",
		command("list", "List entries, newest first; --json has each object before and after",
			callPages(api.AuditServiceClient.ListAuditEntries), auditTable.list, filters, limit),
		bareCommand(theCaller, "export", "Write entries as CSV to standard output, newest first",
			export(api.AuditServiceClient.ExportAuditEntries, (*allotv1.ExportAuditEntriesResponse).GetCsv), filters))
}

func eventCommand() *cobra.Command {
	return group("event", "Read events",
		command("list", "List events, newest first", callPages(api.EventServiceClient.ListEvents), eventTable.list,
			orgFilter, flag("type", "only this `TYPE`, such as allocation.active"), targetFilter, limit))
}

func jobCommand() *cobra.Command {
	return group("job", "Look after background work",
		command("dead", "List the jobs that used up their attempts", callPages(api.OpsServiceClient.ListDeadJobs), deadJobTable.list),
		command("retry", "Run a dead job again", call(api.OpsServiceClient.RetryDeadJob), says("The job is queued."), arg("ID", "id")))
}

func actorID(s *session, text string) (any, error) {
	if text == "system" {
		return text, nil
	}
	return callerID(s, text)
}

var auditTable = table[*allotv1.AuditEntry]{
	col("Time", func(e *allotv1.AuditEntry) string { return instant(e.GetCreatedAt()) }),
	col("Actor", func(e *allotv1.AuditEntry) string {
		return noted(e.GetActorId(), onlyIf(e.GetImpersonatorId() != "", "impersonated by "+e.GetImpersonatorId()))
	}),
	col("Action", func(e *allotv1.AuditEntry) string { return noted(e.GetAction(), onlyIf(e.GetDenied(), "denied")) }),
	col("Target", (*allotv1.AuditEntry).GetTargetId),
	col("Reason", (*allotv1.AuditEntry).GetReason),
}

var eventTable = table[*allotv1.Event]{
	col("Time", func(e *allotv1.Event) string { return instant(e.GetCreatedAt()) }),
	col("Type", (*allotv1.Event).GetType),
	col("Target", (*allotv1.Event).GetTargetId),
	col("Org", (*allotv1.Event).GetOrgId),
}

var deadJobTable = table[*allotv1.DeadJob]{
	col("ID", (*allotv1.DeadJob).GetId),
	col("Kind", (*allotv1.DeadJob).GetKind),
	col("Target", (*allotv1.DeadJob).GetTargetId),
	col("Attempts", func(j *allotv1.DeadJob) string { return number(j.GetAttempts()) }),
	col("Failed", func(j *allotv1.DeadJob) string { return instant(j.GetFailedAt()) }),
	col("Error", (*allotv1.DeadJob).GetError),
}
