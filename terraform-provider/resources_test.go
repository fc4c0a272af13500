package provider_test

import (
	"bytes"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/hashicorp/terraform-plugin-framework/providerserver"
	"github.com/hashicorp/terraform-plugin-go/tfprotov6"
	"github.com/hashicorp/terraform-plugin-testing/helper/resource"
	"github.com/hashicorp/terraform-plugin-testing/plancheck"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	provider "github.com/allot-cloud/allot/terraform-provider"
)

// forEachResource runs a test on each type of resource, in a world of its own.
// The subject's full, respelled and empty come as whole configurations.
func forEachResource(t *testing.T, test func(t *testing.T, w *world, address string, s subject)) {
	t.Parallel()
	for typeName, newSubject := range subjects {
		t.Run(typeName, func(t *testing.T) {
			w := newWorld(t)
			s := newSubject(w)
			s.full = s.least.with(s.full)
			s.respelled, s.empty = s.full.with(s.respelled), s.least.with(s.empty)
			test(t, w, typeName+".it", s)
		})
	}
}

func TestSubjectsCoverEveryArgumentOfEveryResource(t *testing.T) {
	resp, err := providerserver.NewProtocol6(provider.New())().GetProviderSchema(t.Context(), &tfprotov6.GetProviderSchemaRequest{})
	require.NoError(t, err)
	require.ElementsMatch(t, slices.Collect(maps.Keys(resp.ResourceSchemas)), slices.Collect(maps.Keys(subjects)))
	forEachResource(t, func(t *testing.T, _ *world, address string, s subject) {
		for _, attribute := range resp.ResourceSchemas[strings.TrimSuffix(address, ".it")].Block.Attributes {
			if attribute.Required || attribute.Optional {
				assert.Contains(t, s.full, attribute.Name)
			}
		}
	})
}

func TestResourceFollowsItsConfigurationInPlace(t *testing.T) {
	forEachResource(t, func(t *testing.T, w *world, address string, s subject) {
		var id string
		remember := resource.TestCheckResourceAttrWith(address, "id", func(value string) error { id = value; return nil })
		w.steps(
			resource.TestStep{Config: block(address, s.least), Check: remember},
			resource.TestStep{
				Config:           block(address, s.full),
				ConfigPlanChecks: expect(address, plancheck.ResourceActionUpdate),
				Check:            has(address, s.state),
			},
			resource.TestStep{Config: block(address, s.respelled), PlanOnly: true},
			resource.TestStep{
				PreConfig:        func() { require.NoError(t, s.tamper(t.Context(), id)) },
				Config:           block(address, s.full),
				ConfigPlanChecks: expect(address, plancheck.ResourceActionUpdate),
			},
			resource.TestStep{Config: block(address, s.empty), ConfigPlanChecks: expect(address, plancheck.ResourceActionUpdate)},
			resource.TestStep{Config: block(address, s.least), PlanOnly: true},
		)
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
		ws.run("import", address, id)
		ws.requireEmptyPlan()

		require.NoError(t, os.Remove(ws.statePath()))
		ws.write(block(address, s.respelled)).run("import", address, s.name)
		assert.Equal(t, id, ws.id(address))
		ws.requireEmptyPlan()

		says(t, ws.write(block(address+"2", s.least)).fail("import", address+"2", "no/such"), "There is none with that ID or name")
	})
}

func TestResourceDeletedOutsideIsCreatedAgain(t *testing.T) {
	forEachResource(t, func(t *testing.T, w *world, address string, s subject) {
		ws := w.workspace(block(address, s.empty))
		ws.run("apply")
		ws.requireEmptyPlan()
		id := ws.id(address)
		require.NoError(t, s.remove(t.Context(), id))

		says(t, ws.run("apply"), id+" is gone", "1 added, 0 changed, 0 destroyed")
		assert.NotEqual(t, id, ws.id(address))

		require.NoError(t, s.remove(t.Context(), ws.id(address)))
		says(t, ws.run("destroy", "-refresh=false"), "1 destroyed")
	})
}

func TestEveryArgumentMayBeUnknownAtPlanTime(t *testing.T) {
	forEachResource(t, func(t *testing.T, w *world, address string, s subject) {
		unknown := args{}
		for name := range s.full {
			unknown[name] = "terraform_data.later.output." + name
		}
		ws := w.workspace(block("terraform_data.later", args{"input": s.full.String()}), block(address, unknown))
		ws.run("apply")
		ws.write(block("terraform_data.later", args{"input": s.full.String()}), block(address, s.full)).requireEmptyPlan()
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
		log := filepath.Join(ws.dir, "log")
		output := ws.setenv("TF_LOG", "trace").setenv("TF_LOG_PATH", log).fail("apply")

		assert.Equal(t, count, strings.Count(output, "Error: Invalid "), "one error for each argument: %s", output)
		assert.NotContains(t, output, marker)
		text, err := os.ReadFile(log)
		require.NoError(t, err)
		require.True(t, bytes.Contains(text, []byte("tf_rpc=ValidateResourceConfig")), "the provider's log is missing")
		assert.False(t, bytes.Contains(text, []byte(marker)), "the log has the secret")
		assert.Empty(t, w.proxy.take())
	})
}
