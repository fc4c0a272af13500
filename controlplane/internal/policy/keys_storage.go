package policy

// Storage.
var (
	StorageQuotaBytes = integer("storage.quota_bytes", 100<<30, 0, 1<<53, downToOrg,
		"The bytes that an org may keep, in all its namespaces together.")
	StorageMaxFiles = integer("storage.max_files", 100_000, 0, 10_000_000, downToOrg,
		"The files and folders that an org may keep.")
	StorageMaxFileBytes = integer("storage.max_file_bytes", 64<<30, 0, 78<<30, downToOrg,
		"The largest file. The bound is what 10,000 parts hold on S3.")
	StorageMaxUploads = integer("storage.max_uploads", 16, 1, 10_000, downToOrg,
		"Uploads that one org may have under way, on all replicas together.")
	StorageStallSeconds = integer("storage.stall_seconds", 60, 1, 3600, downToOrg,
		"How long an upload or a download may make no progress.")
	StorageLeaseSeconds = integer("storage.lease_seconds", 60, 3, 3600, downToOrg,
		"How long an upload holds its share of the quota after its replica has died.")
	StorageTrashSeconds = integer("storage.trash_seconds", 300, 0, 86_400, downToOrg,
		"How long the bytes of a replaced or deleted file stay in the bucket, for the downloads under way.")
	StorageLeaverRetentionDays = integer("storage.leaver_retention_days", 30, 0, 3650, downToOrg,
		"How long the personal files of someone who has left an org are kept for their return.")
	StorageWorkers = integer("jobs.storage_workers", 4, 1, 1000, globalOnly,
		"Orgs whose old bytes one replica deletes from the bucket at once."+atStart)
)
