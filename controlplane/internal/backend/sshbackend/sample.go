package sshbackend

import (
	"context"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/allot-cloud/allot/controlplane/internal/backend"
	"github.com/allot-cloud/allot/controlplane/internal/backend/procfs"
)

var sampleScript = assemble("common", "relay", "sample")

var (
	// loadRow is "uuid, name, utilization.gpu, memory.used, memory.total, temperature.gpu, power.draw".
	loadRow = gpuRowOf(5)
	// decimal leaves out what else ParseFloat takes, such as "NaN" and "-1".
	decimal = regexp.MustCompile(`^\d{1,9}(\.\d{1,9})?$`)
	// diskRow is the size and the use in a row of "df -Pk". The names around them may have spaces.
	diskRow = regexp.MustCompile(`\s(\d+)\s+(\d+)\s+-?\d+\s+\d+%\s+/`)
)

// Sample implements [backend.Backend].
func (b *Backend) Sample(ctx context.Context, node backend.Node, user string) (backend.Sample, error) {
	answer, err := b.runForUser(ctx, node, sampleScript, user)
	if err != nil {
		return backend.Sample{}, fmt.Errorf("sample %s: %w", user, err)
	}
	return readSample(answer), nil
}

func readSample(a answer) backend.Sample {
	text := func(word string) string { return strings.Join(a.values(word), "\n") }
	s := backend.Sample{
		CPUPercent: procfs.CPUPercent(text("cpu-before"), text("cpu-after")),
		Memory:     procfs.Memory(text("memory")),
	}
	if a.has("smi-started") {
		s.GPUs, s.GPUProblem = readSMI(a, parseLoad)
	}
	if row := diskRow.FindStringSubmatch(text("disk")); row != nil && slices.Contains(a.values("disk-status"), "0") {
		s.Disk = backend.Space{TotalBytes: procfs.KiB(row[1]), UsedBytes: procfs.KiB(row[2])}
	}
	if sessions, err := strconv.ParseUint(text("sessions"), 10, 32); err == nil {
		s.Sessions = new(int64(sessions))
	}
	return s
}

func parseLoad(line string) (backend.GPUSample, bool) {
	row := loadRow.FindStringSubmatch(line)
	if row == nil {
		return backend.GPUSample{}, false
	}
	return backend.GPUSample{
		UUID:               row[1],
		Model:              row[2],
		UtilizationPercent: reading(row[3], 100),
		Memory:             backend.Space{UsedBytes: mebibytes(row[4]), TotalBytes: mebibytes(row[5])},
		TemperatureCelsius: reading(row[6], math.MaxFloat64),
		PowerWatts:         reading(row[7], math.MaxFloat64),
	}, true
}

// reading is nil for whatever is not a number in range: drivers keep adding
// words for a value that they don't have, and none of them means zero.
func reading(cell string, highest float64) *float64 {
	cell = strings.TrimSpace(cell)
	n, err := strconv.ParseFloat(cell, 64)
	if err != nil || !decimal.MatchString(cell) || n > highest {
		return nil
	}
	return &n
}

func mebibytes(cell string) *int64 {
	if n := reading(cell, math.MaxFloat64); n != nil {
		return new(int64(*n * (1 << 20)))
	}
	return nil
}
