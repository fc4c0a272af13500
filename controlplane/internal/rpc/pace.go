package rpc

import (
	"errors"
	"io"
	"math"
	"net/http"
	"slices"
	"time"
)

// paceBytes is how much of a reply a caller must take within each stall timeout.
const paceBytes = 64 << 10

// Pace replaces the [Edge]'s limit for one reply: its caller must take stepBytes within each stall.
// It needs the writer that the Edge gave.
func Pace(w http.ResponseWriter, stall time.Duration, stepBytes int) {
	if paced, ok := w.(*pacedWriter); ok {
		paced.stall, paced.stepBytes = stall, stepBytes
	}
}

// A pacedWriter fails once its caller stops reading. The time between writes doesn't
// count, so a long poll or a quiet stream can last. Where there are no deadlines, it only writes.
type pacedWriter struct {
	http.ResponseWriter
	stall     time.Duration
	stepBytes int
}

func (w *pacedWriter) control() *http.ResponseController {
	return http.NewResponseController(w.ResponseWriter)
}

func (w *pacedWriter) arm() { _ = w.control().SetWriteDeadline(time.Now().Add(w.stall)) }

// disarm matters in HTTP/2, where a deadline resets its stream even if no write is under way.
func (w *pacedWriter) disarm() { _ = w.control().SetWriteDeadline(time.Time{}) }

func (w *pacedWriter) Write(p []byte) (written int, _ error) {
	if len(p) == 0 {
		return w.ResponseWriter.Write(p)
	}
	defer w.disarm()
	for part := range slices.Chunk(p, w.stepBytes) {
		w.arm()
		n, err := w.ResponseWriter.Write(part)
		if written += n; err != nil {
			return written, err
		}
	}
	return written, nil
}

// ReadFrom keeps sendfile, and so counts the time that src takes too. It unwraps a
// limit, since net/http uses sendfile for a file under one limit but not under two.
func (w *pacedWriter) ReadFrom(src io.Reader) (sent int64, _ error) {
	left := int64(math.MaxInt64)
	if limited, ok := src.(*io.LimitedReader); ok {
		src, left = limited.R, limited.N
		defer func() { limited.N -= sent }()
	}
	defer w.disarm()
	for sent < left {
		w.arm()
		n, err := io.CopyN(w.ResponseWriter, src, min(left-sent, int64(w.stepBytes)))
		if sent += n; errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return sent, err
		}
	}
	return sent, nil
}

func (w *pacedWriter) FlushError() error {
	w.arm()
	defer w.disarm()
	return w.control().Flush()
}

// Flush leaves its error to the next write.
func (w *pacedWriter) Flush() { _ = w.FlushError() }

func (w *pacedWriter) Unwrap() http.ResponseWriter { return w.ResponseWriter }
