package allocation_test

import (
	"fmt"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/allot-cloud/allot/controlplane/allottest"
	"github.com/allot-cloud/allot/controlplane/client"
	"github.com/allot-cloud/allot/internal/sshhost"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

// refusal asks for an allocation that must be refused, and checks that a preview says the same.
func (l lab) refusal(t *testing.T, req *allotv1.CreateAllocationRequest, reason string) *client.Error {
	t.Helper()
	preview, err := l.Operator.Allocations.PreviewAllocation(t.Context(), &allotv1.PreviewAllocationRequest{
		OrgId: req.OrgId, Name: req.Name, Sku: req.Sku, Region: req.Region, NodeCount: req.NodeCount, MaxPricePerHourMinor: req.MaxPricePerHourMinor,
	})
	require.NoError(t, err)
	_, err = l.Operator.Allocations.CreateAllocation(t.Context(), req)
	refusal := allottest.Refused(t, err, reason)
	assert.False(t, preview.Allowed)
	require.Len(t, preview.Denials, len(refusal.Denials))
	assert.Equal(t, refusal.Denials[0].Message, preview.Denials[0].Message)
	return refusal
}

func TestFundsMustCoverEverythingTheOrgWouldRun(t *testing.T) {
	l := newLab(t, 3)
	l.Adjust(l.org, 1650-100_000)
	l.Allocate(l.dev, l.request("first"))
	l.Skip(31 * time.Minute)

	refusal := l.refusal(t, l.request("second"), "INSUFFICIENT_FUNDS")
	assert.Equal(t, "Org physics has $15.99, and needs $16.00: 8 h of all that it would be running, at $2.00 an hour. Top up, or ask for fewer nodes.", refusal.Message)
	assert.Equal(t, "1599", refusal.Metadata["available_minor"], "rent counts whether or not it is posted yet")
	assert.Equal(t, "1600", refusal.Metadata["required_minor"])

	l.Adjust(l.org, 1)
	l.Allocate(l.dev, l.request("second"))
}

func TestConcurrencyLimitsBindOperatorsAcrossOrgs(t *testing.T) {
	l := newLab(t, 4)
	other := l.NewOrg("chemistry", 100_000)
	l.Allocate(l.Operator, l.request("one"))
	held := l.Allocate(l.Operator, &allotv1.CreateAllocationRequest{OrgId: other.Id, Name: "two", Sku: "gpu"})

	refusal := l.refusal(t, l.request("three"), "QUOTA_EXCEEDED")
	assert.Equal(t, map[string]string{
		"rule": "user_concurrency", "key": "allocation.max_concurrent_per_user", "limit": "2", "used": "2", "requested": "1",
	}, refusal.Metadata)

	l.Release(l.Operator, held.Id, "")
	_, err := l.Operator.Policy.CreatePolicyKey(t.Context(), &allotv1.CreatePolicyKeyRequest{
		Key: "allocation.max_concurrent_per_org", Value: "1", Scope: "org", ScopeId: l.org.Id,
	})
	require.NoError(t, err)
	assert.Equal(t, "org_concurrency", l.refusal(t, l.request("three"), "QUOTA_EXCEEDED").Metadata["rule"])
	l.Allocate(l.Operator, &allotv1.CreateAllocationRequest{OrgId: other.Id, Name: "three", Sku: "gpu"})
}

func TestLimitsHoldUnderRaces(t *testing.T) {
	l := newLab(t, 0)
	// Each request has a SKU of its own, so no capacity lock makes them take turns.
	var orgs []*allotv1.Org
	for i := range 8 {
		l.NewSku(fmt.Sprint("sku-", i), 100, 2)
		orgs = append(orgs, l.NewOrg(fmt.Sprint("org-", i), 800))
	}
	race := func(attempt func(i int) error) (admitted int64) {
		var count atomic.Int64
		var all sync.WaitGroup
		for i := range 8 {
			all.Go(func() {
				if attempt(i) == nil {
					count.Add(1)
				}
			})
		}
		all.Wait()
		return count.Load()
	}
	create := func(c *client.Client, org *allotv1.Org, i int) error {
		_, err := c.Allocations.CreateAllocation(t.Context(), &allotv1.CreateAllocationRequest{OrgId: org.Id, Name: fmt.Sprint(i), Sku: fmt.Sprint("sku-", i)})
		return err
	}
	assert.EqualValues(t, 2, race(func(i int) error { return create(l.Operator, orgs[i], i) }), "one caller in many orgs")

	poor := l.NewOrg("poor", 800)
	var callers []*client.Client
	for range 8 {
		callers = append(callers, l.As(poor.Id, "developer"))
	}
	assert.EqualValues(t, 1, race(func(i int) error { return create(callers[i], poor, i) }), "many callers and funds for one")
}

func TestEveryGroundOfARefusalIsGiven(t *testing.T) {
	l := newLab(t, 1)
	first := l.Allocate(l.dev, l.request("{org} train"))
	_, err := l.Operator.Skus.CreateSku(t.Context(), &allotv1.CreateSkuRequest{Code: "big", GpuCount: 8, PricePerHourMinor: new(int64(50_000))})
	require.NoError(t, err)
	l.SetKey("allocation.max_gpus_per_org", "15")
	_, err = l.Operator.Orgs.SuspendOrg(t.Context(), &allotv1.SuspendOrgRequest{Id: l.org.Id, Reason: "unpaid"})
	require.NoError(t, err)

	refusal := l.refusal(t, &allotv1.CreateAllocationRequest{
		OrgId: l.org.Id, Name: first.Name, Sku: "big", Region: "moon", NodeCount: new(int32(2)), MaxPricePerHourMinor: new(int64(1)),
	}, "ORG_SUSPENDED")
	var rules []string
	for _, d := range refusal.Denials {
		rules = append(rules, d.Rule)
	}
	assert.Equal(t, []string{"org_status", "name", "max_price", "gpu_quota", "runway", "capacity"}, rules)
	assert.Equal(t, first.Id, refusal.Denials[1].Metadata["id"])
	assert.Contains(t, refusal.Denials[1].Message, `"{org} train"`, "a name is text, not a template")
	assert.Equal(t, "16", refusal.Denials[3].Metadata["requested"])
}

func TestPreviewPricesARequestAndWritesNothing(t *testing.T) {
	l := newLab(t, 3)
	l.Allocate(l.dev, l.request("train"))
	before := len(l.Audit(&allotv1.ListAuditEntriesRequest{}))
	req := &allotv1.PreviewAllocationRequest{OrgId: l.org.Id, Sku: "gpu", NodeCount: new(int32(2))}

	got, err := l.dev.Allocations.PreviewAllocation(t.Context(), req)
	require.NoError(t, err)
	assert.True(t, got.Allowed)
	assert.Equal(t, []int64{100, 200, 300, 100_000, 1_200_000},
		[]int64{got.PricePerHourMinor, got.TotalPricePerHourMinor, got.BurnPerHourMinor, got.AvailableMinor, got.GetRunwaySeconds()})
	assert.Equal(t, allottest.Region, got.Region)
	assert.Equal(t, 2, l.FreeNodes("gpu"))
	assert.Len(t, l.Audit(&allotv1.ListAuditEntriesRequest{}), before)
}

func TestPreviewOfAReplacementDiscountsWhatItReplaces(t *testing.T) {
	l := newLab(t, 1)
	l.SetKey("allocation.max_concurrent_per_user", "1")
	old := l.Allocate(l.dev, l.request("train"))

	for name, req := range map[string]*allotv1.PreviewAllocationRequest{
		"by name": {OrgId: l.org.Id, Sku: "gpu", Name: "train", AssumeReplacement: true},
		"by ID":   {OrgId: l.org.Id, Sku: "gpu", Name: "tune", ReplacesId: old.Id},
	} {
		got, err := l.dev.Allocations.PreviewAllocation(t.Context(), req)
		require.NoError(t, err)
		assert.Empty(t, got.Denials, name)
		assert.Equal(t, old.Id, got.ReplacesId, name)
		assert.EqualValues(t, 100, got.BurnPerHourMinor, name)
	}
	colleague, err := l.As(l.org.Id, "developer").Allocations.PreviewAllocation(t.Context(),
		&allotv1.PreviewAllocationRequest{OrgId: l.org.Id, Sku: "gpu", Name: "train", AssumeReplacement: true})
	require.NoError(t, err)
	assert.Equal(t, "NAME_TAKEN", colleague.Denials[0].Reason, "it is not theirs to replace")
	_, err = l.Operator.Allocations.PreviewAllocation(t.Context(), &allotv1.PreviewAllocationRequest{OrgId: l.NewOrg("other", 0).Id, Sku: "gpu", ReplacesId: old.Id})
	allottest.Refused(t, err, "NOT_FOUND")
}

func TestBadInputNamesItsFieldAndChangesNothing(t *testing.T) {
	l := newLab(t, 1)
	pair := sshhost.NewKey()
	for name, c := range map[string]struct {
		change                func(*allotv1.CreateAllocationRequest)
		reason, field, advice string
	}{
		"unknown SKU":    {func(r *allotv1.CreateAllocationRequest) { r.Sku = "h900" }, "UNKNOWN_SKU", "sku", "allot sku list"},
		"malformed key":  {func(r *allotv1.CreateAllocationRequest) { r.SshPublicKeys = []string{pair.Public, "ssh-ed25519 AAAA"} }, "INVALID_ARGUMENT", "ssh_public_keys[1]", ".pub"},
		"private key":    {func(r *allotv1.CreateAllocationRequest) { r.SshPublicKeys = []string{string(pair.PEM)} }, "INVALID_ARGUMENT", "ssh_public_keys[0]", "private key"},
		"no nodes":       {func(r *allotv1.CreateAllocationRequest) { r.NodeCount = new(int32(0)) }, "INVALID_ARGUMENT", "node_count", "1024"},
		"wrong currency": {func(r *allotv1.CreateAllocationRequest) { r.Currency = "EUR" }, "WRONG_CURRENCY", "currency", "USD"},
		"no name":        {func(r *allotv1.CreateAllocationRequest) { r.Name = "" }, "INVALID_ARGUMENT", "name", "missing"},
		"NUL in name":    {func(r *allotv1.CreateAllocationRequest) { r.Name = "a\x00b" }, "INVALID_ARGUMENT", "name", "one line"},
		"slug for an ID": {func(r *allotv1.CreateAllocationRequest) { r.OrgId = "physics" }, "INVALID_ARGUMENT", "org_id", "org_"},
		"unknown access": {func(r *allotv1.CreateAllocationRequest) { r.Access = "public" }, "INVALID_ARGUMENT", "access", "private"},
	} {
		req := l.request("train")
		c.change(req)
		_, err := l.dev.Allocations.CreateAllocation(t.Context(), req)
		refusal := allottest.Refused(t, err, c.reason)
		require.Len(t, refusal.Fields, 1, name)
		assert.Equal(t, c.field, refusal.Fields[0].Field, name)
		assert.Contains(t, refusal.Message, c.advice, name)
		assert.NotContains(t, refusal.Message, "OPENSSH", name)
	}
	list, err := l.dev.Allocations.ListAllocations(t.Context(), &allotv1.ListAllocationsRequest{})
	require.NoError(t, err)
	assert.Empty(t, list.Allocations)
	assert.Equal(t, 1, l.FreeNodes("gpu"))
}
