package cli

import (
	"fmt"
	"time"

	"github.com/spf13/cobra"

	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
	api "github.com/allot-cloud/allot/proto/gen/allot/v1/allotv1connect"
)

func nodeDrainCommand(which input) *cobra.Command {
	return command("drain", "Stop offering a node, and ask its tenant to leave", call(api.NodeServiceClient.DrainNode), nodeTable.one, which,
		flag("deadline", "release its allocation at this `TIME`, keeping the home folders"),
		flag("within", "or after this `DURATION`, such as 90m or 48h; 0 is at once").into("within_seconds").as(parseNotice),
		flag("reason", "why, in a `TEXT` that the tenant reads"))
}

func parseNotice(_ *session, text string) (any, error) {
	d, err := time.ParseDuration(text)
	if err != nil || d < 0 {
		return nil, fmt.Errorf("%q is not a duration; give one with its unit, such as 90m or 48h", text)
	}
	return int64(d / time.Second), nil
}

func drainState(n *allotv1.Node) string {
	if n.GetDrained() {
		return "drained"
	}
	return onlyIf(n.GetDrain() != nil, "draining")
}

func drainDetail(d *allotv1.Drain) string {
	if d == nil {
		return ""
	}
	return noted("since "+instant(d.StartedAt), onlyIf(d.Deadline != nil, "deadline "+instant(d.Deadline)), d.Reason)
}
