package provider_test

import (
	"fmt"
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/allot-cloud/allot/controlplane/allottest"
	"github.com/allot-cloud/allot/internal/sshhost"
	"github.com/allot-cloud/allot/internal/sshlogin"
)

func TestAnEphemeralCredentialLogsInAndStaysOutOfState(t *testing.T) {
	w := newWorld(t)
	_, rent := w.renting(0)
	w.sshNode()
	allocation := block(train, rent.with(args{"sku": `"real"`}))
	ws := w.workspace(allocation)
	if !ws.cliIsAtLeast(11) {
		t.Skip("this CLI has no ephemeral resources")
	}
	own, saved := sshhost.NewKey(), filepath.Join(t.TempDir(), "certificate")
	ws.write(allocation, readFile(t, "examples/ephemeral-resources/allot_ssh_credential/ephemeral-resource.tf"), fmt.Sprintf(`
		ephemeral "allot_ssh_credential" "own" {
		  allocation_id = allot_allocation.train.id
		  public_key    = %q
		}
		resource "terraform_data" "save" {
		  provisioner "local-exec" {
		    command     = "printenv CERTIFICATE >%s"
		    environment = { CERTIFICATE = ephemeral.allot_ssh_credential.own.certificate }
		  }
		}`, own.Public, saved))
	output := ws.run("apply")
	for _, text := range []string{output, string(ws.readState())} {
		assert.NotContains(t, text, "PRIVATE KEY")
		assert.NotContains(t, text, "cert-v01")
	}
	ws.requireEmptyPlan()

	certificate, err := os.ReadFile(saved)
	require.NoError(t, err)
	signer, err := sshlogin.Certified(own.Signer, string(certificate))
	require.NoError(t, err)
	listing, err := allottest.SSH(w.allocations()[0].Nodes[0], signer, "ls")
	require.NoError(t, err)
	assert.Contains(t, listing, "checkpoints", "the example's provisioner got in")
}
