package client

import (
	"cmp"
	"context"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"hash"
	"io"
	"net/http"
	"strconv"
	"sync"

	"google.golang.org/protobuf/encoding/protojson"

	"github.com/allot-cloud/allot/internal/hashcopy"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

// An Upload is the new content of a file.
type Upload struct {
	Transfer
	Body io.Reader
	// Size, if given, lets the server refuse at once a file that won't fit, and any Body of another length.
	Size int64
	// OnlyNew refuses with NAME_TAKEN to replace a file.
	OnlyNew bool
}

// Upload streams a file, and makes the folders above it. The server checks the SHA-256
// before it replaces the old content. A refusal is repeated only if none of Body has been read.
func (c *Client) Upload(ctx context.Context, u Upload) (*allotv1.File, error) {
	g := c.gateway
	var file *allotv1.File
	// final is a failure that sending again can't mend.
	var final error
	err := g.withToken(ctx, func(token string) error {
		return g.repeat(ctx, nil, func() (err error) {
			body := &uploadBody{Upload: u, hash: sha256.New(), trailer: http.Header{checksumHeader: nil}}
			file, err = g.put(ctx, token, body)
			switch begun, unreadable := body.end(); {
			case unreadable != nil:
				final = unreadable
			case err == nil && file.Sha256 != body.sum():
				final = fmt.Errorf("%w: %q was sent with the SHA-256 %s, and stored with %s; upload it again", ErrChecksum, u.Path, body.sum(), file.Sha256)
			case err != nil && begun:
				final = newError(err, g.endpoint)
			default:
				return err
			}
			return nil
		})
	})
	if err = cmp.Or(err, final); err != nil {
		return nil, err
	}
	return file, nil
}

func (g gateway) put(ctx context.Context, token string, body *uploadBody) (*allotv1.File, error) {
	req, err := http.NewRequestWithContext(ctx, http.MethodPut, body.url(g.endpoint), body)
	if err != nil {
		return nil, err
	}
	// The checksum follows the body, which HTTP/1.1 allows only if that has no Content-Length.
	req.ContentLength, req.Trailer = -1, body.trailer
	req.Header.Set("Expect", "100-continue")
	if body.Size > 0 {
		req.Header.Set("Allot-Size", strconv.FormatInt(body.Size, 10))
	}
	if body.OnlyNew {
		req.Header.Set("If-None-Match", "*")
	}
	resp, err := g.transfer(req, token)
	if err != nil {
		return nil, err
	}
	defer resp.Body.Close()
	reply, err := io.ReadAll(io.LimitReader(resp.Body, maxTransferReplyBytes))
	if err != nil {
		return nil, g.broken(ctx, resp.Header, err)
	}
	file := new(allotv1.File)
	return file, protojson.UnmarshalOptions{DiscardUnknown: true}.Unmarshal(reply, file)
}

var errUploadEnded = errors.New("the upload has ended")

// An uploadBody is one attempt's view of an [Upload]. net/http may go on reading after it has returned a response.
type uploadBody struct {
	Upload
	hash    hash.Hash
	trailer http.Header

	mu           sync.Mutex
	begun, ended bool
	done         int64
	err          error
}

// Read is how HTTP/2 takes the body.
func (b *uploadBody) Read(p []byte) (int, error) {
	n, err := source{b}.Read(p)
	b.hash.Write(p[:n])
	if errors.Is(err, io.EOF) {
		b.seal()
	}
	return n, err
}

// WriteTo is how HTTP/1.1 does.
func (b *uploadBody) WriteTo(w io.Writer) (int64, error) {
	n, err := hashcopy.Copy(w, source{b}, b.hash)
	if err == nil {
		b.seal()
	}
	return n, err
}

func (*uploadBody) Close() error { return nil }

func (b *uploadBody) seal() {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.trailer.Set(checksumHeader, hex.EncodeToString(b.hash.Sum(nil)))
}

// sum is empty until all has been read.
func (b *uploadBody) sum() string {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.trailer.Get(checksumHeader)
}

// end refuses further reads, and returns whether there was any, and their failure.
func (b *uploadBody) end() (begun bool, _ error) {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.ended = true
	return b.begun, b.err
}

// A source reads the caller's Body, without hashing it.
type source struct{ b *uploadBody }

func (s source) Read(p []byte) (int, error) {
	b := s.b
	b.mu.Lock()
	ended := b.ended
	b.begun = b.begun || !ended
	b.mu.Unlock()
	if ended {
		return 0, errUploadEnded
	}
	n, err := b.Body.Read(p)

	b.mu.Lock()
	defer b.mu.Unlock()
	if !errors.Is(err, io.EOF) {
		b.err = err
	}
	if b.done += int64(n); b.Progress != nil && !b.ended {
		b.Progress(b.done, cmp.Or(b.Size, -1))
	}
	return n, err
}
