package aimodel_test

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/allot-cloud/allot/controlplane"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

func TestRotatingTheMasterKeyKeepsEveryKey(t *testing.T) {
	s := newSite(t)
	for _, name := range []string{"gpt", "claude"} {
		s.model(&allotv1.CreateAiModelRequest{Name: name, BaseUrl: s.url, ApiKeyWo: platformKey})
	}
	s.model(&allotv1.CreateAiModelRequest{Name: "llama", BaseUrl: s.url})
	s.credential(&allotv1.CreateAiCredentialRequest{Model: "claude", ApiKeyWo: orgKey})

	fresh := controlplane.NewMasterKey()
	s.Stop()
	s.cfg.MasterKey = fresh + "," + s.cfg.MasterKey
	s.Replica().Stop()
	s.openRegistry(fresh)
	assert.Equal(t, []string{platformKey, orgKey, ""}, []string{s.route("gpt").Key, s.route("claude").Key, s.route("llama").Key})
}
