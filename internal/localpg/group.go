package localpg

import (
	"fmt"
	"os"
	"os/exec"
	"syscall"
	"time"
)

// PostgreSQL's shutdown modes. Both keep every committed transaction; after an
// immediate one the next start replays the write-ahead log.
const (
	fastShutdown      = syscall.SIGINT
	immediateShutdown = syscall.SIGQUIT
)

const shutdownTimeout = 30 * time.Second

// watchdogScript waits for the end of two pipes that nobody writes to. Standard
// input ends with the owner, and descriptor 3 with the group's last member.
// Its argument, if not empty, is a folder to delete after that.
const watchdogScript = `
trap '' INT
read -r _
kill -s INT 0
read -r _ <&3
[ -z "$1" ] || rm -rf -- "$1"
`

// A group is a process group whose members don't outlive this process. Its
// leader is a shell that shuts them down, which works after kill -9 and on
// macOS as on Linux. Being apart from the terminal's group, the members miss a
// Ctrl-C, so the owner can finish its own work before it stops them.
type group struct {
	watchdog   *exec.Cmd
	ownerAlive *os.File   // The write end of the watchdog's standard input.
	inherited  []*os.File // Kept open by every member and its descendants.
}

// newGroup takes over lock, which then stays held for as long as any member
// lives. scratchDir, if not empty, is deleted when the group ends.
func newGroup(lock *os.File, scratchDir string) (_ *group, err error) {
	g := &group{inherited: []*os.File{lock}}
	defer func() {
		if err != nil {
			g.closeFiles()
		}
	}()

	ownerGone, ownerAlive, err := os.Pipe()
	if err != nil {
		return nil, err
	}
	defer ownerGone.Close()
	g.ownerAlive = ownerAlive

	membersGone, membersAlive, err := os.Pipe()
	if err != nil {
		return nil, err
	}
	defer membersGone.Close()
	g.inherited = append(g.inherited, membersAlive)

	g.watchdog = exec.Command("/bin/sh", "-c", watchdogScript, "postgres-watchdog", scratchDir)
	g.watchdog.Dir = "/"
	g.watchdog.Env = []string{"PATH=/usr/bin:/bin:" + os.Getenv("PATH")}
	g.watchdog.Stdin = ownerGone
	g.watchdog.ExtraFiles = []*os.File{membersGone}
	g.watchdog.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	if err := g.watchdog.Start(); err != nil {
		return nil, fmt.Errorf("start the watchdog: %w", err)
	}
	return g, nil
}

// start runs cmd, which comes from [account.command], as a member.
func (g *group) start(cmd *exec.Cmd) (*process, error) {
	cmd.SysProcAttr.Setpgid = true
	cmd.SysProcAttr.Pgid = g.watchdog.Process.Pid
	cmd.ExtraFiles = append(cmd.ExtraFiles, g.inherited...)
	if err := cmd.Start(); err != nil {
		return nil, err
	}
	p := &process{cmd: cmd, group: g, done: make(chan struct{})}
	go func() {
		p.err = cmd.Wait()
		close(p.done)
	}()
	return p, nil
}

// close shuts down the members that are left, and waits a while for them. Any
// that stay go on holding the lock, so the next start finds them.
func (g *group) close() {
	g.closeFiles()
	giveUp := time.AfterFunc(shutdownTimeout, func() { _ = g.watchdog.Process.Kill() })
	defer giveUp.Stop()
	_ = g.watchdog.Wait()
}

func (g *group) closeFiles() {
	g.ownerAlive.Close()
	for _, f := range g.inherited {
		f.Close()
	}
}

// A process is a member of a group.
type process struct {
	cmd *exec.Cmd
	// group stays reachable while the process runs. If the garbage collector
	// closed its files, the watchdog would take that for the owner's death.
	group *group
	done  chan struct{}
	err   error // Set before done is closed.
}

// stop ends the process, gently if it can, and returns its exit error.
func (p *process) stop() error {
	for _, signal := range []os.Signal{fastShutdown, immediateShutdown, os.Kill} {
		_ = p.cmd.Process.Signal(signal) // It may have ended already.
		select {
		case <-p.done:
			return p.err
		case <-time.After(shutdownTimeout):
		}
	}
	return fmt.Errorf("process %d does not end, even when killed", p.cmd.Process.Pid)
}
