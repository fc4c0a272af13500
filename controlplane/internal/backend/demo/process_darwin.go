package demo

import (
	"context"
	"fmt"
	"os/exec"
	"strings"
)

// markedProcesses lists the processes that have mark in their environment.
func markedProcesses(ctx context.Context, mark string) ([]int, error) {
	// -E adds the environment to each command.
	out, err := exec.CommandContext(ctx, "/bin/ps", "-xEww", "-o", "pid=", "-o", "command=").Output()
	if err != nil {
		return nil, err
	}
	var pids []int
	for line := range strings.Lines(string(out)) {
		var pid int
		if _, err := fmt.Sscan(line, &pid); err == nil && strings.Contains(line, mark) {
			pids = append(pids, pid)
		}
	}
	return pids, nil
}
