package rule

import (
	"context"
	"fmt"
	"testing"

	"github.com/hashicorp/terraform-plugin-framework/types"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/allot-cloud/allot/controlplane/client"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
	"github.com/allot-cloud/allot/proto/gen/allot/v1/allotv1connect"
)

// longLog has a million decisions. On page n, n requests of one org would be denied.
type longLog struct {
	allotv1connect.DecisionServiceClient
	pages int64
}

func (l *longLog) ReplayDecisions(context.Context, *allotv1.ReplayDecisionsRequest) (*allotv1.ReplayDecisionsResponse, error) {
	l.pages++
	counts, org := &allotv1.ReplayCounts{NewlyDenied: l.pages, Errors: 1}, fmt.Sprint("org-", l.pages)
	return &allotv1.ReplayDecisionsResponse{Total: 1_000_000, NextPageToken: "more", Replay: &allotv1.Replay{
		Examined: 500,
		Counts:   counts,
		Orgs:     map[string]*allotv1.ReplayCounts{org: counts},
		Examples: []*allotv1.ReplayExample{{DecisionId: fmt.Sprint("dec_", l.pages), Change: "newly_denied", Org: org, Action: "org.create", Message: "No."}},
	}}, nil
}

func TestReplayOfALongLogIsCutShortAndSaysSo(t *testing.T) {
	diags := replay(t.Context(), &client.Client{Decisions: new(longLog)}, model{Name: types.StringValue("limit")}, "")
	require.Len(t, diags, 1)
	assert.Equal(t, `Rule "limit": 210 past requests would change`, diags[0].Summary())
	assert.Equal(t, "Replayed: only the newest 10000 of 1000000 logged decisions. `allot policy replay` takes all."+`
Requests: 210 newly denied.
The rule fails to run on 20 of them.

Orgs:
- org-20: 20 newly denied
- org-19: 19 newly denied
- org-18: 18 newly denied
- org-17: 17 newly denied
- org-16: 16 newly denied
- org-15: 15 newly denied
- org-14: 14 newly denied
- org-13: 13 newly denied
- org-12: 12 newly denied
- org-11: 11 newly denied
- and 10 more

Examples:
- newly denied: org.create in org-1 on 1970-01-01 (dec_1): No.
- newly denied: org.create in org-2 on 1970-01-01 (dec_2): No.
- newly denied: org.create in org-3 on 1970-01-01 (dec_3): No.`, diags[0].Detail())
}
