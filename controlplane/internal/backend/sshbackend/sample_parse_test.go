package sshbackend

import (
	"strconv"
	"strings"
	"testing"
	"unicode"
	"unicode/utf8"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/allot-cloud/allot/controlplane/internal/backend"
)

const busyRow = "GPU-1a, NVIDIA L40S, 100, 1024, 46068, 61, 144.97"

func smiSaid(output, status string) answer {
	return parseAnswer("@allot smi-started\n@allot smi "+strings.ReplaceAll(output, "\n", "\n@allot smi ")+"\n@allot smi-status "+status, "")
}

func TestWhatNvidiaSMIDoesNotGiveIsUnknown(t *testing.T) {
	for _, text := range []string{
		"[N/A]", "N/A", "[Not Supported]", "[Insufficient Permissions]", "[Unknown Error]",
		"[Requested functionality has been deprecated]", "[GPU is lost]", "NaN", "Inf", "-1", "0x10", "1e3", "4294967295",
	} {
		for column := range 5 {
			cells := []string{"0", "0", "2", "30", "26.20"}
			want := backend.GPUSample{
				UUID: "GPU-1a", Model: "GB10, rev 2", UtilizationPercent: new(0.0), TemperatureCelsius: new(30.0), PowerWatts: new(26.2),
				Memory: backend.Space{UsedBytes: new(int64(0)), TotalBytes: new(int64(2 << 20))},
			}
			cells[column] = text
			[]func(){
				func() { want.UtilizationPercent = nil },
				func() { want.Memory.UsedBytes = nil },
				func() { want.Memory.TotalBytes = nil },
				func() { want.TemperatureCelsius = nil },
				func() { want.PowerWatts = nil },
			}[column]()
			row := "GPU-1a, GB10, rev 2, " + strings.Join(cells, ", ")
			assert.Equal(t, backend.Sample{GPUs: []backend.GPUSample{want}}, readSample(smiSaid(row, "0")), row)
		}
	}
}

func TestAFailureOfNvidiaSMIIsNamed(t *testing.T) {
	for _, code := range []int{2, 3, 4, 6, 8, 9, 10, 12, 13, 14, 15, 18, 255} {
		status := strconv.Itoa(code)
		assert.Equal(t, backend.Sample{GPUProblem: "nvidia-smi exited with status " + status + ": Failed to initialize NVML"},
			readSample(smiSaid("Failed to initialize NVML", status)))

		partial := readSample(smiSaid(busyRow, status))
		assert.Len(t, partial.GPUs, 1)
		assert.Equal(t, "nvidia-smi exited with status "+status, partial.GPUProblem)
	}
}

func TestDiskIsReadFromAWholeAnswerOfDF(t *testing.T) {
	const rows = "@allot disk Filesystem 1024-blocks Used Available Capacity Mounted on\n@allot disk nas:/my 2 homes 100 40 55 43% /home\n"
	assert.Equal(t, backend.Sample{Disk: backend.Space{UsedBytes: new(int64(40 << 10)), TotalBytes: new(int64(100 << 10))}},
		readSample(parseAnswer(rows+"@allot disk-status 0\n", "")))
	assert.Zero(t, readSample(parseAnswer(rows, "")))
}

func FuzzReadSample(f *testing.F) {
	f.Add(busyRow+"\r\nGPU-2b, NVIDIA H100 80GB HBM3, [N/A], 0, 81559, N/A, [Unknown Error]\n", "0")
	f.Add(busyRow+"\n"+busyRow+"\nGPU-2b, B, 101, -1, 99999999999999999999, NaN, 1e999", "0")
	f.Add("GPU-1a, \x00\xff\x1b[2J, 1, 1, 1, 1, 1\n,,,,,,\nUnable to determine the device handle", "15")

	f.Fuzz(func(t *testing.T, output, status string) {
		s := readSample(smiSaid(output, status))

		require.True(t, len(s.GPUs) > 0 || s.GPUProblem != "", "an empty list has a cause")
		require.LessOrEqual(t, utf8.RuneCountInString(s.GPUProblem), maxQuotedRunes+1)
		text, seen := s.GPUProblem, map[string]bool{}
		for _, gpu := range s.GPUs {
			require.False(t, seen[gpu.UUID], "a GPU counts once")
			seen[gpu.UUID] = true
			text += gpu.UUID + gpu.Model
			for _, n := range []*float64{gpu.UtilizationPercent, gpu.TemperatureCelsius, gpu.PowerWatts} {
				require.True(t, n == nil || *n >= 0 && *n <= 1e9)
				require.True(t, n == nil || *n != 0 || strings.Contains(output, "0"), "a zero is one that was printed")
			}
			for _, n := range []*int64{gpu.Memory.UsedBytes, gpu.Memory.TotalBytes} {
				require.True(t, n == nil || *n >= 0)
			}
			require.True(t, gpu.UtilizationPercent == nil || *gpu.UtilizationPercent <= 100)
		}
		require.True(t, utf8.ValidString(text))
		require.False(t, strings.ContainsFunc(text, unicode.IsControl))
	})
}
