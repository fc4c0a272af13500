// Package fleetdb holds the queries of package fleet.
package fleetdb

// GPUs is the column nodes.gpus. It must not be nil.
type GPUs []GPU

// A GPU is one device that a probe found.
type GPU struct {
	UUID      string `json:"uuid"`
	Model     string `json:"model"`
	MemoryMiB *int64 `json:"memory_mib,omitempty"`
}
