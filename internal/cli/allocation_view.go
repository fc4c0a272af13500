package cli

import (
	"cmp"
	"fmt"

	"github.com/allot-cloud/allot/internal/money"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

var previewTable = table[*allotv1.PreviewAllocationResponse]{
	details("Verdict", func(p *allotv1.PreviewAllocationResponse) []string {
		refusals := mapped(p.GetDenials(), func(d *allotv1.Denial) string { return "refused: " + noted(d.GetMessage(), d.GetReason()) })
		return append(refusals, onlyIf(p.GetAllowed(), "allowed"))
	}),
	details("Warning", func(p *allotv1.PreviewAllocationResponse) []string {
		return mapped(p.GetWarnings(), func(d *allotv1.Denial) string { return noted(d.GetMessage(), d.GetRule()) })
	}),
	detail("Region", func(p *allotv1.PreviewAllocationResponse) string {
		return noted(p.GetRegion(), onlyIf(p.GetDemo(), demoNote))
	}),
	detail("Hourly cost", func(p *allotv1.PreviewAllocationResponse) string {
		each, total := p.GetPricePerHourMinor(), p.GetTotalPricePerHourMinor()
		return noted(money.Format(total, p.GetCurrency()), onlyIf(each != total, money.Format(each, p.GetCurrency())+" a node"))
	}),
	detail("Org's hourly cost", func(p *allotv1.PreviewAllocationResponse) string {
		return money.Format(p.GetBurnPerHourMinor(), p.GetCurrency())
	}),
	detail("Available", func(p *allotv1.PreviewAllocationResponse) string {
		return money.Format(p.GetAvailableMinor(), p.GetCurrency())
	}),
	detail("Runway", func(p *allotv1.PreviewAllocationResponse) string { return runway(p.RunwaySeconds) }),
}

var allocationTable = table[*allotv1.Allocation]{
	col("ID", (*allotv1.Allocation).GetId),
	col("Org", (*allotv1.Allocation).GetOrgId),
	col("State", func(a *allotv1.Allocation) string {
		return noted(word(a.GetState()), queueNote(a), onlyIf(a.GetLocked(), "locked"), onlyIf(a.GetSyncing(), "syncing"),
			onlyIf(a.GetBillingPausedAt() != nil, "billing paused"), onlyIf(a.GetDrain() != nil, "draining"))
	}),
	detail("Why", (*allotv1.Allocation).GetStateDetail),
	detail("Node offline since", func(a *allotv1.Allocation) string { return instant(a.GetOfflineSince()) }),
	detail("Billing paused", func(a *allotv1.Allocation) string { return instant(a.GetBillingPausedAt()) }),
	detail("Drain", func(a *allotv1.Allocation) string { return drainDetail(a.GetDrain()) }),
	col("Nodes", func(a *allotv1.Allocation) string {
		return noted(fmt.Sprintf("%d %s in %s", a.GetNodeCount(), a.GetSku(), regionOf(a)), onlyIf(a.GetDemo(), "demo"))
	}),
	col("Hourly cost", func(a *allotv1.Allocation) string {
		return money.Format(a.GetPricePerHourMinor()*int64(a.GetNodeCount()), a.GetCurrency())
	}),
	col("Charged", func(a *allotv1.Allocation) string { return money.Format(a.GetChargedMinor(), a.GetCurrency()) }),
	col("Name", (*allotv1.Allocation).GetName),
	details("Log in", func(a *allotv1.Allocation) []string {
		return mapped(a.GetNodes(), func(n *allotv1.AllocationNode) string {
			return fmt.Sprintf("ssh -p %d %s@%s", n.GetPort(), n.GetUser(), n.GetHost())
		})
	}),
	details("Host keys", func(a *allotv1.Allocation) []string {
		return mapped(a.GetNodes(), (*allotv1.AllocationNode).GetHostKey)
	}),
	details("SSH keys", (*allotv1.Allocation).GetSshPublicKeys),
	detail("Access", (*allotv1.Allocation).GetAccess),
	detail("Project", (*allotv1.Allocation).GetProjectId),
	detail("Owner", (*allotv1.Allocation).GetOwnerId),
	detail("Max node price", func(a *allotv1.Allocation) string { return maybeMoney(a.MaxPricePerHourMinor, a.GetCurrency()) }),
	detail("Created", func(a *allotv1.Allocation) string { return instant(a.GetCreatedAt()) }),
	detail("TTL", (*allotv1.Allocation).GetTtl),
	detail("Expires", func(a *allotv1.Allocation) string { return instant(a.GetExpiresAt()) }),
	detail("Startup log", func(a *allotv1.Allocation) string {
		return onlyIf(a.GetHasStartupScript(), "allot allocation log "+a.GetId())
	}),
	detail("Billed from", func(a *allotv1.Allocation) string { return instant(a.GetActiveAt()) }),
	detail("Billed until", func(a *allotv1.Allocation) string { return instant(a.GetBilledUntil()) }),
	detail("Release cause", func(a *allotv1.Allocation) string {
		return onlyIf(a.GetReleaseCause() != 0, noted(word(a.GetReleaseCause()), a.GetReleaseReason()))
	}),
	detail("Home kept until", func(a *allotv1.Allocation) string { return instant(a.GetHomeKeptUntil()) }),
}

func queueNote(a *allotv1.Allocation) string {
	return onlyIf(a.GetQueuePosition() > 0, fmt.Sprintf("number %d in the queue", a.GetQueuePosition()))
}

// regionOf is "any region" for an allocation that waits for whichever has room first.
func regionOf(a *allotv1.Allocation) string { return cmp.Or(a.GetRegion(), "any region") }
