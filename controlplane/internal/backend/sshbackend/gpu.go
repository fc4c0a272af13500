package sshbackend

import (
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/allot-cloud/allot/controlplane/internal/backend"
)

// gpuRow is "uuid, name, memory.total".
var gpuRow = gpuRowOf(1)

// gpuRowOf matches a UUID, a name and so many values. A name may have commas of its own.
func gpuRowOf(values int) *regexp.Regexp {
	return regexp.MustCompile(`^(GPU-[0-9A-Za-z-]{1,64}) ?, ?(.{1,200}?)` + strings.Repeat(` ?, ?([^,]+)`, values) + `$`)
}

// unreported is what nvidia-smi prints for a value that a working GPU doesn't
// give, as with unified memory or MIG. Any other text in its place is a fault.
var unreported = []string{"[N/A]", "N/A", "[Not Supported]", "[Insufficient Permissions]"}

// readGPUs returns the working GPUs in a probe's answer, and why there may be more.
func readGPUs(a answer) (gpus []backend.GPU, problem string) {
	if !a.has("smi-started") {
		return nil, "nvidia-smi is not installed"
	}
	return readSMI(a, parseGPU)
}

// readSMI returns the rows of nvidia-smi that parse takes, and why there may be more.
func readSMI[GPU any](a answer, parse func(line string) (GPU, bool)) (gpus []GPU, problem string) {
	gpus, complaints := parseGPUs(a.values("smi"), parse)
	switch status := a.values("smi-status"); {
	case len(status) == 0:
		problem = "nvidia-smi didn't finish"
	case status[0] != "0":
		problem = "nvidia-smi exited with status " + status[0]
	case len(complaints) > 0:
		problem = "nvidia-smi printed lines that are not a working GPU"
	case len(gpus) == 0:
		problem = "nvidia-smi lists no GPU"
	}
	if len(complaints) > 0 {
		problem += ": " + strings.Join(complaints, "; ")
	}
	return gpus, printable(problem)
}

// parseGPUs sorts nvidia-smi's lines into GPUs, each counted once, and the rest.
func parseGPUs[GPU any](lines []string, parse func(line string) (GPU, bool)) (gpus []GPU, complaints []string) {
	seen := map[string]bool{}
	for _, line := range lines {
		line = printable(line)
		gpu, ok := parse(line)
		first, _, _ := strings.Cut(line, ",")
		uuid := strings.TrimSpace(first)
		switch {
		case ok && !seen[uuid]:
			gpus, seen[uuid] = append(gpus, gpu), true
		case line != "":
			complaints = append(complaints, line)
		}
	}
	return gpus, complaints
}

func parseGPU(line string) (backend.GPU, bool) {
	row := gpuRow.FindStringSubmatch(line)
	if row == nil {
		return backend.GPU{}, false
	}
	gpu, memory := backend.GPU{UUID: row[1], Model: row[2]}, row[3]
	if slices.Contains(unreported, memory) {
		return gpu, true
	}
	mib, err := strconv.ParseInt(memory, 10, 64)
	gpu.MemoryMiB = &mib
	return gpu, err == nil && mib >= 0
}
