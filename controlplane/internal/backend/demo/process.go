package demo

import (
	"context"
	"crypto/sha256"
	"fmt"

	"golang.org/x/sys/unix"
)

// markFor returns the environment entry by which an account's processes are
// known. Unlike a recorded PID, it can't come to mean an unrelated process, and
// any replica can look for it.
func markFor(home string) string {
	return fmt.Sprintf("DEMO_ACCOUNT=%x", sha256.Sum256([]byte(home)))
}

// endProcesses kills the marked processes with their process groups, until none
// is left. It looks twice, because a process shows no environment while it execs.
func endProcesses(ctx context.Context, mark string) error {
	for emptyLooks := 0; ; {
		pids, err := markedProcesses(ctx, mark)
		if err != nil {
			return fmt.Errorf("list processes: %w", err)
		}
		if len(pids) > 0 {
			emptyLooks = 0
		} else if emptyLooks++; emptyLooks == 2 {
			return nil
		}
		for _, pid := range pids {
			// Each shell starts a session, so the group holds only the account's processes.
			if group, err := unix.Getpgid(pid); err == nil && group > 1 {
				_ = unix.Kill(-group, unix.SIGKILL) // A survivor shows in the next look.
			}
		}
		if err := pause(ctx, retryInterval); err != nil {
			return fmt.Errorf("end processes %v: %w", pids, err)
		}
	}
}
