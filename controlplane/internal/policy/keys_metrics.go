package policy

// Allocations' metrics, and idle release.
var (
	SampleIntervalSeconds = integer("metrics.sample_interval_seconds", 60, 0, 3600, globalOnly,
		"The time between samples of an active allocation. With 0 there is no history and no idle release.")
	SampleTimeoutSeconds = integer("metrics.sample_timeout_seconds", 20, 1, 300, globalOnly,
		"How long a sample of one node may take. nvidia-smi gets half of it.")
	SampleRetentionHours = integer("metrics.retention_hours", 24, 1, 720, downToOrg,
		"How long a sample is kept, as of when it is taken.")
	LiveCacheSeconds = integer("metrics.live_cache_seconds", 5, 1, 300, globalOnly,
		"How long a replica answers with the same live sample of an allocation.")
	SampleWorkers = integer("jobs.sample_workers", 32, 1, 10_000, globalOnly,
		"Nodes that one replica samples at once for the history, and as many again for callers."+atStart)
	IdleReleaseMinutes = integer("allocation.idle_release_minutes", 0, 0, 43_200, downToOrg,
		"An allocation is released when it has had no session and idle GPUs for this long. 0 turns that off.")
	IdleWarningMinutes = integer("allocation.idle_warning_minutes", 15, 1, 10_080, downToOrg,
		"The least time between the warning and an idle release.")
	IdleGPUPercent = integer("allocation.idle_gpu_percent", 0, 0, 99, downToOrg,
		"The highest utilization at which a GPU is idle.")
	IdleCPUPercent = integer("allocation.idle_cpu_percent", 2, 0, 100, downToOrg,
		"The highest use of its CPUs at which a node with no GPU is idle. With 100 its sessions alone decide.")
	IdleGapIntervals = integer("allocation.idle_gap_intervals", 3, 2, 100, globalOnly,
		"Samples that are further apart than this many intervals and one timeout start the idle time again.")
)
