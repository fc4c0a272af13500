package provider_test

import (
	"fmt"
	"os"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/allot-cloud/allot/controlplane/client"
)

func TestEveryResourceFollowsItsConfigurationInPlace(t *testing.T) {
	p := newPlatform(t)
	inPlace := "0 added," + p.all("%d changed, 0 destroyed")
	p.configure(sample.asLeast).run("apply")
	p.configure(sample.asEmpty).requireEmptyPlan()

	says(t, p.configure(sample.asFull).run("apply"), inPlace)
	p.configure(sample.asRespelled).requireEmptyPlan()

	p.tamper()
	says(t, p.ws.run("apply"), inPlace)

	says(t, p.configure(sample.asEmpty).run("apply"), inPlace)
	p.configure(sample.asLeast).requireEmptyPlan()
}

func TestOneDestroyLeavesNoResourceBehind(t *testing.T) {
	p := newPlatform(t)
	p.configure(sample.asFull).run("apply")
	ids, before := p.ids(), p.ws.readState()
	says(t, p.ws.run("destroy"), p.all("%d destroyed"))

	p.ws.writeState(before)
	output := p.ws.run("plan")
	for _, id := range ids {
		says(t, output, id+" is gone")
	}
}

func TestEveryResourceIsImportedWithAnEmptyPlan(t *testing.T) {
	p := newPlatform(t)
	p.configure(sample.asFull).run("apply")
	ids, hasIdentities := p.ids(), p.ws.hasIdentities()
	require.NoError(t, os.Remove(p.ws.statePath()))

	unchanged := p.all("%d to import, 0 to add, 0 to change, 0 to destroy")
	says(t, p.configure(func(s sample) string { return s.asFull() + importBlock(s.address, ids[s.address]) }).run("plan"), unchanged)

	output := p.configure(func(s sample) string { return s.asFull() + importBlock(s.address, "no/such") }).fail("plan")
	assert.Equal(t, len(ids), strings.Count(output, "There is none with that ID or name"), output)

	if hasIdentities {
		byIdentity := func(s sample, id string) string {
			return s.asFull() + "import " + args{"to": s.address, "identity": fmt.Sprintf("{ id = %q }", id)}.String()
		}
		says(t, p.configure(func(s sample) string { return byIdentity(s, ids[s.address]) }).run("plan"), unchanged)
		output := p.configure(func(s sample) string { return byIdentity(s, s.name) }).fail("plan")
		assert.Equal(t, len(ids), strings.Count(output, "There is none with that identity"), output)
	}

	output = p.configure(func(s sample) string { return s.asRespelled() + importBlock(s.address, s.name) }).run("apply")
	says(t, output, p.all("%d imported, 0 added, 0 changed, 0 destroyed"))
	assert.Equal(t, ids, p.ids())
	p.assertIdentities()
}

// assertIdentities requires each resource's ID as its identity, if the CLI keeps any.
func (p *platform) assertIdentities() {
	p.t.Helper()
	if !p.ws.hasIdentities() {
		return
	}
	for address, id := range p.ids() {
		assert.Equal(p.t, map[string]any{"id": id}, p.ws.instance(address).Identity, address)
	}
}

func TestEveryResourceGoesOnFromAStateWithoutIdentities(t *testing.T) {
	p := newPlatform(t)
	p.configure(sample.asFull).run("apply")
	p.assertIdentities()

	p.ws.strip("identity", "private")
	says(t, p.configure(sample.asEdited).run("apply", "-refresh=false"), p.all("%d changed"))
	p.assertIdentities()

	p.ws.strip("identity", "private")
	says(t, p.ws.run("apply"), "No changes")
	p.assertIdentities()
}

func TestEveryResourceDeletedOutsideIsCreatedAgain(t *testing.T) {
	p := newPlatform(t)
	p.configure(sample.asEmpty).run("apply")
	ids := p.ids()
	p.remove()
	// The framework wants an identity even of what is gone.
	p.ws.strip("identity")
	output := p.ws.run("apply")
	says(t, output, p.all("%d added, 0 changed, 0 destroyed"))
	for _, id := range ids {
		says(t, output, id+" is gone")
	}

	p.remove()
	says(t, p.ws.run("destroy", "-refresh=false"), p.all("%d destroyed"))
}

func TestEveryArgumentMayBeUnknownAtPlanTime(t *testing.T) {
	p := newPlatform(t)
	hasWriteOnly := p.ws.hasWriteOnly()
	p.configure(func(s sample) string {
		later, unknown := "terraform_data."+s.typeName, args{}
		for name := range s.full {
			unknown[name] = later + ".output." + name
		}
		if !hasWriteOnly {
			delete(unknown, "api_key_wo")
		}
		return block(later, args{"input": s.full.String()}) + block(s.address, unknown)
	}).run("apply")
	for _, s := range p.samples {
		for path, want := range s.state {
			assert.Equal(t, want, valueAt(p.ws.state(s.address), path), "%s.%s", s.address, path)
		}
	}
	p.ws.requireEmptyPlan()
}

func TestNoResourceFallsBackFromAnUnknownEndpoint(t *testing.T) {
	p := newPlatform(t)
	fallback := newProxy(t, p.URL)
	endpoint := func(version string) string {
		return block("terraform_data.later", args{"input": quote(p.proxy.URL), "triggers_replace": version}) +
			`provider "allot" { endpoint = terraform_data.later.output }`
	}
	p.configure(sample.asFull, endpoint("1")).setenv(client.EndpointVar, fallback.URL).run("apply")
	p.ws.strip("identity")
	says(t, p.configure(sample.asEdited, endpoint("2")).run("apply"), "Not refreshed", "1 added,"+p.all("%d changed, 1 destroyed"))
	assert.Empty(t, fallback.take())
}

func TestSecretInAnyArgumentIsInNoOutputOrLog(t *testing.T) {
	const marker = "MARKER7f3a9c"
	p := newPlatform(t)
	secrets := map[string]int{}
	p.configure(func(s sample) string {
		config := s.full.with(nil)
		for name, value := range config {
			if secret, ok := map[byte]string{'"': "var.secret", '[': "[var.secret]"}[value[0]]; ok {
				config[name] = secret
				secrets[s.address]++
			}
		}
		return block(s.address, config)
	}, `variable "secret" {}`)
	p.ws.setenv("TF_VAR_secret", "-----BEGIN OPENSSH PRIVATE KEY-----\n"+marker+"\n-----END OPENSSH PRIVATE KEY-----\n")
	log := p.ws.trace()
	output := p.ws.fail("apply")

	for address, count := range secrets {
		assert.Equal(t, count, strings.Count(output, "with "+address+","), "one error for each argument of %s", address)
	}
	assert.NotContains(t, output, marker)
	require.Positive(t, strings.Count(log(), "tf_rpc=ValidateResourceConfig"), "the provider's log is missing")
	assert.Zero(t, strings.Count(log(), marker), "the log has the secret")
	assert.Empty(t, p.proxy.take())
}
