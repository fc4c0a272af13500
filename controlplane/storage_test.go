package controlplane_test

import (
	"io"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/allot-cloud/allot/controlplane/client"
)

// leaveAnUploadOpen replaces a file, and then begins an upload that goes on until the test ends.
func (w *world) leaveAnUploadOpen(t *testing.T) {
	t.Helper()
	for range 2 {
		_, err := w.Operator.Upload(t.Context(), client.Upload{Transfer: client.Transfer{OrgID: w.org, Path: "notes"}, Body: strings.NewReader("text")})
		require.NoError(t, err)
	}
	body, feed := io.Pipe()
	t.Cleanup(func() { feed.CloseWithError(io.ErrUnexpectedEOF) })
	patient, err := client.New(client.Config{Endpoint: w.URL, Token: w.Token, HTTPClient: &http.Client{Transport: &http.Transport{ExpectContinueTimeout: time.Minute}}})
	require.NoError(t, err)
	go func() {
		_, err := patient.Upload(t.Context(), client.Upload{Transfer: client.Transfer{OrgID: w.org, Path: "open"}, Body: body})
		body.CloseWithError(err)
	}()
	// The body is read only once the server has recorded the upload.
	_, err = io.WriteString(feed, "text")
	require.NoError(t, err)
}
