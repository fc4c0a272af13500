package sshhost

import "fmt"

// A Fault stands in for one of the host's programs, until it is lifted.
type Fault struct {
	host    *Host
	program string
}

// Hang makes each call of program, such as "useradd", wait until the fault is
// lifted. The call then does its real work.
func (h *Host) Hang(program string) *Fault {
	h.tb.Helper()
	// The stand-in is gone by the time of the exec, which so finds the real program.
	return h.inject(program, fmt.Sprintf(`while [ -e "$0" ]; do sleep 0.01; done; exec %s "$@"`, program))
}

// Fail makes each call of program, such as "userdel", do nothing and exit 1.
func (h *Host) Fail(program string) *Fault {
	h.tb.Helper()
	return h.inject(program, fmt.Sprintf("echo '%s: injected failure' >&2; exit 1", program))
}

func (h *Host) inject(program, script string) *Fault {
	h.tb.Helper()
	f := &Fault{host: h, program: program}
	h.Run("rm -f " + f.mark())
	h.must(h.writeProgram(h.ctx, f.standIn(), ": >"+f.mark()+"\n"+script))
	return f
}

// Await returns once the program has been called. It fails the test if that
// takes a minute.
func (f *Fault) Await() {
	f.host.tb.Helper()
	f.host.Run(fmt.Sprintf("timeout 60 sh -c 'until [ -e %s ]; do sleep 0.01; done'", f.mark()))
}

// Lift brings the real program back, and lets waiting calls go.
func (f *Fault) Lift() {
	f.host.tb.Helper()
	f.host.Run("rm -f " + f.standIn())
}

// standIn comes before the real program on root's PATH.
func (f *Fault) standIn() string { return "/usr/local/sbin/" + f.program }

func (f *Fault) mark() string { return "/run/sshhost/called-" + f.program }
