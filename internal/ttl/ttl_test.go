package ttl_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/allot-cloud/allot/internal/ttl"
)

func TestEachLengthHasOneSpelling(t *testing.T) {
	for text, want := range map[string]string{
		"8h": "8h", "480m": "8h", "28800s": "8h", "8h0m0s": "8h", "1.5h": "1h30m", "2d12h": "60h", "7d": "168h", "3601s": "1h1s", "3650d": "87600h",
	} {
		d, err := ttl.Parse(text)
		require.NoError(t, err, text)
		assert.Equal(t, want, ttl.Format(d))
	}
}

func TestWhatIsNoTTLIsRefused(t *testing.T) {
	for _, text := range []string{"", "8", "8 hours", "d", "1d-1h", "1d2", "1h2d", "99999999d"} {
		_, err := ttl.Parse(text)
		assert.ErrorContains(t, err, "is not a length of time", text)
	}
	for _, text := range []string{"0", "0d", "-1h", "1500ms", "3651d", "9999d2562047h"} {
		_, err := ttl.Parse(text)
		assert.ErrorContains(t, err, "from 1s to 3650d", text)
	}
}

func FuzzALengthParsesToItsOwnSpelling(f *testing.F) {
	for _, seed := range []string{"8h", "1.5h", "2d12h", "9999d2562047h", "-1s"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		if d, err := ttl.Parse(text); err == nil {
			again, err := ttl.Parse(ttl.Format(d))
			require.NoError(t, err)
			assert.Equal(t, d, again)
		}
	})
}
