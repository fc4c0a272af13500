package secret

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// The server's tests hash cheaply, so none of them would notice weaker parameters.
func TestAHashCostsWhatOWASPAsks(t *testing.T) {
	hash, err := Hash(t.Context(), "correct horse battery")
	require.NoError(t, err)
	assert.Contains(t, hash, "$argon2id$v=19$m=19456,t=2,p=1$")
}
