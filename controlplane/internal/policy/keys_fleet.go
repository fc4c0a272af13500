package policy

// Looking after the fleet.
var (
	QuickProbeSeconds = integer("node.quick_probe_seconds", 3, 1, 300, globalOnly,
		"How long a probe may keep other nodes waiting. A node that takes longer is probed again among the slow ones.")
	RemoveOrphans = boolean("node.remove_orphans", true, globalOnly,
		"Whether Allot removes the accounts that it made and that belong to no allocation. If not, their nodes stay held.")
	OfflineGraceSeconds = integer("billing.offline_grace_seconds", 300, 0, 31_536_000, downToOrg,
		"How long a node may be offline before its allocation's billing pauses.")
)
