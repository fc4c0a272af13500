package sshbackend

import (
	"context"
	"encoding/base64"
	"fmt"
	"strconv"
	"strings"

	"github.com/allot-cloud/allot/controlplane/internal/backend"
)

var runScript = assemble("common", "account", "run")

// RunAs implements [backend.Backend].
func (b *Backend) RunAs(ctx context.Context, node backend.Node, user, program string, input []byte) ([]byte, error) {
	encode := base64.StdEncoding.EncodeToString
	answer, err := b.runForUser(ctx, node, runScript, user, strconv.Itoa(backend.MaxRunOutputBytes), encode([]byte(program)), encode(input))
	if answer.has("released") {
		err = backend.ErrReleased
	}
	var output []byte
	if err == nil {
		output, err = base64.StdEncoding.DecodeString(strings.Join(answer.values("output"), ""))
	}
	if status := strings.Join(answer.values("status"), ""); err == nil && status != "0" {
		err = fmt.Errorf("exit status %s%s", printable(status), remark(string(output)))
	}
	if err != nil {
		return nil, fmt.Errorf("run as %s: %w", user, err)
	}
	return output, nil
}
