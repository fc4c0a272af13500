package rpc

import (
	"io"
	"net/http"
	"slices"
	"time"
)

// paceBytes is how much of a reply a caller must take within each stall timeout.
const paceBytes = 64 << 10

// A pacedWriter fails once its caller stops reading. Only time spent in a write
// counts, so a long poll or a quiet stream can last. A handler that sets a write
// deadline of its own takes over. Where there are no deadlines, it only writes.
type pacedWriter struct {
	http.ResponseWriter
	stall     time.Duration
	takenOver bool
}

func (w *pacedWriter) control() *http.ResponseController {
	return http.NewResponseController(w.ResponseWriter)
}

func (w *pacedWriter) arm() {
	if !w.takenOver {
		_ = w.control().SetWriteDeadline(time.Now().Add(w.stall))
	}
}

// disarm matters in HTTP/2, where a deadline resets its stream even if no write is under way.
func (w *pacedWriter) disarm() {
	if !w.takenOver {
		_ = w.control().SetWriteDeadline(time.Time{})
	}
}

func (w *pacedWriter) Write(p []byte) (written int, _ error) {
	if w.takenOver || len(p) == 0 {
		return w.ResponseWriter.Write(p)
	}
	defer w.disarm()
	for part := range slices.Chunk(p, paceBytes) {
		w.arm()
		n, err := w.ResponseWriter.Write(part)
		if written += n; err != nil {
			return written, err
		}
	}
	return written, nil
}

// ReadFrom keeps sendfile for a handler that has taken over.
func (w *pacedWriter) ReadFrom(src io.Reader) (int64, error) {
	if w.takenOver {
		return io.Copy(w.ResponseWriter, src)
	}
	return io.Copy(struct{ io.Writer }{w}, src)
}

func (w *pacedWriter) FlushError() error {
	w.arm()
	defer w.disarm()
	return w.control().Flush()
}

// Flush leaves its error to the next write.
func (w *pacedWriter) Flush() { _ = w.FlushError() }

func (w *pacedWriter) SetWriteDeadline(deadline time.Time) error {
	w.takenOver = true
	return w.control().SetWriteDeadline(deadline)
}

func (w *pacedWriter) Unwrap() http.ResponseWriter { return w.ResponseWriter }
