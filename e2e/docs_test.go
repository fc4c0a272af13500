package e2e

import (
	"crypto/rand"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/allot-cloud/allot/internal/suite"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

// shellBlocks returns the sh blocks under one heading of docs/api.md.
func shellBlocks(t *testing.T, heading string) []string {
	t.Helper()
	page, err := os.ReadFile("../docs/api.md")
	require.NoError(t, err)
	_, section, _ := strings.Cut(string(page), "\n"+heading+"\n")
	section, _, _ = strings.Cut(section, "\n## ")
	var blocks []string
	for _, match := range regexp.MustCompile("(?ms)^```sh\n(.*?)^```$").FindAllStringSubmatch(section, -1) {
		blocks = append(blocks, match[1])
	}
	require.NotEmpty(t, blocks, "docs/api.md has no sh block under %q", heading)
	return blocks
}

// runBlock runs a block as a tenant of a new org. It must make one allocation,
// and print it as it reads it back.
func (s shell) runBlock(block string) {
	t := s.t
	t.Helper()
	name := strings.ToLower(rand.Text())
	s.allot("node", "create", name, "--sku", "h100-8x", "--region", "local", "--backend", "demo")
	org := regexp.MustCompile(`org_\w+`).FindString(s.allot("org", "create", name, "--plan", "research", "--allowance", "10000"))
	s.allot("service-account", "create", name, "--org", org, "--role", "developer")
	token := tokenPattern.FindString(s.allot("api-key", "create", name, "--service-account", name))

	out := s.with("ORG="+org, "ALLOT_TOKEN="+token).run("bash", "-euo", "pipefail", "-c", block)

	made, err := s.api().Allocations.ListAllocations(t.Context(), &allotv1.ListAllocationsRequest{OrgId: org})
	require.NoError(t, err)
	require.Len(t, made.GetAllocations(), 1, "%s\nprinted:\n%s", block, out)
	id := made.GetAllocations()[0].GetId()
	assert.Regexp(t, `"id": ?"`+id+`"`, out)
	assert.NotRegexp(t, `"code": ?"`, out, "a call was refused")
	s.allot("allocation", "wait", id)
}

func TestCurlCreatesAndReadsAnAllocationAsDocumented(t *testing.T) {
	t.Parallel()
	needPrograms(t, "bash", "curl")
	s, _ := newDeployment(t).server("--demo-nodes")
	s.stock()
	for _, block := range shellBlocks(t, "## With curl") {
		s.runBlock(block)
	}
}

func TestBufCurlCreatesAndReadsAnAllocationAsDocumented(t *testing.T) {
	t.Parallel()
	needPrograms(t, "bash")
	buf, err := filepath.Abs("../bin/buf")
	require.NoError(t, err)
	if _, err := os.Stat(buf); err != nil {
		suite.Unavailable(t, "bin/buf is missing; run make bin/buf")
	}
	s, _ := newDeployment(t).with("BUF=" + buf).server("--demo-nodes")
	s.stock()
	// A function named buf adds a flag after the documented ones. So the page
	// needs one example, and it is run in each protocol.
	for _, block := range shellBlocks(t, "## With buf curl") {
		for _, protocol := range []string{"connect", "grpc", "grpcweb"} {
			t.Run(protocol, func(t *testing.T) {
				shell{t, s.env}.runBlock(`buf() { "$BUF" "$@" --protocol ` + protocol + "; }\n" + block)
			})
		}
	}
}
