package sshhost

import (
	"crypto/rand"
	"fmt"
	"strings"
)

const nvidiaSMIPath = "/usr/local/bin/nvidia-smi"

// A GPU is one line of the host's fake nvidia-smi.
type GPU struct {
	UUID      string
	Model     string
	MemoryMiB int64
}

// GPUs makes n devices of one model, each with 80 GiB and a UUID of its own.
func GPUs(n int, model string) []GPU {
	gpus := make([]GPU, n)
	for i := range gpus {
		var id [16]byte
		rand.Read(id[:])
		uuid := fmt.Sprintf("GPU-%x-%x-%x-%x-%x", id[:4], id[4:6], id[6:8], id[8:10], id[10:])
		gpus[i] = GPU{UUID: uuid, Model: model, MemoryMiB: 80 << 10}
	}
	return gpus
}

// SetGPUs makes nvidia-smi list gpus.
func (h *Host) SetGPUs(gpus ...GPU) {
	h.tb.Helper()
	h.SetNvidiaSMIScript(listingScript(gpus))
}

// SetNvidiaSMI makes nvidia-smi print output, byte for byte, and exit with status.
func (h *Host) SetNvidiaSMI(output string, status int) {
	h.tb.Helper()
	h.SetNvidiaSMIScript(replyScript(output, status))
}

// SetNvidiaSMIScript makes nvidia-smi run a shell script, such as "sleep 600".
func (h *Host) SetNvidiaSMIScript(script string) {
	h.tb.Helper()
	h.must(h.writeProgram(h.ctx, nvidiaSMIPath, script))
}

// listingScript answers "--query-gpu=uuid,name,memory.total --format=csv,noheader,nounits".
func listingScript(gpus []GPU) string {
	if len(gpus) == 0 {
		return replyScript("No devices were found\n", 6)
	}
	var rows strings.Builder
	for _, gpu := range gpus {
		fmt.Fprintf(&rows, "%s, %s, %d\n", gpu.UUID, gpu.Model, gpu.MemoryMiB)
	}
	return replyScript(rows.String(), 0)
}

func replyScript(output string, status int) string {
	return fmt.Sprintf("printf %%s '%s'\nexit %d", strings.ReplaceAll(output, "'", `'\''`), status)
}
