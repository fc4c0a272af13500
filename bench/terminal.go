package main

import (
	"bufio"
	"context"
	"errors"
	"io"
	"strings"
	"time"

	"github.com/allot-cloud/allot/controlplane/client"
	"github.com/allot-cloud/allot/internal/sshhost"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

const keystrokesPerRound = 500

// keystrokes times a key's echo from a shell's prompt through the terminal gateway, beside the same over SSH.
func (b *bench) keystrokes(ctx context.Context, rounds int) (_ []result, err error) {
	nodeKey, err := b.api.Nodes.GetNodeKey(ctx, &allotv1.GetNodeKeyRequest{})
	if err != nil {
		return nil, err
	}
	l := &loginBench{bench: b, name: "terminal", key: sshhost.NewKey()}
	if l.host, err = sshhost.Launch(ctx, nodeKey.GetPublicKey()); err != nil {
		return nil, err
	}
	defer func() { err = errors.Join(err, l.host.Close()) }()
	if err := l.setUp(ctx); err != nil {
		return nil, err
	}
	a, err := l.allocate(ctx, "typing")
	if err != nil {
		return nil, err
	}
	defer func() { err = errors.Join(err, l.release(ctx, a.GetId())) }()

	gateway, err := b.api.OpenTerminal(ctx, a.GetId(), 0, client.TerminalOptions{})
	if err != nil {
		return nil, err
	}
	defer gateway.Close()
	direct := l.sshCommand(ctx, "-tt", "-l", a.GetNodes()[0].GetUser(), l.host.Host)
	keyboard, inErr := direct.StdinPipe()
	screen, outErr := direct.StdoutPipe()
	if err := errors.Join(inErr, outErr, direct.Start()); err != nil {
		return nil, err
	}
	defer func() { _, _ = direct.Process.Kill(), direct.Wait() }()

	r, err := compare(ctx, result{name: "a keystroke's echo", target: 2}, rounds, typist(gateway, gateway), typist(keyboard, screen))
	return []result{r}, err
}

// typist returns a side that types one key at a time, and gives the median wait for its echo.
func typist(keyboard io.Writer, output io.Reader) side {
	const key, keysPerLine, cancelLine = '%', 25, "\x15"
	screen := bufio.NewReader(output)
	return func(context.Context, int) (time.Duration, error) {
		// The shell is at its prompt once it has run a command.
		if _, err := io.WriteString(keyboard, "echo at''prompt\n"); err != nil {
			return 0, err
		}
		for line, err := "", error(nil); !strings.Contains(line, "atprompt"); {
			if line, err = screen.ReadString('\n'); err != nil {
				return 0, err
			}
		}
		waits := make([]time.Duration, keystrokesPerRound)
		for i := range waits {
			start := time.Now()
			_, err := keyboard.Write([]byte{key})
			if err == nil {
				_, err = screen.ReadString(key)
			}
			if waits[i] = time.Since(start); err == nil && (i+1)%keysPerLine == 0 {
				_, err = io.WriteString(keyboard, cancelLine)
			}
			if err != nil {
				return 0, err
			}
		}
		return median(waits), nil
	}
}
