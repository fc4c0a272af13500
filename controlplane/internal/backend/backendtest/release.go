package backendtest

import (
	"sync"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/allot-cloud/allot/controlplane/internal/backend"
)

func releaseRemovesEverything(t *testing.T, f Fixture) {
	tenant := f.Admit(t)
	home := tenant.Run("mkdir -p sealed/deep && touch sealed/deep/file && chmod -R a-w sealed && pwd")
	jobs := []string{
		tenant.Detach("sleep 600"),
		tenant.Detach(`sh -c 'trap "" TERM INT; for i in $(seq 6000); do sleep 0.1; done'`),
		tenant.Run("set -m; sleep 600 </dev/null >/dev/null 2>&1 & echo $!"), // in a group of its own
	}
	// A stopped process in an orphaned group gets SIGCONT, so stop it after its session is over.
	stopped := tenant.Detach("sleep 600")
	tenant.Run("kill -STOP " + stopped)
	jobs = append(jobs, stopped)
	terminal := tenant.OpenTerminal()
	for _, job := range jobs {
		require.True(t, f.Running(t, job))
	}

	require.NoError(t, tenant.Release(false))

	for _, job := range jobs {
		assert.False(t, f.Running(t, job))
	}
	terminal.AwaitEnd()
	assert.False(t, f.exists(t, home))
	assert.False(t, tenant.Admits(tenant.Key))
}

func releaseSparesOthers(t *testing.T, f Fixture) {
	tenant, neighbour := f.Admit(t), f.Admit(t)
	tenant.Detach("sleep 600")
	job, terminal := neighbour.Detach("sleep 600"), neighbour.OpenTerminal()
	terminal.Ask("echo mine >note")

	require.NoError(t, tenant.Release(false))

	assert.True(t, f.Running(t, job))
	assert.Equal(t, "mine", terminal.Ask("cat note"))
}

func releaseIsFinal(t *testing.T, f Fixture) {
	for _, tenant := range []*Tenant{f.Admit(t), f.NewTenant(t)} {
		require.NoError(t, tenant.Release(false))
		require.NoError(t, tenant.Release(false))
		tenant.Account.Revision++
		assert.ErrorIs(t, tenant.Provision(), backend.ErrReleased)
	}
}

func releaseRacesProvision(t *testing.T, f Fixture) {
	endpoint := f.Admit(t).Endpoint
	for range 3 {
		tenant := f.NewTenant(t)
		tenant.Endpoint = endpoint

		var calls sync.WaitGroup
		calls.Go(func() {
			if err := tenant.Provision(); err != nil {
				assert.ErrorIs(t, err, backend.ErrReleased)
			}
		})
		calls.Go(func() { assert.NoError(t, tenant.Release(false)) })
		calls.Wait()

		assert.False(t, tenant.Admits(tenant.Key))
	}
}

func keptHomeLasts(t *testing.T, f Fixture) {
	tenant := f.Admit(t)
	name := "results-of-" + tenant.Account.User
	home := tenant.Run("echo precious >" + name + "; pwd")
	readKept := "cat /dev/null '" + f.KeptHomes + "'/*/" + name + " 2>/dev/null || true"

	require.NoError(t, tenant.Release(true))
	require.NoError(t, tenant.Release(true))
	assert.False(t, f.exists(t, home))
	assert.False(t, tenant.Admits(tenant.Key))
	assert.Equal(t, "precious", f.inspect(t, readKept))

	for range 2 {
		require.NoError(t, f.Backend.DiscardHome(t.Context(), f.Node, tenant.Account.User))
		assert.Empty(t, f.inspect(t, readKept))
	}
}

func discardSparesLiveHome(t *testing.T, f Fixture) {
	tenant := f.Admit(t)
	tenant.Run("echo mine >note")
	require.NoError(t, f.Backend.DiscardHome(t.Context(), f.Node, tenant.Account.User))
	assert.Equal(t, "mine", tenant.Run("cat note"))
}
