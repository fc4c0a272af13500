package setup

import (
	"context"
	_ "embed"
	"fmt"
	"strconv"
	"strings"

	"github.com/allot-cloud/allot/controlplane/internal/backend"
)

var (
	//go:embed scripts/start.sh
	startProgram string
	//go:embed scripts/log.sh
	logProgram string
)

// The states of a startup script.
const (
	Pending     = "pending"
	Running     = "running"
	Exited      = "exited"
	Interrupted = "interrupted"
)

// A Log tells how a startup script fares.
type Log struct {
	State string
	// ExitStatus is set once it has exited.
	ExitStatus *int32
	// Text is the end of its output, as valid UTF-8, and Truncated says that there is more.
	Text      string
	Truncated bool
}

// Start starts a script, detached, unless the account has started one before.
func Start(ctx context.Context, b backend.Backend, node backend.Node, user string, script []byte) error {
	if _, err := b.RunAs(ctx, node, user, startProgram, script); err != nil {
		return fmt.Errorf("start the startup script: %w", err)
	}
	return nil
}

// ReadLog returns the state of the account's script, and up to maxBytes of its output.
func ReadLog(ctx context.Context, b backend.Backend, node backend.Node, user string, maxBytes int) (Log, error) {
	output, err := b.RunAs(ctx, node, user, logProgram, fmt.Appendln(nil, maxBytes+1))
	if err != nil {
		return Log{}, fmt.Errorf("read the startup log: %w", err)
	}
	state, text, _ := strings.Cut(string(output), "\n")
	log := Log{State: Interrupted, Text: strings.ToValidUTF8(text[max(0, len(text)-maxBytes):], "\uFFFD"), Truncated: len(text) > maxBytes}
	if status, err := strconv.ParseUint(state, 10, 8); err == nil {
		log.State, log.ExitStatus = Exited, new(int32(status))
	} else if state == Pending || state == Running {
		log.State = state
	}
	return log, nil
}
