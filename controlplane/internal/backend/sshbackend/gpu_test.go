package sshbackend

import (
	"strings"
	"testing"
	"unicode"
	"unicode/utf8"

	"github.com/stretchr/testify/require"
)

func FuzzReadGPUs(f *testing.F) {
	f.Add("GPU-1a, NVIDIA H100, 81559\r\nGPU-2b, GB10, [N/A]\n", "0")
	f.Add("GPU-1a, A, 1\nGPU-1a, A, 1\nGPU-2b, B, -1\nGPU-3c, C, 99999999999999999999", "0")
	f.Add("GPU-1a, \x00\xff\x1b[2J, 1\n[N/A], [N/A], [N/A]\n,,", "15")

	f.Fuzz(func(t *testing.T, output, status string) {
		stdout := "@allot smi-started\n@allot smi " + strings.ReplaceAll(output, "\n", "\n@allot smi ") +
			"\n@allot smi-status " + status
		gpus, problem := readGPUs(parseAnswer(stdout, ""))

		require.True(t, len(gpus) > 0 || problem != "", "an empty list has a cause")
		require.LessOrEqual(t, utf8.RuneCountInString(problem), maxQuotedRunes+1)
		text, seen := problem, map[string]bool{}
		for _, gpu := range gpus {
			require.False(t, seen[gpu.UUID], "a GPU counts once")
			require.True(t, gpu.MemoryMiB == nil || *gpu.MemoryMiB >= 0)
			seen[gpu.UUID] = true
			text += gpu.UUID + gpu.Model
		}
		require.True(t, utf8.ValidString(text))
		require.False(t, strings.ContainsFunc(text, unicode.IsControl))
	})
}
