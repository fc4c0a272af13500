package fleet_test

import (
	"fmt"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/allot-cloud/allot/controlplane/allottest"
	"github.com/allot-cloud/allot/internal/sshhost"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

// load returns all that an import says.
func (s *site) load(dryRun bool, rows ...*allotv1.NodeRow) (said []*allotv1.ImportNodesResponse, _ error) {
	s.t.Helper()
	stream, err := s.Operator.Nodes.ImportNodes(s.t.Context(), &allotv1.ImportNodesRequest{Rows: rows, DryRun: dryRun})
	require.NoError(s.t, err)
	defer stream.Close()
	for stream.Receive() {
		said = append(said, stream.Msg())
	}
	require.NotEmpty(s.t, said, stream.Err())
	return said, stream.Err()
}

// problems returns the row and the column of each, for an import that must be refused.
func (s *site) problems(rows ...*allotv1.NodeRow) (cells []string) {
	s.t.Helper()
	said, err := s.load(false, rows...)
	allottest.Refused(s.t, err, "INVALID_ARGUMENT")
	for _, p := range said[len(said)-1].Problems {
		cells = append(cells, fmt.Sprint(p.Row, " ", p.Column))
	}
	return cells
}

func demoRow(name string) *allotv1.NodeRow {
	return &allotv1.NodeRow{Name: name, Sku: "gpu", Region: "hall", Backend: "demo"}
}

func sshRow(name, host string, port int) *allotv1.NodeRow {
	return &allotv1.NodeRow{Name: name, Sku: "gpu", Region: "hall", Host: host, Port: int32(port)}
}

func TestAnImportHasADryRunAndCanBeRunTwice(t *testing.T) {
	s := newSite(t)
	host := sshhost.Start(t, s.NodeKey())
	rows := []*allotv1.NodeRow{sshRow("real", host.Host, host.Port), demoRow("demo")}

	said, err := s.load(true, rows...)
	require.NoError(t, err)
	require.Len(t, said, 3)
	assert.Equal(t, "1/2 2/2", fmt.Sprintf("%d/%d %d/%d", said[0].Probed, said[0].Total, said[1].Probed, said[1].Total))
	assert.Equal(t, host.HostKey, said[2].Outcomes[0].Node.HostKey)
	assert.Zero(t, s.FreeNodes("gpu"))

	said, err = s.load(false, rows...)
	require.NoError(t, err)
	assert.True(t, said[2].Outcomes[0].Added)
	assert.Equal(t, 2, s.FreeNodes("gpu"))

	host.Stop()
	said, err = s.load(false, rows...)
	require.NoError(t, err)
	assert.False(t, said[0].Outcomes[0].Added)
	assert.Len(t, s.entries("node.created"), 2)
}

func TestAnImportIsAllOrNothing(t *testing.T) {
	s := newSite(t)
	known, fresh := s.addMachine(), sshhost.Start(t, s.NodeKey())
	moved := sshRow(s.node(known.id).Name, known.Host.Host, known.Port)
	moved.Region, moved.SshUser = "elsewhere", "ubuntu"
	unknownSKU, plainUser := demoRow("odd"), sshRow("plain", fresh.Host, fresh.Port)
	unknownSKU.Sku, unknownSKU.Row, plainUser.SshUser = "h900", 40, sshhost.PlainUser

	assert.Equal(t, []string{"2 name", "3 name", "4 host", "6 host", "7 region", "7 ssh_user", "40 sku"}, s.problems(
		demoRow("good"), demoRow("good"), demoRow("Not A Name"), sshRow("nowhere", "", 0),
		sshRow("a", fresh.Host, fresh.Port), sshRow("b", fresh.Host, fresh.Port), moved, unknownSKU))
	assert.Equal(t, []string{"1 host"}, s.problems(sshRow("renamed", known.Host.Host, known.Port)))
	assert.Equal(t, []string{"2 ssh_user"}, s.problems(demoRow("good"), plainUser))
	assert.Equal(t, []string{"2 host"}, s.problems(sshRow("a", fresh.Host, fresh.Port), sshRow("b", "localhost", fresh.Port)))
	assert.Equal(t, []string{"2 host"}, s.problems(demoRow("good"), sshRow("alias", "localhost", known.Port)), "only the transaction finds this")
	assert.Equal(t, 1, s.FreeNodes("gpu"))
}
