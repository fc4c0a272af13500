package provider_test

import (
	"archive/zip"
	"io/fs"
	"net/http"
	"path"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

const (
	gpt       = "allot_ai_model.gpt"
	ownGPT    = "allot_ai_credential.gpt"
	keyMarker = "MARKER7f3a9c"
)

// sentKeys returns a function that takes the keys that the provider has sent, each after its RPC.
func (w *world) sentKeys() func() []string {
	var (
		mu   sync.Mutex
		sent []string
	)
	key := regexp.MustCompile(keyMarker + `-([a-z]+)\.`)
	w.proxy.divert(anyMethod, func(rw http.ResponseWriter, r *http.Request) {
		if found := key.FindSubmatch(peek(w.t, r)); found != nil {
			mu.Lock()
			sent = append(sent, path.Base(r.URL.Path)+" "+string(found[1]))
			mu.Unlock()
		}
		w.proxy.forward.ServeHTTP(rw, r)
	})
	return func() (taken []string) {
		mu.Lock()
		defer mu.Unlock()
		taken, sent = sent, nil
		return taken
	}
}

// savedPlan returns the text of every file in a saved plan.
func (ws *workspace) savedPlan(name string) (text string) {
	archive, err := zip.OpenReader(filepath.Join(ws.dir, name))
	require.NoError(ws.t, err)
	defer archive.Close()
	for _, file := range archive.File {
		content, err := fs.ReadFile(archive, file.Name)
		require.NoError(ws.t, err)
		text += string(content)
	}
	return text
}

func TestAWriteOnlyKeyIsSentWhenItMustBeAndKeptNowhere(t *testing.T) {
	w := newWorld(t)
	url, sent, ws := w.receiver(acceptAll), w.sentKeys(), w.workspace()
	keyed := args{"api_key_wo": "var.key", "api_key_wo_version": "1"}
	model := keyed.with(args{"name": `"gpt"`, "api": `"openai"`, "upstream_model": `"gpt"`, "base_url": quote(url)})
	credential := keyed.with(args{"org_id": quote(w.NewOrg("physics", 0).Id), "model": gpt + ".name"})
	if !ws.hasWriteOnly() {
		output := ws.write(`variable "key" {}`, block(gpt, model)).setenv("TF_VAR_key", keyMarker).fail("plan")
		says(t, output, "Terraform 1.11 and later")
		assert.NotContains(t, output, keyMarker)
		return
	}
	log := ws.trace()
	var seen string
	configure := func(key string, ofModel, ofCredential args) *workspace {
		model, credential = model.with(ofModel), credential.with(ofCredential)
		return ws.write(`variable "key" { ephemeral = true }`, block(gpt, model), block(ownGPT, credential)).setenv("TF_VAR_key", keyMarker+"-"+key+".")
	}
	apply := func(ws *workspace, args ...string) string {
		output := ws.run(append([]string{"apply"}, args...)...)
		seen += output + string(ws.readState())
		return output
	}
	both := func(key string) []string { return []string{"UpdateAiModel " + key, "UpdateAiCredential " + key} }

	require.Equal(t, allowed, configure("first", nil, nil).checkPlan().Verdict)
	seen += ws.savedPlan("tfplan") + ws.stdout("show", "-json", "tfplan")
	apply(ws, "tfplan")
	assert.Equal(t, []string{"CreateAiModel first", "CreateAiCredential first"}, sent())

	says(t, apply(configure("second", args{"input_price_minor": "250"}, nil)), "0 added, 1 changed")
	assert.Empty(t, sent(), "a new key waits for a new version")
	rotated := args{"api_key_wo_version": "2"}
	apply(configure("second", rotated, rotated))
	assert.Equal(t, both("second"), sent())

	require.Equal(t, allowed, configure("third", args{"base_url": quote(url + "/v2")}, args{"base_url": quote(url + "/own")}).checkPlan().Verdict)
	apply(ws, "tfplan")
	assert.Equal(t, both("third"), sent(), "a new upstream takes the key again")

	removal := []string{"api_key_wo"}
	require.NoError(t, errOf(w.Operator.AiModels.UpdateAiModel(t.Context(), &allotv1.UpdateAiModelRequest{Id: ws.id(gpt), Clear: removal})))
	require.NoError(t, errOf(w.Operator.AiModels.UpdateAiCredential(t.Context(), &allotv1.UpdateAiCredentialRequest{Id: ws.id(ownGPT), Clear: removal})))
	apply(ws)
	assert.Equal(t, both("third"), sent(), "a key that was removed outside is put back")

	refusal := configure("two\nlines", nil, nil).fail("plan")
	says(t, refusal, "api_key_wo must be one line")

	none := args{"api_key_wo": "null", "api_key_wo_version": "null"}
	apply(configure("unused", none, none))
	assert.Equal(t, []any{false, false}, []any{ws.state(gpt)["has_api_key"], ws.state(ownGPT)["has_api_key"]})

	require.Contains(t, log(), "tf_rpc=ApplyResourceChange")
	assert.Zero(t, strings.Count(log(), keyMarker), "the log has the key")
	assert.Zero(t, strings.Count(seen+refusal, keyMarker), "an output, a plan or a state has the key")
}

func TestAKeyGivenOutsideStaysAndIsNeverRedirected(t *testing.T) {
	w := newWorld(t)
	url := w.receiver(acceptAll)
	model := args{"name": `"gpt"`, "api": `"openai"`, "upstream_model": `"gpt"`, "base_url": quote(url)}
	ws := w.workspace(block(gpt, model))
	ws.run("apply")
	require.NoError(t, errOf(w.Operator.AiModels.UpdateAiModel(t.Context(), &allotv1.UpdateAiModelRequest{Id: ws.id(gpt), ApiKeyWo: new("sk-by-hand")})))
	ws.write(block(gpt, model.with(args{"module": `"ai"`}))).run("apply")
	assert.Equal(t, true, ws.state(gpt)["has_api_key"])

	model["base_url"] = quote(url + "/v2")
	says(t, ws.write(block(gpt, model)).fail("plan"), "Missing api_key_wo", "change api_key_wo_version")
	ws.write(block(gpt, model.with(args{"api_key_wo_version": "1"}))).run("apply")
	assert.Equal(t, false, ws.state(gpt)["has_api_key"])
}

func TestAChainIsCheckedInItsOrderAndSurvivesARename(t *testing.T) {
	w := newWorld(t)
	model := func(label, name, fallback string) string {
		return block("allot_ai_model."+label, args{"name": quote(name), "api": `"openai"`, "upstream_model": `"x"`, "fallback": fallback})
	}
	chain := []string{model("a", "a", "allot_ai_model.b.name"), model("b", "b", "allot_ai_model.c.name")}
	ws := w.workspace()
	for _, last := range []string{"c", "renamed"} {
		require.Equal(t, allowed, ws.write(append(slices.Clip(chain), model("c", last, "null"))...).checkPlan().Verdict)
		ws.run("apply", "tfplan")
	}
	ws.requireEmptyPlan()

	resp := ws.write(append(chain, model("c", "renamed", `"a"`))...).checkPlan()
	require.Equal(t, []string{"allot_ai_model.c"}, verdicts(resp)[denied])
	assert.Contains(t, resp.String(), "would make a loop")
}
