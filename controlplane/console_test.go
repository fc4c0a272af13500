package controlplane_test

import (
	"net/http"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/allot-cloud/allot/controlplane"
	"github.com/allot-cloud/allot/controlplane/allottest"
	"github.com/allot-cloud/allot/controlplane/client"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

func TestTheConsoleIsServedOutsideTheRateLimit(t *testing.T) {
	t.Parallel()
	l := newLab(t)
	l.SetKey("rate_limit.anonymous_requests_per_minute", "1")
	get := func(path string) reply {
		req, err := http.NewRequestWithContext(t.Context(), http.MethodGet, l.URL+path, nil)
		require.NoError(t, err)
		return send(t, req)
	}
	for _, path := range []string{"/", "/sign-in", "/orgs/physics/billing"} {
		page := get(path)
		assert.Equal(t, http.StatusOK, page.status, path)
		assert.Contains(t, page.header.Get("Content-Security-Policy"), "default-src 'none'")
	}
	assert.Equal(t, http.StatusNotFound, get("/allot.v1.OrgService/GetNothing").status)
	assert.Equal(t, []int{http.StatusOK, http.StatusTooManyRequests}, []int{get("/health").status, get("/health").status})
}

func TestEmailsNameTheConsolesPageWithoutTheCode(t *testing.T) {
	t.Parallel()
	l := newLab(t, allottest.WithConfig(func(cfg *controlplane.Config) { cfg.PublicURL = "https://allot.example.edu/" }))
	const email = "lise@example.edu"
	l.invite(email, "member")
	assert.Contains(t, l.Mail(email), "https://allot.example.edu/join ")
	l.signUp(&allotv1.SignUpRequest{Email: email, JoinOrg: "physics"})
	assert.Contains(t, l.Mail(email), "https://allot.example.edu/verify ")
	served(t, l.public.Account.RequestPasswordReset, &allotv1.RequestPasswordResetRequest{Email: email})
	assert.Contains(t, l.Mail(email), "https://allot.example.edu/reset ")

	plain := newLab(t)
	plain.invite(email, "member")
	assert.NotContains(t, plain.Mail(email), "browser", "with no public URL")
}

func TestTheLedgerCanBeListedByKindAndAcrossOrgs(t *testing.T) {
	t.Parallel()
	l := newLab(t)
	l.NewSku("gpu", 100, 1)
	l.Allocate(l.Operator, &allotv1.CreateAllocationRequest{OrgId: l.org, Name: "train", Sku: "gpu"})
	l.Advance(time.Hour)
	l.Adjust(l.NewOrg("biology", 500), -200)
	amounts := func(c *client.Client, kinds ...string) (all []int64) {
		for _, entry := range served(t, c.Billing.ListLedgerEntries, &allotv1.ListLedgerEntriesRequest{Kinds: kinds}).Entries {
			all = append(all, entry.AmountMinor)
		}
		return all
	}
	assert.Equal(t, []int64{-200, 500, 100_000}, amounts(l.Operator, "credit", "debit"))
	assert.Greater(t, len(amounts(l.Operator)), 3, "with the rent")
	assert.Equal(t, []int64{100_000}, amounts(l.As(l.org, "billing"), "credit", "debit"), "a tenant gets their own org's")
}
