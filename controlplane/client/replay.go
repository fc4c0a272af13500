package client

import (
	"context"

	"google.golang.org/protobuf/proto"

	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

const (
	replayPageSize = 1000
	// examplesOfEach is how many examples a replay keeps of each kind of change.
	examplesOfEach = 5
)

// Replay tries a rule or a key on the logged decisions, page by page, and sums
// the results. After each page, goOn is told how many of all have been examined,
// and can end the replay there.
func (c *Client) Replay(ctx context.Context, req *allotv1.ReplayDecisionsRequest, goOn func(examined, total int64) bool) (*allotv1.Replay, error) {
	req = proto.CloneOf(req)
	if req.PageSize == 0 {
		req.PageSize = replayPageSize
	}
	sum := &allotv1.Replay{Counts: new(allotv1.ReplayCounts), Orgs: map[string]*allotv1.ReplayCounts{}}
	examples := map[string]int{}
	for total := int64(0); ; {
		page, err := c.Decisions.ReplayDecisions(ctx, req)
		if err != nil {
			return nil, err
		}
		sum.Examined += page.Replay.GetExamined()
		addCounts(sum.Counts, page.Replay.GetCounts())
		for slug, counts := range page.Replay.GetOrgs() {
			if sum.Orgs[slug] == nil {
				sum.Orgs[slug] = new(allotv1.ReplayCounts)
			}
			addCounts(sum.Orgs[slug], counts)
		}
		for _, example := range page.Replay.GetExamples() {
			if examples[example.Change]++; examples[example.Change] <= examplesOfEach {
				sum.Examples = append(sum.Examples, example)
			}
		}
		total, req.PageToken = max(total, page.Total, sum.Examined), page.NextPageToken
		if !goOn(sum.Examined, total) || req.PageToken == "" {
			return sum, nil
		}
	}
}

func addCounts(sum, more *allotv1.ReplayCounts) {
	sum.NewlyDenied += more.GetNewlyDenied()
	sum.NewlyAllowed += more.GetNewlyAllowed()
	sum.NewlyWarned += more.GetNewlyWarned()
	sum.NoLongerWarned += more.GetNoLongerWarned()
	sum.Errors += more.GetErrors()
}
