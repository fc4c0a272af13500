package secret

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestASealedValueOpensOnlyWholeAndInItsPlace(t *testing.T) {
	ring, err := ParseKeyring(NewKey())
	require.NoError(t, err)
	sealed := ring.Seal("here", []byte("plain"))
	assert.NotContains(t, string(sealed), "plain")
	assert.NotEqual(t, sealed, ring.Seal("here", []byte("plain")))

	opened, err := ring.Open("here", sealed)
	require.NoError(t, err)
	assert.Equal(t, "plain", string(opened))
	_, err = ring.Open("there", sealed)
	assert.Error(t, err)
	for i := range sealed {
		_, err = ring.Open("here", sealed[:i])
		assert.Error(t, err, "cut at %d", i)
		sealed[i] ^= 1
		_, err = ring.Open("here", sealed)
		assert.Error(t, err, "changed at %d", i)
		sealed[i] ^= 1
	}
}
