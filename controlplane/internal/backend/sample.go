package backend

// A Sample is how busy a node is at one moment. Whatever is nil is unknown.
type Sample struct {
	GPUs []GPUSample
	// GPUProblem says why GPUs may be short. A node with no GPU driver has neither.
	GPUProblem string
	// CPUPercent is the busy share of all cores together.
	CPUPercent *float64
	Memory     Space
	// Disk is the file system that holds the user's home.
	Disk Space
	// Sessions counts the user's SSH connections, also those with no terminal
	// or no command, such as rsync's and a port forward's.
	Sessions *int64
}

// A GPUSample is how busy one device is.
type GPUSample struct {
	UUID               string
	Model              string
	UtilizationPercent *float64
	Memory             Space
	TemperatureCelsius *float64
	PowerWatts         *float64
}

// Space is how full a memory or a disk is.
type Space struct {
	UsedBytes, TotalBytes *int64
}
