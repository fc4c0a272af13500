package procfs_test

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/allot-cloud/allot/controlplane/internal/backend"
	"github.com/allot-cloud/allot/controlplane/internal/backend/procfs"
)

func TestCPUPercentIsTheBusyShareBetweenReadings(t *testing.T) {
	const before = "cpu  100 0 100 700 100 0 0 0 50 0\ncpu0 1 1 1 1 1 1 1 1 1 1\n"
	for after, want := range map[string]*float64{
		"cpu  120 0 105 765 110 0 0 0 70 0": new(25.0),
		"cpu  100 0 100 800 100 0 0 0 50 0": new(0.0),
		"cpu  200 0 100 700 90 0 0 0 50 0":  new(100.0),
		before:                              nil,
		"cpu  1 0 1 7 1 0 0 0 0 0":          nil,
		"cpu  120 0 105 765":                nil,
		"cpu  120 0 105 765 x 0 0 0 0 0":    nil,
		"":                                  nil,
	} {
		assert.Equal(t, want, procfs.CPUPercent(before, after), after)
	}
	assert.Nil(t, procfs.CPUPercent("", before), "one reading tells only of the time since boot")
}

func TestMemoryInUseIsWhatIsNotAvailable(t *testing.T) {
	total := new(int64(8192))
	for meminfo, want := range map[string]backend.Space{
		"MemTotal:  8 kB\nMemFree: 1 kB\nMemAvailable:  6 kB\n": {UsedBytes: new(int64(2048)), TotalBytes: total},
		"MemTotal:  8 kB\nMemFree: 1 kB\n":                      {TotalBytes: total},
		"MemTotal:  8 kB\nMemAvailable:  9 kB\n":                {TotalBytes: total},
		"MemTotal:  9007199254740992 kB\nMemAvailable: 1 kB\n":  {},
		"": {},
	} {
		assert.Equal(t, want, procfs.Memory(meminfo), meminfo)
	}
}
