package cli

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"google.golang.org/protobuf/reflect/protoreflect"

	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
	api "github.com/allot-cloud/allot/proto/gen/allot/v1/allotv1connect"
)

func usageSumCommand() *cobra.Command {
	return command("sum", "Sum usage by time, user, project and feature", callPages(api.UsageServiceClient.QueryUsage), usageSumTable.sparse,
		grouping{"user", "project", "feature"}, meterFilter,
		flag("since", "from the hour that holds this `TIME`; the period's start unless given"),
		flag("until", "only the hours that start before this `TIME`"),
		flag("user", "only this `USER`'s").into("user_id").as(usageUser),
		flag("project", "only this `PROJECT`'s").into("project_id").as(projectID),
		flag("feature", "only that of the feature with this `KEY`"), inOrg, limit)
}

// grouping is --by, whose words go to two fields: a stretch of time, and these others.
type grouping []string

func (g grouping) words() string { return "hour, day or month (of UTC), " + strings.Join(g, ", ") }

func (g grouping) declare(cmd *cobra.Command, _ protoreflect.MessageDescriptor) {
	cmd.Flags().StringSlice("by", nil, "group by these `WORDS`, between commas: "+g.words())
}

func (g grouping) fill(s *session, req protoreflect.Message) error {
	words, _ := s.cmd.Flags().GetStringSlice("by")
	field := fieldAt(req.Descriptor(), "interval")
	for _, by := range slices.Compact(slices.Sorted(slices.Values(words))) {
		interval, err := parseEnum(field.Enum(), by)
		switch {
		case slices.Contains(g, by):
			assign(req, "group_by", []any{by})
		case err != nil:
			return fmt.Errorf("--by: %q is unknown; give any of %s", by, g.words())
		case req.Has(field):
			return errors.New("--by: give only one of hour, day and month")
		default:
			assign(req, "interval", interval)
		}
	}
	return nil
}

var usageSumTable = table[*allotv1.UsageSum]{
	col("Start", func(s *allotv1.UsageSum) string { return instant(s.GetStart()) }),
	col("Meter", (*allotv1.UsageSum).GetMeter),
	col("User", (*allotv1.UsageSum).GetUserId),
	col("Project", (*allotv1.UsageSum).GetProjectId),
	col("Feature", (*allotv1.UsageSum).GetFeature),
	col("Quantity", func(s *allotv1.UsageSum) string { return number(s.GetQuantity()) }),
	col("Events", func(s *allotv1.UsageSum) string { return number(s.GetEvents()) }),
}
