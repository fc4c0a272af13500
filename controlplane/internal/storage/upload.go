package storage

import (
	"cmp"
	"context"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"io"
	"net/http"
	"strconv"
	"strings"
	"time"

	"google.golang.org/protobuf/encoding/protojson"

	"github.com/allot-cloud/allot/controlplane/internal/fault"
	"github.com/allot-cloud/allot/controlplane/internal/policy"
	"github.com/allot-cloud/allot/controlplane/internal/rpc"
	"github.com/allot-cloud/allot/internal/hashcopy"
)

// upload makes a request's body the content of a path, or else changes nothing.
func (s receiver) upload(w http.ResponseWriter, r *http.Request) error {
	ctx := r.Context()
	at, err := placeInURL(r)
	if err != nil {
		return err
	}
	size, err := checkHeaders(r)
	if err != nil {
		return err
	}
	c := &claim{writer: s.writer, checkRight: s.checkRight, at: at, key: newKey(), onlyNew: r.Header.Get("If-None-Match") == "*"}
	if err := c.begin(ctx, max(size, 0)); err != nil {
		return err
	}
	size, sum, err := s.receive(w, r, c, size)
	if err != nil {
		return s.giveUp(ctx, c, err, false)
	}
	f, err := c.commit(ctx, size, sum)
	if err != nil {
		_, refused := errors.AsType[*fault.Error](err)
		return s.giveUp(ctx, c, err, !refused)
	}
	reply, err := protojson.MarshalOptions{EmitDefaultValues: true}.Marshal(show(f))
	if err != nil {
		return err
	}
	identify(w.Header(), f)
	w.Header().Set("Content-Type", "application/json")
	// A failed write means that the caller has gone.
	_, _ = w.Write(reply)
	return nil
}

func (s *Service) giveUp(ctx context.Context, c *claim, cause error, mayHaveCommitted bool) error {
	if err := c.abandon(ctx, mayHaveCommitted); err != nil {
		s.log.WarnContext(ctx, "a broken upload stays until its lease ends", "request_id", rpc.CallOf(ctx).ID, "error", err)
	}
	return cause
}

// checkHeaders returns the size that an upload announces, or -1.
func checkHeaders(r *http.Request) (size int64, _ error) {
	h := r.Header
	switch encoding := h.Get("Content-Encoding"); {
	case encoding != "" && !strings.EqualFold(encoding, "identity"):
		return 0, fault.Invalid("Content-Encoding", "is not supported; send the file's own bytes")
	case h.Get("Content-Range") != "":
		return 0, fault.Invalid("Content-Range", "is not supported; send the whole file")
	case h.Get("If-Match") != "" || cmp.Or(h.Get("If-None-Match"), "*") != "*":
		return 0, fault.New(fault.InvalidArgument, `The one condition that an upload takes is "If-None-Match: *". Leave the others out.`)
	}
	if sum, err := hex.DecodeString(h.Get(checksumHeader)); err != nil || len(sum) != 0 && len(sum) != sha256.Size {
		return 0, fault.Invalid(checksumHeader, "must be 64 hex digits, as sha256sum prints them")
	}
	if h.Get(sizeHeader) == "" {
		return r.ContentLength, nil
	}
	size, err := strconv.ParseInt(h.Get(sizeHeader), 10, 64)
	if err != nil || size < 0 || r.ContentLength >= 0 && size != r.ContentLength {
		return 0, fault.Invalid(sizeHeader, "must be the number of bytes in the body, or be left out")
	}
	return size, nil
}

// receive writes the body to the claim's blob, and returns its size and its checksum.
func (s *Service) receive(w http.ResponseWriter, r *http.Request, c *claim, announced int64) (size int64, sum string, _ error) {
	ctx, cancel := context.WithCancelCause(r.Context())
	defer cancel(nil)
	go c.hold(ctx, cancel)

	stall := c.keys.Duration(policy.StorageStallSeconds, time.Second)
	watchdog := time.AfterFunc(stall, func() {
		cancel(fault.New(fault.DeadlineExceeded, "The upload made no progress for %s, and nothing was saved. Send the file again.", stall))
	})
	defer watchdog.Stop()
	control := http.NewResponseController(w)
	body := readFunc(func(p []byte) (int, error) {
		watchdog.Reset(stall)
		// Without deadlines a connection has only its other bounds.
		_ = control.SetReadDeadline(time.Now().Add(stall))
		n, err := r.Body.Read(p)
		size += int64(n)
		switch ended := errors.Is(err, io.EOF); {
		case err != nil && !ended:
			return 0, fault.Invalid("body", "broke off or stalled after %d bytes, and nothing was saved; send the file again", size)
		case announced >= 0 && (size > announced || ended && size < announced):
			return 0, fault.Invalid("body", "doesn't have the %d bytes that were announced, and nothing was saved; send the file again once it has stopped changing", announced)
		case ended:
			watchdog.Stop()
			_ = control.SetReadDeadline(time.Time{})
		}
		return n, cmp.Or(context.Cause(ctx), c.cover(ctx, size), err)
	})

	err := s.bucket.write(ctx, c.key, func(blob io.Writer) error {
		hash := sha256.New()
		if _, err := hashcopy.Copy(blob, body, hash); err != nil {
			return err
		}
		sum = hex.EncodeToString(hash.Sum(nil))
		if want := cmp.Or(r.Header.Get(checksumHeader), r.Trailer.Get(checksumHeader), sum); !strings.EqualFold(want, sum) {
			return fault.New(fault.ChecksumMismatch, "The bytes that arrived have the SHA-256 %s, which is not that in %s, and nothing was saved. Send the file again.", sum, checksumHeader).With("sha256", sum)
		}
		return nil
	})
	if err != nil {
		return 0, "", s.bucketFailed(ctx, err)
	}
	return size, sum, nil
}

type readFunc func([]byte) (int, error)

func (f readFunc) Read(p []byte) (int, error) { return f(p) }
