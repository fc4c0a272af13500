package cli

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/spf13/cobra"
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/reflect/protoreflect"

	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
	api "github.com/allot-cloud/allot/proto/gen/allot/v1/allotv1connect"
)

func usageSumCommand() *cobra.Command {
	return command("sum", "Sum usage by time, user, project and feature", callPages(api.UsageServiceClient.QueryUsage), showSums,
		grouping{}, meterFilter,
		flag("since", "from the hour that holds this `TIME`; the period's start unless given"),
		flag("until", "only the hours that start before this `TIME`"),
		flag("user", "only this `USER`'s").into("user_id").as(usageUser),
		flag("project", "only this `PROJECT`'s").into("project_id").as(projectID),
		flag("feature", "only that of the feature with this `KEY`"), inOrg, limit)
}

// grouping is --by, whose words go to two fields: a stretch of time, and the rest.
type grouping struct{}

const groupingWords = "hour, day or month (of UTC), user, project, feature"

func (grouping) declare(cmd *cobra.Command, _ protoreflect.MessageDescriptor) {
	cmd.Flags().StringSlice("by", nil, "group by these `WORDS`, between commas: "+groupingWords)
}

func (grouping) fill(s *session, message protoreflect.Message) error {
	req := message.Interface().(*allotv1.QueryUsageRequest)
	words, _ := s.cmd.Flags().GetStringSlice("by")
	for _, by := range slices.Compact(slices.Sorted(slices.Values(words))) {
		interval, err := parseEnum(req.GetInterval().Descriptor(), by)
		switch {
		case slices.Contains([]string{"user", "project", "feature"}, by):
			req.GroupBy = append(req.GroupBy, by)
		case err != nil:
			return fmt.Errorf("--by: %q is unknown; give any of %s", by, groupingWords)
		case req.GetInterval() != 0:
			return errors.New("--by: give only one of hour, day and month")
		default:
			req.Interval = allotv1.UsageInterval(interval)
		}
	}
	return nil
}

// showSums leaves out the columns that no sum has, as those are that the query doesn't group by.
func showSums(w io.Writer, resp proto.Message) error {
	sums := itemsIn[*allotv1.UsageSum](resp)
	return slices.DeleteFunc(slices.Clone(usageSumTable), func(c column[*allotv1.UsageSum]) bool {
		return len(sums) > 0 && cmp.Or(mapped(sums, func(sum *allotv1.UsageSum) string { return c.cells(sum)[0] })...) == ""
	}).list(w, resp)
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
