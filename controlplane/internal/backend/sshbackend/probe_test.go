package sshbackend_test

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/allot-cloud/allot/controlplane/internal/backend"
	"github.com/allot-cloud/allot/internal/sshhost"
)

func TestProbeReadsWhatNvidiaSMISays(t *testing.T) {
	host, f := start(t)
	report, err := f.Backend.Probe(t.Context(), f.Node)
	require.NoError(t, err)
	assert.Equal(t, backend.Report{MachineID: strings.TrimSpace(host.Run("cat /run/allot-machine-id")), HostKey: host.HostKey, GPUProblem: "nvidia-smi is not installed"}, report)

	const row = "GPU-1a, NVIDIA H100 80GB HBM3, 81559"
	h100 := []backend.GPU{{UUID: "GPU-1a", Model: "NVIDIA H100 80GB HBM3", MemoryMiB: new(int64(81559))}}
	for name, c := range map[string]struct {
		output  string
		status  int
		gpus    []backend.GPU
		problem string
	}{
		"one GPU":          {output: row + "\n", gpus: h100},
		"CRLF":             {output: row + "\r\n\r\n", gpus: h100},
		"no final newline": {output: row, gpus: h100},
		"unknown memory":   {output: "GPU-2b, GB10, rev 2, [N/A]\n", gpus: []backend.GPU{{UUID: "GPU-2b", Model: "GB10, rev 2"}}},
		"no output":        {problem: "nvidia-smi lists no GPU"},
		"driver error": {
			output: "Failed to initialize NVML: Driver/library version mismatch\n", status: 18,
			problem: "nvidia-smi exited with status 18: Failed to initialize NVML: Driver/library version mismatch",
		},
		"one GPU of two lost": {
			output: row + "\nGPU-2b, NVIDIA H100, [GPU is lost]\n", gpus: h100,
			problem: "nvidia-smi printed lines that are not a working GPU: GPU-2b, NVIDIA H100, [GPU is lost]",
		},
		"one GPU twice": {
			output: row + "\n" + row + "\n", gpus: h100,
			problem: "nvidia-smi printed lines that are not a working GPU: " + row,
		},
	} {
		host.SetNvidiaSMI(c.output, c.status)
		report, err := f.Backend.Probe(t.Context(), f.Node)
		require.NoError(t, err, name)
		assert.Equal(t, c.gpus, report.GPUs, name)
		assert.Equal(t, c.problem, report.GPUProblem, name)
	}
}

func TestProbeGivesUpOnNvidiaSMI(t *testing.T) {
	host, f := start(t)
	// The last outlives its kill and holds the output open, as a wedged driver makes it do.
	for _, script := range []string{"yes", "setsid sleep 600"} {
		host.SetNvidiaSMIScript(script)
		report, err := hurried(f).Probe(t.Context(), f.Node)
		require.NoError(t, err, script)
		assert.Empty(t, report.GPUs, script)
		assert.Contains(t, report.GPUProblem, "nvidia-smi didn't finish", script)
		assert.Less(t, len(report.GPUProblem), 1000, script)
	}
}

func TestNoisyLoginIsIgnored(t *testing.T) {
	gpus := sshhost.GPUs(8, "NVIDIA H100")
	host, f := start(t, sshhost.WithGPUs(gpus...))
	host.Run(`echo 'Authorized use only' >/etc/banner
		echo 'Banner /etc/banner' >>/run/sshhost/sshd_config
		echo 'echo GPU-ff, Decoy, 1; seq 400000; seq 400000 >&2; printf "no newline"' >/root/.bashrc`)
	host.Restart()

	report, err := f.Backend.Probe(t.Context(), f.Node)
	require.NoError(t, err)
	assert.Empty(t, report.GPUProblem)
	require.Len(t, report.GPUs, len(gpus))
	for i, gpu := range gpus {
		assert.Equal(t, backend.GPU{UUID: gpu.UUID, Model: gpu.Model, MemoryMiB: &gpu.MemoryMiB}, report.GPUs[i])
	}
	tenant := f.Admit(t)
	assert.True(t, tenant.Admits(tenant.Key))
}

func TestProbeNamesWhatTheHostLacks(t *testing.T) {
	host, f := start(t)
	host.Run("mount -o remount,ro /var/lib/allot")
	_, err := f.Backend.Probe(t.Context(), f.Node)
	assert.ErrorContains(t, err, "/var/lib/allot is read-only")

	host.Run("rm /usr/bin/flock /usr/sbin/userdel")
	_, err = f.Backend.Probe(t.Context(), f.Node)
	assert.ErrorContains(t, err, "the host lacks these programs: flock userdel")
}
