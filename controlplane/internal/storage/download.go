package storage

import (
	"io"
	"net/http"
	"net/url"
	"strings"
	"time"

	"github.com/allot-cloud/allot/controlplane/internal/fault"
	"github.com/allot-cloud/allot/controlplane/internal/org"
	"github.com/allot-cloud/allot/controlplane/internal/policy"
	"github.com/allot-cloud/allot/controlplane/internal/rpc"
	"github.com/allot-cloud/allot/controlplane/internal/store"
)

// paceBytes is what a caller must take within each storage.stall_seconds.
const paceBytes = 1 << 20

// download sends a file, or one range of it, as it was when the request came.
func (s *Service) download(w http.ResponseWriter, r *http.Request) error {
	ctx := r.Context()
	at, err := placeInURL(r)
	if err != nil {
		return err
	}
	var keys policy.Values
	f, err := store.Read(ctx, s.writer.DB, func(tx *store.Tx) (_ file, err error) {
		if keys, err = org.KeysOf(ctx, tx, at.orgID, ""); err != nil {
			return file{}, err
		}
		return at.get(ctx, tx)
	})
	if err != nil {
		return err
	}
	if isFolder(f) {
		return fault.Invalid("path", "%q is a folder; list it, and download its files", at.path)
	}
	content, err := s.bucket.read(ctx, f.BlobKey, f.SizeBytes)
	if err != nil {
		return s.bucketFailed(ctx, err)
	}
	defer content.Close()

	identify(w.Header(), f)
	defuse(w.Header(), f.Name)
	// Each range would be a request to the bucket. HTTP lets a server answer with the whole instead.
	if strings.Contains(r.Header.Get("Range"), ",") {
		r.Header.Del("Range")
	}
	rpc.Pace(w, keys.Duration(policy.StorageStallSeconds, time.Second), paceBytes)
	out := &watchedWriter{ResponseWriter: w}
	// A date could not tell two versions of one second apart, so the ETag is the only validator.
	http.ServeContent(out, r, "", time.Time{}, content.ReadSeeker)
	if out.err != nil {
		// The caller can tell, as the body is short of its Content-Length.
		s.log.InfoContext(ctx, "a download broke off", "request_id", rpc.CallOf(ctx).ID, "error", out.err)
	}
	return nil
}

func identify(h http.Header, f file) {
	h.Set("ETag", `"`+f.Sha256+`"`)
	h.Set(checksumHeader, f.Sha256)
}

// defuse keeps a browser from showing or running a file, whatever it holds.
func defuse(h http.Header, name string) {
	plain := strings.Map(func(r rune) rune {
		if r > '~' || strings.ContainsRune(`"%;`, r) {
			return '_'
		}
		return r
	}, name)
	exact := strings.ReplaceAll(url.QueryEscape(name), "+", "%20")
	h.Set("Content-Disposition", `attachment; filename="`+plain+`"; filename*=UTF-8''`+exact)
	h.Set("Content-Type", "application/octet-stream")
	h.Set("X-Content-Type-Options", "nosniff")
	h.Set("Content-Security-Policy", "sandbox; default-src 'none'")
}

// A watchedWriter keeps the error of a copy, which [http.ServeContent] drops.
type watchedWriter struct {
	http.ResponseWriter
	err error
}

func (w *watchedWriter) ReadFrom(src io.Reader) (sent int64, _ error) {
	sent, w.err = io.Copy(w.ResponseWriter, src)
	return sent, w.err
}
