package sshbackend_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/allot-cloud/allot/controlplane/internal/backend"
)

func TestSampleAsksNvidiaSMIForEachValue(t *testing.T) {
	host, f := start(t)
	user := f.Admit(t).Account.User
	host.SetNvidiaSMIScript(`echo "${1#--query-gpu=}" | sed 's/,/, /g; s/uuid/GPU-1a/; s/name/NVIDIA L40S/; s/utilization.gpu/97/;
		s/memory.used/1024/; s/memory.total/46068/; s/temperature.gpu/61/; s/power.draw/144.97/'`)

	sample, err := f.Backend.Sample(t.Context(), f.Node, user)
	require.NoError(t, err)
	assert.Empty(t, sample.GPUProblem)
	assert.Equal(t, []backend.GPUSample{{
		UUID: "GPU-1a", Model: "NVIDIA L40S", UtilizationPercent: new(97.0), TemperatureCelsius: new(61.0), PowerWatts: new(144.97),
		Memory: backend.Space{UsedBytes: new(int64(1 << 30)), TotalBytes: new(int64(46068 << 20))},
	}}, sample.GPUs)
}

func TestSampleGivesUpOnWhatHangsAndKeepsTheRest(t *testing.T) {
	host, f := start(t)
	user := f.Admit(t).Account.User
	host.SetNvidiaSMIScript("setsid sleep 600")
	host.Hang("df")

	sample, err := hurried(f).Sample(t.Context(), f.Node, user)
	require.NoError(t, err)
	assert.Empty(t, sample.GPUs)
	assert.Contains(t, sample.GPUProblem, "nvidia-smi didn't finish")
	assert.Zero(t, sample.Disk)
	assert.NotNil(t, sample.Memory.UsedBytes)
	assert.Equal(t, new(int64(0)), sample.Sessions)
}

func TestNoNvidiaSMIStartsWhileOneIsStuck(t *testing.T) {
	host, f := start(t)
	tenant := f.Admit(t)
	// This outlives its kill, as a wedged driver makes it do.
	host.SetNvidiaSMIScript("setsid sleep 600 & echo $! >>/run/stuck; wait")
	_, err := hurried(f).Sample(t.Context(), f.Node, tenant.Account.User)
	require.NoError(t, err)

	const problem = "nvidia-smi didn't finish: an earlier call is still stuck"
	sample, err := tenant.Sample()
	require.NoError(t, err)
	assert.Equal(t, problem, sample.GPUProblem)
	assert.NotNil(t, sample.Sessions)
	report, err := f.Backend.Probe(t.Context(), f.Node)
	require.NoError(t, err)
	assert.Equal(t, problem, report.GPUProblem)
	require.Equal(t, "1", host.Run("wc -l </run/stuck"))

	host.SetNvidiaSMI("GPU-1a, NVIDIA L40S, 97, 1024, 46068, 61, 144.97\n", 0)
	host.Run(`kill "$(cat /run/stuck)" && flock -w 60 /run/allot-smi.lock true`)
	sample, err = tenant.Sample()
	require.NoError(t, err)
	assert.Empty(t, sample.GPUProblem)
	assert.Len(t, sample.GPUs, 1)
}
