package allottest

import (
	"context"
	"fmt"
	"net"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/stretchr/testify/require"
	"golang.org/x/crypto/ssh"

	"github.com/allot-cloud/allot/controlplane/client"
	"github.com/allot-cloud/allot/internal/sshkey"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

// Refused requires that a call failed for a reason, and returns its error.
func Refused(tb testing.TB, err error, reason string) *client.Error {
	tb.Helper()
	var refusal *client.Error
	require.ErrorAs(tb, err, &refusal)
	require.Equal(tb, reason, refusal.Reason, refusal.Message)
	return refusal
}

// Allocate creates an allocation, and requires that it becomes active.
func (s *Server) Allocate(c *client.Client, req *allotv1.CreateAllocationRequest) *allotv1.Allocation {
	s.tb.Helper()
	created, err := c.Allocations.CreateAllocation(s.tb.Context(), req)
	require.NoError(s.tb, err)
	return s.Await(created.Allocation.Id, allotv1.AllocationState_ALLOCATION_STATE_ACTIVE)
}

// Release releases an allocation, and requires that it ends released.
func (s *Server) Release(c *client.Client, id, reason string) *allotv1.Allocation {
	s.tb.Helper()
	_, err := c.Allocations.ReleaseAllocation(s.tb.Context(), &allotv1.ReleaseAllocationRequest{Id: id, Reason: reason})
	require.NoError(s.tb, err)
	return s.Await(id, allotv1.AllocationState_ALLOCATION_STATE_RELEASED)
}

// Await requires that an allocation comes to a state.
func (s *Server) Await(id string, state allotv1.AllocationState) *allotv1.Allocation {
	s.tb.Helper()
	ctx, cancel := context.WithTimeout(s.tb.Context(), 2*time.Minute)
	defer cancel()
	a, err := s.Operator.WaitAllocation(ctx, id, state)
	require.NoError(s.tb, err)
	require.Equal(s.tb, state.String(), a.State.String(), a.StateDetail)
	return a
}

// Allocation reads an allocation.
func (s *Server) Allocation(id string) *allotv1.Allocation {
	s.tb.Helper()
	got, err := s.Operator.Allocations.GetAllocation(s.tb.Context(), &allotv1.GetAllocationRequest{Id: id})
	require.NoError(s.tb, err)
	return got.Allocation
}

// Balance reads an org's balance.
func (s *Server) Balance(orgID string) *allotv1.Balance {
	s.tb.Helper()
	got, err := s.Operator.Billing.GetBalance(s.tb.Context(), &allotv1.GetBalanceRequest{OrgId: orgID})
	require.NoError(s.tb, err)
	return got.Balance
}

// Ledger reads an org's whole ledger, newest first.
func (s *Server) Ledger(orgID string) []*allotv1.LedgerEntry {
	s.tb.Helper()
	entries, err := client.Collect(client.All(s.tb.Context(), s.Operator.Billing.ListLedgerEntries,
		&allotv1.ListLedgerEntriesRequest{OrgId: orgID}, (*allotv1.ListLedgerEntriesResponse).GetEntries))
	require.NoError(s.tb, err)
	return entries
}

// VerifyLedger requires that the ledger adds up, and returns its totals.
func (s *Server) VerifyLedger() map[string]int64 {
	s.tb.Helper()
	verified, err := s.Operator.Billing.VerifyLedger(s.tb.Context(), &allotv1.VerifyLedgerRequest{})
	require.NoError(s.tb, err)
	require.Empty(s.tb, verified.Problems)
	return verified.TotalsMinor
}

// Audit reads the audit entries that a request selects, newest first.
func (s *Server) Audit(filter *allotv1.ListAuditEntriesRequest) []*allotv1.AuditEntry {
	s.tb.Helper()
	entries, err := client.Collect(client.All(s.tb.Context(), s.Operator.Audit.ListAuditEntries, filter, (*allotv1.ListAuditEntriesResponse).GetEntries))
	require.NoError(s.tb, err)
	return entries
}

// FreeNodes reads from the catalog how many nodes of a SKU are free, in all regions.
func (s *Server) FreeNodes(code string) (free int) {
	s.tb.Helper()
	catalog, err := s.Operator.Skus.ListSkus(s.tb.Context(), &allotv1.ListSkusRequest{Code: code})
	require.NoError(s.tb, err)
	require.Len(s.tb, catalog.Skus, 1)
	for _, region := range catalog.Skus[0].Availability {
		free += int(region.FreeNodes)
	}
	return free
}

// Superuser connects to the server's database, past all its guards, until the test ends.
func (s *Server) Superuser() *pgx.Conn {
	s.tb.Helper()
	return Connect(s.tb, s.DatabaseURL)
}

// Connect connects to a database until the test ends.
func Connect(tb testing.TB, url string) *pgx.Conn {
	tb.Helper()
	conn, err := pgx.Connect(tb.Context(), url)
	require.NoError(tb, err)
	tb.Cleanup(func() { conn.Close(context.WithoutCancel(tb.Context())) })
	return conn
}

// SSH logs in to an allocation's node as a tenant would, and returns what a command prints.
func SSH(node *allotv1.AllocationNode, key ssh.Signer, command string) (string, error) {
	hostKey, err := sshkey.ParseHost(node.HostKey)
	if err != nil {
		return "", fmt.Errorf("host_key %w", err)
	}
	conn, err := ssh.Dial("tcp", net.JoinHostPort(node.Host, fmt.Sprint(node.Port)), &ssh.ClientConfig{
		User:              node.User,
		Auth:              []ssh.AuthMethod{ssh.PublicKeys(key)},
		HostKeyCallback:   ssh.FixedHostKey(hostKey.PublicKey),
		HostKeyAlgorithms: []string{hostKey.Type()},
		Timeout:           time.Minute,
	})
	if err != nil {
		return "", err
	}
	defer conn.Close()
	session, err := conn.NewSession()
	if err != nil {
		return "", err
	}
	out, err := session.Output(command)
	return string(out), err
}
