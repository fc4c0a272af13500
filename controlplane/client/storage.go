package client

import (
	"cmp"
	"context"
	"crypto/sha256"
	"encoding/base64"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"net/http"
	"net/url"

	"connectrpc.com/connect"
	"google.golang.org/protobuf/types/known/anypb"

	"github.com/allot-cloud/allot/internal/hashcopy"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

const (
	checksumHeader = "Allot-Sha256"
	// maxTransferReplyBytes bounds what is read of a reply that is no file.
	maxTransferReplyBytes = 1 << 20
)

// ErrChecksum says that the bytes at one end of a transfer are not those at the other.
var ErrChecksum = errors.New("the checksum doesn't match")

// A Transfer names a file in an org's storage, to upload or download.
type Transfer struct {
	OrgID string
	// Space is the caller's personal namespace unless given.
	Space allotv1.Space
	Path  string
	// Progress, if given, hears how many bytes have passed, and of how many, or -1 if that is unknown.
	// It may be called from another goroutine, but never after the transfer has returned.
	Progress func(done, total int64)
}

func (t Transfer) url(endpoint string) string {
	space := "personal"
	if t.Space == allotv1.Space_SPACE_SHARED {
		space = "shared"
	}
	return endpoint + "/storage/" + url.PathEscape(cmp.Or(t.OrgID, "-")) + "/" + space + "?path=" + url.QueryEscape(t.Path)
}

// Download writes a file to w as it arrives, and returns its size. It checks the SHA-256
// at the end, so after any error, [ErrChecksum] among them, discard what w was given.
func (c *Client) Download(ctx context.Context, t Transfer, w io.Writer) (int64, error) {
	g := c.gateway
	var resp *http.Response
	err := g.withToken(ctx, func(token string) error {
		return g.repeat(ctx, nil, func() error {
			req, err := http.NewRequestWithContext(ctx, http.MethodGet, t.url(g.endpoint), nil)
			if err == nil {
				resp, err = g.transfer(req, token) //nolint:bodyclose // It is closed below.
			}
			return err
		})
	})
	if err != nil {
		return 0, err
	}
	defer resp.Body.Close()

	hash, out := sha256.New(), &tally{Writer: w, total: resp.ContentLength, progress: t.Progress}
	size, err := hashcopy.Copy(out, resp.Body, hash)
	switch got, want := hex.EncodeToString(hash.Sum(nil)), resp.Header.Get(checksumHeader); {
	case out.err != nil:
		return size, out.err
	case err != nil:
		return size, g.broken(ctx, resp.Header, fmt.Errorf("the download broke off after %d bytes: %w", size, err))
	case got != want:
		return size, fmt.Errorf("%w: %q arrived with the SHA-256 %s, and was stored with %s; download it again, and if that fails too tell the operator", ErrChecksum, t.Path, got, want)
	}
	return size, nil
}

// transfer sends a request for a file's bytes. A failure is in the form that [caller.repeat] reads.
func (g gateway) transfer(req *http.Request, token string) (*http.Response, error) {
	g.sign(req.Header, token)
	req.Header.Set("Accept-Encoding", "identity")
	resp, err := g.web.Do(req)
	if err != nil {
		return nil, g.broken(req.Context(), nil, err)
	}
	if resp.StatusCode == http.StatusOK && resp.Header.Get(checksumHeader) != "" {
		return resp, nil
	}
	defer resp.Body.Close()
	refusal := readConnectError(resp)
	maps.Copy(refusal.Meta(), resp.Header)
	return nil, refusal
}

// readConnectError reads a refusal that is in Connect's JSON, though it answers no RPC.
func readConnectError(resp *http.Response) *connect.Error {
	var wire struct {
		Code    connect.Code
		Message string
		Details []struct{ Type, Value string }
	}
	if json.NewDecoder(io.LimitReader(resp.Body, maxTransferReplyBytes)).Decode(&wire) != nil || wire.Message == "" {
		return connect.NewError(cmp.Or(codeOfStatus[resp.StatusCode], connect.CodeUnknown), errors.New(resp.Status))
	}
	refusal := connect.NewError(wire.Code, errors.New(wire.Message))
	for _, d := range wire.Details {
		// A detail that can't be read is passed over, as one of an unknown type is.
		value, _ := base64.RawStdEncoding.DecodeString(d.Value)
		if detail, err := connect.NewErrorDetail(&anypb.Any{TypeUrl: "type.googleapis.com/" + d.Type, Value: value}); err == nil {
			refusal.AddDetail(detail)
		}
	}
	return refusal
}

// A tally reports the progress of writes, and keeps their failure apart from that of the reads.
type tally struct {
	io.Writer
	done, total int64
	progress    func(done, total int64)
	err         error
}

func (t *tally) Write(p []byte) (n int, _ error) {
	n, t.err = t.Writer.Write(p)
	if t.done += int64(n); t.progress != nil {
		t.progress(t.done, t.total)
	}
	return n, t.err
}
