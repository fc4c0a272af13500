package provider_test

import (
	"os"
	"strings"
	"testing"

	"github.com/hashicorp/terraform-plugin-framework/providerserver"
	"github.com/hashicorp/terraform-plugin-go/tfprotov6"
	"github.com/hashicorp/terraform-plugin-testing/helper/resource"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	provider "github.com/allot-cloud/allot/terraform-provider"
)

// forEachResource runs a test on each type of resource that the provider has, in a
// world of its own. The subject's full, respelled and empty come as whole configurations.
func forEachResource(t *testing.T, test func(t *testing.T, w *world, address string, s subject)) {
	t.Parallel()
	resp, err := providerserver.NewProtocol6(provider.New())().GetProviderSchema(t.Context(), &tfprotov6.GetProviderSchemaRequest{})
	require.NoError(t, err)
	for typeName, declared := range resp.ResourceSchemas {
		t.Run(typeName, func(t *testing.T) {
			require.Contains(t, subjects, typeName, "add the resource to subjects")
			w := newWorld(t)
			s := subjects[typeName](w)
			s.full = s.least.with(s.full)
			s.respelled, s.empty = s.full.with(s.respelled), s.least.with(s.empty)
			for _, attribute := range declared.Block.Attributes {
				if attribute.Required || attribute.Optional {
					require.Contains(t, s.full, attribute.Name, "add the argument to the subject")
				}
			}
			test(t, w, typeName+".it", s)
		})
	}
}

func TestResourceFollowsItsConfigurationInPlace(t *testing.T) {
	forEachResource(t, func(t *testing.T, w *world, address string, s subject) {
		const inPlace = "0 added, 1 changed, 0 destroyed"
		ws := w.workspace(block(address, s.least))
		ws.run("apply")
		ws.write(block(address, s.empty)).requireEmptyPlan()

		says(t, ws.write(block(address, s.full)).run("apply"), inPlace)
		ws.write(block(address, s.respelled)).requireEmptyPlan()

		require.NoError(t, s.tamper(t.Context(), ws.id(address)))
		says(t, ws.run("plan"), "0 to add, 1 to change, 0 to destroy")

		says(t, ws.write(block(address, s.empty)).run("apply"), inPlace)
		ws.write(block(address, s.least)).requireEmptyPlan()
	})
}

func TestResourceThatTheStateLacksIsImported(t *testing.T) {
	forEachResource(t, func(t *testing.T, w *world, address string, s subject) {
		ws := w.workspace(block(address, s.full))
		ws.run("apply")
		id := ws.id(address)

		require.NoError(t, os.Remove(ws.statePath()))
		if !s.twins {
			says(t, ws.fail("apply"), "terraform import "+strings.TrimSuffix(address, "it")+"NAME "+id, "Request ID: req_")
		}
		const unchanged = "1 to import, 0 to add, 0 to change, 0 to destroy"
		says(t, ws.write(block(address, s.full), importBlock(address, id)).run("plan"), unchanged)
		says(t, ws.write(block(address, s.respelled), importBlock(address, s.name)).run("plan"), unchanged, id)
		says(t, ws.write(block(address, s.full), importBlock(address, "no/such")).fail("plan"), "There is none with that ID or name")
	})
}

func TestResourceDeletedOutsideIsCreatedAgain(t *testing.T) {
	forEachResource(t, func(t *testing.T, w *world, address string, s subject) {
		ws := w.workspace(block(address, s.empty))
		ws.run("apply")
		id := ws.id(address)
		require.NoError(t, s.remove(t.Context(), id))
		says(t, ws.run("apply"), id+" is gone", "1 added, 0 changed, 0 destroyed")

		require.NoError(t, s.remove(t.Context(), ws.id(address)))
		says(t, ws.run("destroy", "-refresh=false"), "1 destroyed")
	})
}

func TestEveryArgumentMayBeUnknownAtPlanTime(t *testing.T) {
	forEachResource(t, func(_ *testing.T, w *world, address string, s subject) {
		unknown := args{}
		for name := range s.full {
			unknown[name] = "terraform_data.later.output." + name
		}
		w.steps(resource.TestStep{
			Config: block("terraform_data.later", args{"input": s.full.String()}) + block(address, unknown),
			Check:  has(address, s.state),
		})
	})
}

func TestSecretInAnyArgumentIsInNoOutputOrLog(t *testing.T) {
	const marker = "MARKER7f3a9c"
	forEachResource(t, func(t *testing.T, w *world, address string, s subject) {
		config, count := s.full.with(nil), 0
		for name, value := range config {
			if strings.HasPrefix(value, `"`) {
				config[name], count = "var.secret", count+1
			} else if strings.HasPrefix(value, `[`) {
				config[name], count = "[var.secret]", count+1
			}
		}
		ws := w.workspace(`variable "secret" {}`, block(address, config))
		ws.setenv("TF_VAR_secret", "-----BEGIN OPENSSH PRIVATE KEY-----\n"+marker+"\n-----END OPENSSH PRIVATE KEY-----\n")
		log := ws.trace()
		output := ws.fail("apply")

		assert.Equal(t, count, strings.Count(output, "Error: Invalid "), "one error for each argument: %s", output)
		assert.NotContains(t, output, marker)
		require.Positive(t, strings.Count(log(), "tf_rpc=ValidateResourceConfig"), "the provider's log is missing")
		assert.Zero(t, strings.Count(log(), marker), "the log has the secret")
		assert.Empty(t, w.proxy.take())
	})
}
