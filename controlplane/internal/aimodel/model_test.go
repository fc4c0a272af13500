package aimodel_test

import (
	"fmt"
	"math"
	"math/big"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/allot-cloud/allot/controlplane/allottest"
	"github.com/allot-cloud/allot/controlplane/client"
	"github.com/allot-cloud/allot/controlplane/internal/aimodel"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

func TestCostIsExact(t *testing.T) {
	t.Parallel()
	p := aimodel.Prices{Input: 300, Output: 1500, Cached: 30, CacheWrite: 375, PerTokens: 1_000_000}
	assert.Equal(t, big.NewRat(500*300+400*30+100*375+7*1500, 1_000_000), p.Cost(1000, 7, 400, 100))
	assert.Equal(t, p.Cost(10, 0, 10, 0), p.Cost(10, -5, 99, 99), "counts that don't add up never make a credit")
	assert.Zero(t, aimodel.Prices{}.Cost(10, 10, 0, 0).Sign())
	assert.Equal(t, "18446744073709551614000000000000",
		aimodel.Prices{Input: 1e12, Output: 1e12, PerTokens: 1}.Cost(math.MaxInt64, math.MaxInt64, 0, 0).RatString())
}

func TestTheGatewayGetsAModelWithItsDefaultsResolved(t *testing.T) {
	s := newSite(t)
	m := s.model(&allotv1.CreateAiModelRequest{
		Name: "gpt", Module: "ai", InputPriceMinor: 250, OutputPriceMinor: 1000, CachedPriceMinor: new(int64(0)),
		TimeoutSeconds: new(int32(90)), MaxOutputTokens: new(int64(4096)), ContextTokens: new(int64(128_000)),
	})
	got := must(s.registry.All(t.Context()))["gpt"]
	assert.Equal(t, aimodel.Prices{Input: 250, Output: 1000, CacheWrite: 250, PerTokens: 1_000_000}, got.Prices)
	assert.Equal(t, []any{m.Id, "ai", 90 * time.Second, int64(4096), int64(128_000)}, []any{got.ID, got.Module, got.Timeout, got.MaxOutputTokens, got.ContextTokens})

	require.NoError(t, s.update(&allotv1.UpdateAiModelRequest{
		Id: m.Id, InputPriceMinor: new(int64(200)), Clear: []string{"module", "cached_price_minor", "timeout_seconds", "max_output_tokens", "context_tokens"},
	}))
	got = must(s.registry.All(t.Context()))["gpt"]
	assert.Equal(t, aimodel.Prices{Input: 200, Output: 1000, Cached: 200, CacheWrite: 200, PerTokens: 1_000_000}, got.Prices)
	assert.Equal(t, []any{"", time.Duration(0), int64(0), int64(0)}, []any{got.Module, got.Timeout, got.MaxOutputTokens, got.ContextTokens})
}

func TestBadInputIsRefusedByItsField(t *testing.T) {
	s := newSite(t)
	for _, name := range []string{"gpt-4o", "meta-llama/Llama-3.1-8B", "claude-3.5:beta"} {
		m := s.model(&allotv1.CreateAiModelRequest{Name: name})
		assert.Equal(t, m.Id, s.refused(errOf(s.tryModel(&allotv1.CreateAiModelRequest{Name: name})), client.ReasonNameTaken, "name").Metadata["id"])
	}
	for _, name := range []string{"", "two words", "-flag", "gpt\n", strings.Repeat("x", 201)} {
		s.refused(errOf(s.tryModel(&allotv1.CreateAiModelRequest{Name: name})), invalid, "name")
	}
	host := strings.TrimPrefix(s.url, "http://")
	for _, url := range []string{
		host, "ftp://" + host, "http://", s.url + "00000", s.url + "/v1 ", "http://me:MARKER@" + host, s.url + "/v1?key=MARKER", s.url + "?", s.url + "#",
	} {
		assert.NotContains(t, s.refused(errOf(s.tryModel(&allotv1.CreateAiModelRequest{Name: "new", BaseUrl: url})), invalid, "base_url").Message, "MARKER")
	}
	for _, key := range []string{" \n", "MARKER\r\nX-Other: 1", "MARKER\x00", "MARKER…", strings.Repeat("MARKER", 2000)} {
		assert.NotContains(t, s.refused(errOf(s.tryModel(&allotv1.CreateAiModelRequest{Name: "new", ApiKeyWo: key})), invalid, "api_key_wo").Message, "MARKER")
	}
	s.refused(errOf(s.tryModel(&allotv1.CreateAiModelRequest{Name: "new", TimeoutSeconds: new(int32(3601))})), invalid, "timeout_seconds")
	s.refused(errOf(s.tryModel(&allotv1.CreateAiModelRequest{Name: "new", Currency: "EUR"})), "WRONG_CURRENCY", "currency")
	s.refused(errOf(s.admin.CreateAiModel(t.Context(), &allotv1.CreateAiModelRequest{Name: "new", Api: "gemini", UpstreamModel: "x"})), invalid, "api")
	assert.Len(t, must(s.registry.All(t.Context())), 3)
}

func TestAChainIsKnownFiniteAndShort(t *testing.T) {
	s := newSite(t)
	s.refused(errOf(s.tryModel(&allotv1.CreateAiModelRequest{Name: "a", Fallback: "typo"})), "UNKNOWN_MODEL", "fallback")
	assert.Contains(t, s.refused(errOf(s.tryModel(&allotv1.CreateAiModelRequest{Name: "a", Fallback: "a"})), invalid, "fallback").Message, "loop: a → a")

	last := s.model(&allotv1.CreateAiModelRequest{Name: "m1"})
	first := last
	for i := 2; i <= aimodel.MaxChain; i++ {
		first = s.model(&allotv1.CreateAiModelRequest{Name: fmt.Sprint("m", i), Fallback: first.Name})
	}
	fallBack := func(name string) string {
		return s.refused(s.update(&allotv1.UpdateAiModelRequest{Id: last.Id, Fallback: &name}), invalid, "fallback").Message
	}
	assert.Contains(t, fallBack("m1"), "loop: m1 → m1")
	assert.Contains(t, fallBack("m3"), "loop: m1 → m3 → m2 → m1")
	assert.Contains(t, fallBack(s.model(&allotv1.CreateAiModelRequest{Name: "spare"}).Name), "more than 8 models: m8 →")
	assert.Contains(t, s.refused(errOf(s.tryModel(&allotv1.CreateAiModelRequest{Name: "m9", Fallback: first.Name})), invalid, "fallback").Message, "more than 8")
}

func TestSavesThatWouldCloseALoopTogetherNeverAllSucceed(t *testing.T) {
	s := newSite(t)
	const size = 4
	replicas := []*client.Client{s.Operator, s.Replica().Operator}
	for round := range 5 {
		var ring [size]*allotv1.AiModel
		for i := range ring {
			ring[i] = s.model(&allotv1.CreateAiModelRequest{Name: fmt.Sprintf("m%d.%d", round, i)})
		}
		var (
			saves   sync.WaitGroup
			reasons [size]string
		)
		for i, m := range ring {
			saves.Go(func() {
				reasons[i] = client.Reason(errOf(replicas[i%2].AiModels.UpdateAiModel(t.Context(), &allotv1.UpdateAiModelRequest{Id: m.Id, Fallback: &ring[(i+1)%size].Name})))
			})
		}
		saves.Wait()
		assert.ElementsMatch(t, []string{"", "", "", invalid}, reasons)
	}
}

func TestDeletingAModelTakesItsCredentialsAndLeavesEveryChain(t *testing.T) {
	s := newSite(t)
	gone := s.model(&allotv1.CreateAiModelRequest{Name: "old"})
	referrer := s.model(&allotv1.CreateAiModelRequest{Name: "gpt", Fallback: "old"})
	dropped := s.credential(&allotv1.CreateAiCredentialRequest{Model: "old", ApiKeyWo: orgKey})
	kept := s.credential(&allotv1.CreateAiCredentialRequest{Model: "gpt", ApiKeyWo: orgKey})

	must(s.admin.DeleteAiModel(t.Context(), &allotv1.DeleteAiModelRequest{Id: gone.Id}))
	assert.Empty(t, must(s.registry.All(t.Context()))["gpt"].Fallback)
	require.Len(t, s.credentials(), 1)
	assert.Equal(t, kept.Id, s.credentials()[0].Id)
	for id, action := range map[string]string{referrer.Id: "ai_model.updated", dropped.Id: "ai_credential.deleted"} {
		entries := s.Audit(&allotv1.ListAuditEntriesRequest{TargetId: id, Action: action})
		require.Len(t, entries, 1)
		assert.Equal(t, "The model old was deleted.", entries[0].Reason)
	}
	allottest.Refused(t, errOf(s.admin.DeleteAiModel(t.Context(), &allotv1.DeleteAiModelRequest{Id: gone.Id})), "NOT_FOUND")

	successor := s.model(&allotv1.CreateAiModelRequest{Name: "new"})
	assert.NoError(t, s.update(&allotv1.UpdateAiModelRequest{Id: referrer.Id, Fallback: &successor.Name, Expected: referrer}), "the cleared fallback is no one's edit")
	s.refused(s.update(&allotv1.UpdateAiModelRequest{Id: referrer.Id, Clear: []string{"fallback"}, Expected: referrer}), client.ReasonChangedMeanwhile, "fallback")
}

func TestATenantListsWhatIsOpenToItsOrgAndNeverAURL(t *testing.T) {
	s := newSite(t)
	s.model(&allotv1.CreateAiModelRequest{Name: "open", BaseUrl: s.url, InputPriceMinor: 250})
	s.model(&allotv1.CreateAiModelRequest{Name: "big", BaseUrl: s.url, Module: "premium"})
	list := func(c *client.Client, org string) (shown []string) {
		req := &allotv1.ListAiModelsRequest{OrgId: org, PageSize: 1}
		for _, m := range must(client.Collect(client.All(t.Context(), c.AiModels.ListAiModels, req, (*allotv1.ListAiModelsResponse).GetAiModels))) {
			shown = append(shown, fmt.Sprintf("%s %d %s", m.Name, m.InputPriceMinor, m.BaseUrl))
		}
		return shown
	}
	member, viewer := s.As(s.org, "member"), s.As("", "viewer")
	assert.Equal(t, []string{"open 250 "}, list(member, ""))
	assert.Equal(t, []string{"open 250 " + s.url}, list(viewer, s.org))
	assert.Equal(t, []string{"open 250 " + s.url, "big 0 " + s.url}, list(viewer, ""))

	must(s.Operator.Entitlements.CreateModuleOverride(t.Context(), &allotv1.CreateModuleOverrideRequest{OrgId: s.org, Module: "premium"}))
	assert.Equal(t, []string{"open 250 ", "big 0 "}, list(member, s.org))
	owner := s.As(s.org, "owner")
	assert.NotContains(t, fmt.Sprint(
		s.credential(&allotv1.CreateAiCredentialRequest{Model: s.model(&allotv1.CreateAiModelRequest{Name: "keyed", BaseUrl: s.url, ApiKeyWo: platformKey}).Name, ApiKeyWo: orgKey}),
		must(owner.Events.ListEvents(t.Context(), &allotv1.ListEventsRequest{})),
		must(owner.Audit.ListAuditEntries(t.Context(), &allotv1.ListAuditEntriesRequest{}))), s.url)
}
