package termwire_test

import (
	"net/http"
	"net/http/httptest"
	"testing"

	"github.com/coder/websocket"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/allot-cloud/allot/internal/termwire"
)

// refusal sends data to a stream that no one reads, and returns why it stopped receiving.
func refusal(t *testing.T, windowBytes int, sizes ...int) error {
	t.Helper()
	refused := make(chan error, 1)
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		conn, err := websocket.Accept(w, r, nil)
		if err == nil {
			_, err = termwire.NewStream(conn, windowBytes).Receive()
			_ = conn.CloseNow()
		}
		refused <- err
	}))
	defer server.Close()
	conn, _, err := websocket.Dial(t.Context(), server.URL, nil) //nolint:bodyclose // Dial has closed it.
	require.NoError(t, err)
	// The other end may hang up at any point.
	for _, size := range sizes {
		_ = conn.Write(t.Context(), websocket.MessageBinary, make([]byte, size))
	}
	_ = conn.Close(websocket.StatusNormalClosure, "")
	return <-refused
}

func TestAPeerCannotSendMoreThanTheWindowOrAMessageHolds(t *testing.T) {
	assert.Equal(t, websocket.StatusNormalClosure, websocket.CloseStatus(refusal(t, 100, 60, 40)))
	assert.ErrorContains(t, refusal(t, 100, 60, 41), "more than 100 bytes were sent ahead")
	assert.ErrorIs(t, refusal(t, 1<<20, 2*termwire.MaxMessageBytes), termwire.ErrProtocol)
}
