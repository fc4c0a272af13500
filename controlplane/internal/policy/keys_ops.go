package policy

// The thresholds of the operations overview.
var (
	QueueDelayWarningSeconds = integer("ops.queue_delay_warning_seconds", 60, 1, 86_400, globalOnly,
		"How long a job may wait for a worker before the operations overview counts that as a problem.")
	FailureWarningPercent = integer("ops.failure_warning_percent", 5, 1, 100, globalOnly,
		"The share of the last five minutes' calls that must have failed for the operations overview to count that as a problem.")
)
