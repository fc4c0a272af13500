package client_test

import (
	"context"
	"net/http"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/allot-cloud/allot/controlplane/allottest"
	"github.com/allot-cloud/allot/controlplane/client"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

func TestChecksComeFromTheCacheAfterOneSharedFetch(t *testing.T) {
	t.Parallel()
	r := newRig(t, client.ServiceConfig{})
	_, err := r.srv.Operator.Entitlements.CreateFeatureFlag(t.Context(), &allotv1.CreateFeatureFlagRequest{OrgId: r.org, Key: "beta"})
	require.NoError(t, err)
	var callers sync.WaitGroup
	for range 32 {
		callers.Go(func() {
			if e, err := r.Entitlements(t.Context(), r.org); assert.NoError(t, err) {
				e.Modules[0] = "scribbled"
			}
		})
	}
	callers.Wait()

	e := r.entitlements()
	assert.False(t, e.Degraded)
	assert.True(t, e.Flag("beta"))
	assert.False(t, e.Flag("other"))
	assert.NoError(t, e.CheckWritable())
	assert.NoError(t, e.CheckModule("reports"))
	allottest.Refused(t, e.CheckModule("exports"), client.ReasonModuleDisabled)
	assert.NoError(t, e.CheckUsers(3))
	assert.Contains(t, allottest.Refused(t, e.CheckUsers(4), client.ReasonQuotaExceeded).Message, "allows 3")
	assert.Equal(t, 1, r.called("GetEntitlements"))
}

func TestEntitlementsAreFetchedAgainWhenTheyExpire(t *testing.T) {
	t.Parallel()
	r := newRig(t, client.ServiceConfig{CacheFor: 20 * time.Millisecond})
	r.await(active)
	r.suspend()
	r.await(suspended)
}

func TestAnOutageIsServedFromTheCacheAndOpensTheBreaker(t *testing.T) {
	t.Parallel()
	for name, outage := range map[string]fault{
		"cut":         cut,
		"hang":        hang,
		"bad gateway": func(w http.ResponseWriter, _ *http.Request, _ http.Handler) { w.WriteHeader(http.StatusBadGateway) },
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			r := newRig(t, client.ServiceConfig{CacheFor: time.Nanosecond, Timeout: time.Second, OpenAfter: 200 * time.Millisecond})
			unseen := r.srv.NewOrg("chemistry", 0).Id
			r.await(active)

			r.set(outage)
			e := r.entitlements()
			assert.True(t, e.Degraded, "the breaker need not be open")
			assert.True(t, e.HasModule("reports"))
			_, err := r.CheckQuota(t.Context(), r.org, "events", 1)
			assert.ErrorIs(t, err, client.ErrUnavailable)

			r.awaitLog("circuit breaker open")
			assert.True(t, r.Stats().BreakerOpen)
			calls := func() int { return r.called("GetEntitlements") + r.called("CheckQuota") }
			before := calls()
			assert.True(t, r.entitlements().Degraded)
			_, err = r.Entitlements(t.Context(), unseen)
			assert.ErrorIs(t, err, client.ErrUnavailable, "an org never seen gets no pass")
			_, err = r.Reserve(t.Context(), r.org, "events", 1, 0)
			assert.ErrorIs(t, err, client.ErrUnavailable)
			assert.Equal(t, before, calls(), "an open breaker lets no call out")

			r.set(nil)
			r.awaitLog("circuit breaker closed")
			r.await(active)
			assert.Equal(t, 1, r.logged("circuit breaker open"))
		})
	}
}

func TestAHangHoldsNoCachedAnswerUntilItsTimeout(t *testing.T) {
	t.Parallel()
	r := newRig(t, client.ServiceConfig{CacheFor: time.Nanosecond, Timeout: time.Hour})
	r.await(active)
	r.set(hang)
	ctx, cancel := context.WithTimeout(t.Context(), patience)
	defer cancel()
	for range 1000 {
		e, err := r.Entitlements(ctx, r.org)
		require.NoError(t, err)
		require.True(t, e.Degraded)
	}
	assert.NoError(t, ctx.Err(), "they share one short wait")
}

func TestAShortOutageMarksFreshAnswersAndOpensNoBreaker(t *testing.T) {
	t.Parallel()
	r := newRig(t, client.ServiceConfig{OpenAfter: time.Hour})
	r.await(active)
	r.set(cut)
	_, err := r.CheckQuota(t.Context(), r.org, "events", 1)
	require.ErrorIs(t, err, client.ErrUnavailable)
	assert.True(t, r.entitlements().Degraded)

	r.set(nil)
	r.await(active)
	assert.Zero(t, r.logged("circuit breaker"))
}

func TestEveryOrgSeenIsStillKnownAfterARestartInAnOutage(t *testing.T) {
	t.Parallel()
	r := newRig(t, client.ServiceConfig{CacheSize: 1})
	orgs := map[string]string{"physics": r.org, "chemistry": r.srv.NewOrg("chemistry", 0).Id, "biology": r.srv.NewOrg("biology", 0).Id}
	for _, id := range orgs {
		_, err := r.Entitlements(t.Context(), id)
		require.NoError(t, err)
	}
	r.set(cut)
	r.restart()
	for slug, id := range orgs {
		e, err := r.Entitlements(t.Context(), id)
		require.NoError(t, err)
		assert.True(t, e.Degraded)
		assert.Equal(t, slug, e.OrgSlug)
	}
}

func TestARefusalIsAnErrorAndARateLimitIsNot(t *testing.T) {
	t.Parallel()
	r := newRig(t, client.ServiceConfig{CacheFor: time.Nanosecond})
	_, err := r.Entitlements(t.Context(), "physics")
	allottest.Refused(t, err, client.ReasonInvalidArgument)
	_, err = r.Entitlements(t.Context(), "org_none")
	allottest.Refused(t, err, client.ReasonNotFound)

	r.await(active)
	r.set(func(w http.ResponseWriter, req *http.Request, forward http.Handler) {
		req.Header.Del("Authorization")
		forward.ServeHTTP(w, req)
	})
	require.Eventually(t, func() bool {
		_, err := r.Entitlements(t.Context(), r.org)
		return client.Reason(err) == client.ReasonUnauthenticated
	}, patience, poll)

	r.set(nil)
	r.restart()
	r.srv.SetKey("rate_limit.api_requests_per_minute", "1")
	require.Eventually(t, func() bool {
		_, err := r.CheckQuota(t.Context(), r.org, "events", 1)
		return client.Reason(err) == client.ReasonRateLimited
	}, patience, poll)
	assert.True(t, r.entitlements().Degraded)
}
