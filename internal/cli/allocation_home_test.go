package cli

import (
	"os"
	"os/exec"
	"path/filepath"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/allot-cloud/allot/controlplane/allottest"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

func TestATenantWithNoMoneyDownloadsItsKeptHome(t *testing.T) {
	t.Parallel()
	srv, _ := start(t)
	srv.NewSku("h100", 100, 1)
	org := srv.NewOrg("physics", 100_000)
	token := srv.NewToken(org.GetId(), "developer")
	signer, key := allottest.NewSSHKey(t)
	a := srv.Allocate(srv.Client(token), &allotv1.CreateAllocationRequest{OrgId: org.GetId(), Name: "train", Sku: "h100", SshPublicKeys: []string{key}})
	_, err := allottest.SSH(a.GetNodes()[0], signer, "printf weights >checkpoint")
	require.NoError(t, err)
	srv.Adjust(org, -100_000)
	srv.Await(a.GetId(), released)

	tenant, dir := holderOf(t, srv, token), t.TempDir()
	file := filepath.Join(dir, "home.tar.gz")
	tenant.ok("allocation download-home train --output", file)
	content, err := exec.CommandContext(t.Context(), "tar", "-xzOf", file, a.GetNodes()[0].GetUser()+"/checkpoint").Output()
	require.NoError(t, err)
	assert.Equal(t, "weights", string(content))

	srv.Advance(73 * time.Hour)
	assert.Contains(t, tenant.fails("allocation download-home train --output", filepath.Join(dir, "late.tar.gz")), "its retention has ended")
	left, err := os.ReadDir(dir)
	require.NoError(t, err)
	assert.Len(t, left, 1, "a failed download leaves no file")
}
