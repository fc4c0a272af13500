package demo

import (
	"bytes"
	"context"
	"os"
	"path/filepath"
	"strconv"
)

// markedProcesses lists the processes that have mark in their environment.
func markedProcesses(_ context.Context, mark string) ([]int, error) {
	entries, err := os.ReadDir("/proc")
	if err != nil {
		return nil, err
	}
	var pids []int
	for _, entry := range entries {
		pid, err := strconv.Atoi(entry.Name())
		if err != nil {
			continue
		}
		// An unreadable one has exited, or is another user's.
		environ, err := os.ReadFile(filepath.Join("/proc", entry.Name(), "environ"))
		if err == nil && bytes.Contains(environ, []byte(mark)) {
			pids = append(pids, pid)
		}
	}
	return pids, nil
}
