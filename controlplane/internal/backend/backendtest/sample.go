package backendtest

import (
	"context"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/allot-cloud/allot/controlplane/internal/backend"
)

// Sample samples the node for the account.
func (n *Tenant) Sample() (backend.Sample, error) {
	return n.Backend.Sample(n.t.Context(), n.Node, n.Account.User)
}

// awaitSessions allows for a node that notices a login, or a hang-up, a moment after the client.
func (n *Tenant) awaitSessions(want int64) {
	n.t.Helper()
	require.EventuallyWithT(n.t, func(t *assert.CollectT) {
		sample, err := n.Sample()
		require.NoError(t, err)
		require.Equal(t, &want, sample.Sessions)
	}, time.Minute, 10*time.Millisecond)
}

func sampleReadsTheLoad(t *testing.T, f Fixture) {
	sample, err := f.Admit(t).Sample()
	require.NoError(t, err)
	assert.Empty(t, sample.GPUs)
	assert.Empty(t, sample.GPUProblem, "a node with no driver has no problem")
	assert.Equal(t, new(int64(0)), sample.Sessions)

	spaces := []backend.Space{sample.Disk}
	if f.exists(t, "/proc/stat") {
		require.NotNil(t, sample.CPUPercent)
		assert.InDelta(t, 50, *sample.CPUPercent, 50)
		spaces = append(spaces, sample.Memory)
	}
	for _, space := range spaces {
		require.NotNil(t, space.UsedBytes)
		require.NotNil(t, space.TotalBytes)
		assert.Less(t, *space.UsedBytes, *space.TotalBytes)
	}
}

func sampleCountsConnections(t *testing.T, f Fixture) {
	tenant := f.Admit(t)
	f.Admit(t).OpenTerminal()
	tenant.Detach("sleep 600")

	// A port forward is a connection with neither a terminal nor a command.
	ctx, hangUp := context.WithCancel(t.Context())
	defer hangUp()
	_, err := tenant.Login(tenant.Key).Dial(ctx)
	require.NoError(t, err)
	tenant.OpenTerminal()
	tenant.awaitSessions(2)

	hangUp()
	tenant.awaitSessions(1)
}

func sampleNeedsAnAccount(t *testing.T, f Fixture) {
	tenant := f.NewTenant(t)
	_, err := tenant.Sample()
	require.Error(t, err)

	require.NoError(t, tenant.Provision())
	require.NoError(t, tenant.Release(false))
	_, err = tenant.Sample()
	require.Error(t, err)

	_, err = f.Backend.Sample(t.Context(), f.Node, "root")
	assert.ErrorContains(t, err, "not an account of Allot's")
}
