package policy

// Downloads of kept home folders.
var (
	HomeDownloadHours = integer("allocation.home_download_hours", 12, 1, 168, downToOrg,
		"The longest that one download of a kept home folder may take.")
	HomeDownloadsAtOnce = integer("allocation.home_downloads_at_once", 4, 1, 1000, downToOrg,
		"Downloads of one allocation's kept home folders that may be under way at one replica.")
)
