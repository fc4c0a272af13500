package aimodel_test

import (
	"context"
	"errors"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/allot-cloud/allot/controlplane/allottest"
	"github.com/allot-cloud/allot/controlplane/client"
	"github.com/allot-cloud/allot/controlplane/internal/aimodel"
	"github.com/allot-cloud/allot/controlplane/internal/fault"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

func TestACallTakesTheOrgsOwnKeyOrElseThePlatforms(t *testing.T) {
	s := newSite(t, allottest.WithLoopbackEgress())
	s.model(&allotv1.CreateAiModelRequest{Name: "gpt", BaseUrl: s.url + "/v1/", ApiKeyWo: " " + platformKey + "\r\n"})
	platforms := aimodel.Route{BaseURL: s.url + "/v1", Key: platformKey}
	assert.Equal(t, platforms, s.route("gpt"))

	c := s.credential(&allotv1.CreateAiCredentialRequest{Model: "gpt", ApiKeyWo: orgKey})
	assert.Equal(t, aimodel.Route{BaseURL: s.url + "/v1", Key: orgKey, OwnKey: true}, s.route("gpt"))
	assert.Equal(t, platforms, must(s.tryRoute(t.Context(), s.NewOrg("biology", 0).Id, "gpt")))

	own := s.url + "/own"
	s.refused(s.updateCredential(&allotv1.UpdateAiCredentialRequest{Id: c.Id, BaseUrl: &own}), invalid, "api_key_wo")
	require.NoError(t, s.updateCredential(&allotv1.UpdateAiCredentialRequest{Id: c.Id, BaseUrl: &own, ApiKeyWo: new("sk-own")}))
	assert.Equal(t, aimodel.Route{BaseURL: own, Key: "sk-own", OwnKey: true, TenantURL: true}, s.route("gpt"))
	s.refused(s.updateCredential(&allotv1.UpdateAiCredentialRequest{Id: c.Id, BaseUrl: new("")}), invalid, "api_key_wo")

	require.NoError(t, s.updateCredential(&allotv1.UpdateAiCredentialRequest{Id: c.Id, Clear: []string{"api_key_wo"}}))
	assert.Equal(t, aimodel.Route{BaseURL: own, OwnKey: true, TenantURL: true}, s.route("gpt"), "the platform's key never goes to a tenant's URL")
	s.refused(s.updateCredential(&allotv1.UpdateAiCredentialRequest{Id: c.Id, BaseUrl: new("")}), invalid, "api_key_wo")

	must(s.owner.DeleteAiCredential(t.Context(), &allotv1.DeleteAiCredentialRequest{Id: c.Id}))
	assert.Equal(t, platforms, s.route("gpt"))
}

func TestAVendorsModelWithNoKeySaysWhatToDo(t *testing.T) {
	s := newSite(t)
	s.model(&allotv1.CreateAiModelRequest{Name: "gpt"})
	refusal, ok := errors.AsType[*fault.Error](errOf(s.tryRoute(t.Context(), s.org, "gpt")))
	require.True(t, ok)
	assert.Equal(t, fault.NotConfigured, refusal.Reason)
	assert.Contains(t, refusal.Message, "allot ai credential set gpt")

	s.credential(&allotv1.CreateAiCredentialRequest{Model: "gpt", ApiKeyWo: orgKey})
	assert.Equal(t, aimodel.Route{BaseURL: "https://api.openai.com/v1", Key: orgKey, OwnKey: true}, s.route("gpt"))
}

func TestAMadeUpKeyDoesNotMakeAKeylessServerFree(t *testing.T) {
	s := newSite(t)
	m := s.model(&allotv1.CreateAiModelRequest{Name: "llama", BaseUrl: s.url})
	madeUp, keyless := &allotv1.CreateAiCredentialRequest{Model: "llama", ApiKeyWo: "anything"}, aimodel.Route{BaseURL: s.url}
	s.refused(errOf(s.tryCredential(madeUp)), invalid, "model")
	assert.Equal(t, keyless, s.route("llama"))

	require.NoError(t, s.update(&allotv1.UpdateAiModelRequest{Id: m.Id, OwnKeys: new(true)}))
	s.credential(madeUp)
	assert.True(t, s.route("llama").OwnKey)

	require.NoError(t, s.update(&allotv1.UpdateAiModelRequest{Id: m.Id, Clear: []string{"own_keys"}}))
	assert.Equal(t, keyless, s.route("llama"))
	assert.Contains(t, s.credentials()[0].UnusedReason, "no longer takes")

	require.NoError(t, s.update(&allotv1.UpdateAiModelRequest{Id: m.Id, ApiKeyWo: new(platformKey), OwnKeys: new(false)}))
	assert.Equal(t, aimodel.Route{BaseURL: s.url, Key: platformKey}, s.route("llama"))
}

func TestNoStoredKeyFollowsAModelToAnotherUpstream(t *testing.T) {
	s := newSite(t)
	m := s.model(&allotv1.CreateAiModelRequest{Name: "gpt", BaseUrl: s.url, ApiKeyWo: platformKey})
	c, elsewhere := s.credential(&allotv1.CreateAiCredentialRequest{Model: "gpt", ApiKeyWo: orgKey}), s.url+"/elsewhere"
	for _, move := range []*allotv1.UpdateAiModelRequest{{BaseUrl: &elsewhere}, {BaseUrl: new("")}, {Api: new(aimodel.Anthropic)}} {
		move.Id = m.Id
		s.refused(s.update(move), invalid, "api_key_wo")
	}
	require.NoError(t, s.update(&allotv1.UpdateAiModelRequest{Id: m.Id, BaseUrl: new(s.url + "/"), UpstreamModel: new("newer")}))
	assert.Equal(t, orgKey, s.route("gpt").Key, "neither of those is a move")

	var warnings []string
	must(s.admin.UpdateAiModel(client.WithWarnings(t.Context(), func(w string) { warnings = append(warnings, w) }),
		&allotv1.UpdateAiModelRequest{Id: m.Id, BaseUrl: &elsewhere, ApiKeyWo: new("sk-new")}))
	require.Len(t, warnings, 1)
	assert.Contains(t, warnings[0], "own keys of 1 of the orgs")
	require.NoError(t, s.updateCredential(&allotv1.UpdateAiCredentialRequest{Id: c.Id, ApiKeyWoVersion: new(int64(2))}))
	assert.Equal(t, aimodel.Route{BaseURL: elsewhere, Key: "sk-new"}, s.route("gpt"))
	assert.Contains(t, s.credentials()[0].UnusedReason, "Give the key again")

	require.NoError(t, s.updateCredential(&allotv1.UpdateAiCredentialRequest{Id: c.Id, ApiKeyWo: new(orgKey)}))
	assert.Equal(t, aimodel.Route{BaseURL: elsewhere, Key: orgKey, OwnKey: true}, s.route("gpt"))

	require.NoError(t, s.update(&allotv1.UpdateAiModelRequest{Id: m.Id, BaseUrl: &s.url, Clear: []string{"api_key_wo"}}))
	assert.Equal(t, aimodel.Route{BaseURL: s.url}, s.route("gpt"))
}

func TestACredentialIsOneToAModelAndGoesWithItsOrg(t *testing.T) {
	s := newSite(t)
	s.model(&allotv1.CreateAiModelRequest{Name: "gpt"})
	s.refused(errOf(s.tryCredential(&allotv1.CreateAiCredentialRequest{Model: "typo", ApiKeyWo: orgKey})), "UNKNOWN_MODEL", "model")
	s.refused(errOf(s.tryCredential(&allotv1.CreateAiCredentialRequest{Model: "gpt"})), invalid, "api_key_wo")
	private := s.refused(errOf(s.tryCredential(&allotv1.CreateAiCredentialRequest{Model: "gpt", BaseUrl: s.url})), invalid, "base_url")
	assert.Contains(t, private.Message, "must be at a public address")

	req := &allotv1.CreateAiCredentialRequest{Model: "gpt", ApiKeyWo: orgKey}
	c := s.credential(req)
	assert.Equal(t, c.Id, s.refused(errOf(s.tryCredential(req)), client.ReasonNameTaken, "model").Metadata["id"])
	s.refused(s.updateCredential(&allotv1.UpdateAiCredentialRequest{Id: c.Id, BaseUrl: &s.url, ApiKeyWo: new(orgKey)}), invalid, "base_url")
	s.refused(s.updateCredential(&allotv1.UpdateAiCredentialRequest{Id: c.Id, ApiKeyWo: new("")}), invalid, "api_key_wo")

	must(s.Operator.Orgs.DeleteOrg(t.Context(), &allotv1.DeleteOrgRequest{Id: s.org}))
	assert.Empty(t, s.credentials())
	assert.Error(t, errOf(s.admin.CreateAiCredential(t.Context(), req)))
}

func TestRoutesComeFromACacheThatHearsOfChanges(t *testing.T) {
	s := newSite(t)
	m := s.model(&allotv1.CreateAiModelRequest{Name: "gpt", BaseUrl: s.url, ApiKeyWo: platformKey})
	listening := make(chan struct{})
	go func() { defer close(listening); s.db.Listen(t.Context()) }()
	t.Cleanup(func() { <-listening })
	// No query runs under a context that has ended.
	offline, cancel := context.WithCancel(t.Context())
	cancel()
	cachedKeyIs := func(key string) {
		t.Helper()
		require.Eventually(t, func() bool {
			s.route("gpt")
			r, err := s.tryRoute(offline, s.org, "gpt")
			return err == nil && r.Key == key
		}, time.Minute, 5*time.Millisecond)
	}
	cachedKeyIs(platformKey)
	require.NoError(t, s.update(&allotv1.UpdateAiModelRequest{Id: m.Id, ApiKeyWo: new("sk-new")}))
	cachedKeyIs("sk-new")
	c := s.credential(&allotv1.CreateAiCredentialRequest{Model: "gpt", ApiKeyWo: orgKey})
	cachedKeyIs(orgKey)
	must(s.owner.DeleteAiCredential(t.Context(), &allotv1.DeleteAiCredentialRequest{Id: c.Id}))
	cachedKeyIs("sk-new")
}
