package sshbackend

import (
	"bytes"
	"context"
	"fmt"
	"io"

	"github.com/allot-cloud/allot/controlplane/internal/backend"
)

var archiveScript = assemble("common", "account", "archive")

// ArchiveHome implements [backend.Backend].
func (b *Backend) ArchiveHome(ctx context.Context, node backend.Node, user string, w io.Writer) error {
	ctx, hangUp := context.WithCancel(ctx)
	defer hangUp()
	conn, err := b.connectFor(ctx, node, user)
	if err != nil {
		return err
	}
	defer conn.close()
	out := &archiveOutput{archive: w, hangUp: hangUp}
	exit := conn.exec(ctx, archiveScript, out, &out.stderr, user)
	answer := parseAnswer(out.said.String(), out.stderr.String())
	switch {
	case out.failure != nil:
		err = out.failure
	case out.begun && exit == nil:
		return nil
	case answer.has("missing"):
		err = backend.ErrNoHome
	default:
		err = explain(ctx, answer, out.said.String(), exit)
	}
	return fmt.Errorf("archive the home of %s: %w", user, err)
}

// archiveMark is the last line before the archive.
var archiveMark = []byte("\n" + sayPrefix + "archive\n")

// An archiveOutput parts a script's standard output into what it said and the archive that follows.
type archiveOutput struct {
	said, stderr tail
	archive      io.Writer
	begun        bool
	// Once the archive's writer has failed, no one reads the script, which would wait for ever.
	failure error
	hangUp  func()
}

func (o *archiveOutput) Write(p []byte) (int, error) {
	data := p
	if !o.begun {
		_, _ = o.said.Write(p)
		if o.said.kept, data, o.begun = bytes.Cut(o.said.kept, archiveMark); !o.begun {
			return len(p), nil
		}
	}
	if _, o.failure = o.archive.Write(data); o.failure != nil {
		o.hangUp()
		return 0, o.failure
	}
	return len(p), nil
}
