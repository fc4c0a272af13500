package allottest

import (
	"crypto/ed25519"
	"crypto/rand"
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
	"golang.org/x/crypto/ssh"

	"github.com/allot-cloud/allot/controlplane/client"
	"github.com/allot-cloud/allot/internal/sshkey"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

// Region is where NewSku puts its nodes.
const Region = "local"

// NewToken makes a service account with a role in an org, or with no org on the platform, and returns its key.
func (s *Server) NewToken(orgID, role string) string {
	s.tb.Helper()
	account, err := s.Operator.Identity.CreateServiceAccount(s.tb.Context(), &allotv1.CreateServiceAccountRequest{
		OrgId: orgID, Name: role + "-" + strings.ToLower(rand.Text()[:8]), Role: role,
	})
	require.NoError(s.tb, err)
	key, err := s.Operator.Identity.CreateApiKey(s.tb.Context(), &allotv1.CreateApiKeyRequest{ServiceAccountId: account.ServiceAccount.Id, Name: "test"})
	require.NoError(s.tb, err)
	return key.Token
}

// As returns a client of a new service account, as NewToken makes it.
func (s *Server) As(orgID, role string) *client.Client {
	s.tb.Helper()
	return s.Client(s.NewToken(orgID, role))
}

// NewOrg makes an org on the plan "default", and credits it.
func (s *Server) NewOrg(slug string, fundsMinor int64) *allotv1.Org {
	s.tb.Helper()
	if _, err := s.Operator.Plans.CreatePlan(s.tb.Context(), &allotv1.CreatePlanRequest{Code: "default"}); client.Reason(err) != client.ReasonNameTaken {
		require.NoError(s.tb, err)
	}
	created, err := s.Operator.Orgs.CreateOrg(s.tb.Context(), &allotv1.CreateOrgRequest{Slug: slug, Plan: "default"})
	require.NoError(s.tb, err)
	if fundsMinor != 0 {
		s.Adjust(created.Org, fundsMinor)
	}
	return created.Org
}

// Adjust credits an org, or debits it for an amount below zero.
func (s *Server) Adjust(org *allotv1.Org, amountMinor int64) *allotv1.Balance {
	s.tb.Helper()
	req := &allotv1.AdjustBalanceRequest{
		OrgId: org.Id, Direction: allotv1.AdjustmentDirection_ADJUSTMENT_DIRECTION_CREDIT, AmountMinor: amountMinor, Currency: org.Currency, Reason: "test",
	}
	if amountMinor < 0 {
		req.Direction, req.AmountMinor = allotv1.AdjustmentDirection_ADJUSTMENT_DIRECTION_DEBIT, -amountMinor
	}
	adjusted, err := s.Operator.Billing.AdjustBalance(s.tb.Context(), req)
	require.NoError(s.tb, err)
	return adjusted.Balance
}

// NewSku makes a SKU that states no GPU, with demo nodes named CODE-1 and so on.
func (s *Server) NewSku(code string, priceMinor int64, demoNodes int) *allotv1.Sku {
	s.tb.Helper()
	created, err := s.Operator.Skus.CreateSku(s.tb.Context(), &allotv1.CreateSkuRequest{Code: code, PricePerHourMinor: &priceMinor})
	require.NoError(s.tb, err)
	for i := range demoNodes {
		_, err := s.Operator.Nodes.CreateNode(s.tb.Context(), &allotv1.CreateNodeRequest{
			Name: fmt.Sprint(code, "-", i+1), Sku: code, Region: Region, Backend: "demo",
		})
		require.NoError(s.tb, err)
	}
	return created.Sku
}

// SetKey sets a policy key in the global scope.
func (s *Server) SetKey(key, value string) {
	s.tb.Helper()
	set, err := s.Operator.Policy.ListPolicyKeys(s.tb.Context(), &allotv1.ListPolicyKeysRequest{Key: key, Scope: "global"})
	require.NoError(s.tb, err)
	if len(set.PolicyKeys) > 0 {
		_, err = s.Operator.Policy.UpdatePolicyKey(s.tb.Context(), &allotv1.UpdatePolicyKeyRequest{Id: set.PolicyKeys[0].Id, Value: &value})
	} else {
		_, err = s.Operator.Policy.CreatePolicyKey(s.tb.Context(), &allotv1.CreatePolicyKeyRequest{Key: key, Value: value})
	}
	require.NoError(s.tb, err)
}

// NodeKey returns the public key that ssh nodes must trust.
func (s *Server) NodeKey() string {
	s.tb.Helper()
	key, err := s.Operator.Nodes.GetNodeKey(s.tb.Context(), &allotv1.GetNodeKeyRequest{})
	require.NoError(s.tb, err)
	return key.PublicKey
}

// NewSSHKey returns a fresh key pair, with the public half as "type base64".
func NewSSHKey(tb testing.TB) (ssh.Signer, string) {
	tb.Helper()
	_, private, err := ed25519.GenerateKey(nil)
	require.NoError(tb, err)
	signer, err := ssh.NewSignerFromKey(private)
	require.NoError(tb, err)
	return signer, sshkey.Key{PublicKey: signer.PublicKey()}.Bare()
}
