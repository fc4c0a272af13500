package policy

// An allocation's time to live, its wait for nodes, and its startup script.
var (
	ExpiryWarningMinutes = integer("allocation.expiry_warning_minutes", 30, 1, 43_200, anyScope,
		"How long before an allocation's ttl runs out its owner is warned.")
	QueuePassSeconds = integer("allocation.queue_pass_seconds", 30, 1, 3600, globalOnly,
		"How often a queue for nodes is looked at, besides whenever a node changes.")
	StartupLogBytes = integer("allocation.startup_log_bytes", 256<<10, 1, 512<<10, downToOrg,
		"How much of the end of a startup script's log can be read through the API.")
	StartupLogTimeoutSeconds = integer("allocation.startup_log_timeout_seconds", 20, 1, 300, globalOnly,
		"How long a node has to give that log.")
)
