package hashcopy

import (
	"bytes"
	"crypto/sha256"
	"io"
	"math/rand/v2"
	"testing"
	"testing/iotest"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestWhatIsCopiedIsWhatIsHashed(t *testing.T) {
	for _, size := range []int{0, 1, blockBytes, 3*blocks*blockBytes + 1} {
		content := make([]byte, size)
		_, _ = rand.NewChaCha8([32]byte{}).Read(content)
		want := sha256.Sum256(content)
		for _, wrap := range []func(io.Reader) io.Reader{iotest.HalfReader, iotest.DataErrReader} {
			copied, h := new(bytes.Buffer), sha256.New()
			n, err := Copy(copied, wrap(bytes.NewReader(content)), h)
			require.NoError(t, err)
			assert.EqualValues(t, size, n)
			assert.Equal(t, want, sha256.Sum256(copied.Bytes()))
			assert.Equal(t, want[:], h.Sum(nil))
		}
	}
}

func TestEitherSidesFailureEndsTheCopy(t *testing.T) {
	_, err := Copy(io.Discard, iotest.ErrReader(io.ErrUnexpectedEOF), sha256.New())
	assert.ErrorIs(t, err, io.ErrUnexpectedEOF)

	r, w := io.Pipe()
	r.Close()
	_, err = Copy(w, rand.NewChaCha8([32]byte{}), sha256.New())
	assert.ErrorIs(t, err, io.ErrClosedPipe)
}
