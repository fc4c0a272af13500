package main

import (
	"cmp"
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"math/rand/v2"
	"net/http"
	"os"
	"path/filepath"
	"syscall"
	"time"

	"github.com/allot-cloud/allot/controlplane/client"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

var fileMiB = flag.Int64("file-mib", 1024, "the size of the file that the storage job moves")

// A depot is a server that has done nothing else, a plain file server, and a file to move.
type depot struct {
	*bench
	file   client.Transfer
	size   int64
	source string
	// plainURL is the file at the plain server.
	plainURL string
	// peakMB is the most memory that the server had in any transfer.
	peakMB float64
}

// storage times and weighs the upload and the download of one large file.
func (b *bench) storage(ctx context.Context, rounds int) (results []result, err error) {
	d := &depot{bench: &bench{dir: b.path("storage")}, size: *fileMiB << 20}
	if err := os.MkdirAll(d.path("plain"), 0o700); err != nil {
		return nil, err
	}
	defer os.RemoveAll(d.dir)
	if err := d.start(ctx); err != nil {
		return nil, err
	}
	defer func() { err = errors.Join(err, d.stop()) }()
	endpoint, stop, err := startStandIn(ctx, "files", d.path("plain"))
	if err != nil {
		return nil, err
	}
	defer func() { err = errors.Join(err, stop()) }()
	if err := d.prepare(ctx, endpoint); err != nil {
		return nil, err
	}

	for _, way := range []struct {
		name         string
		allot, plain func(context.Context, *os.File) error
		open         func() (*os.File, error)
	}{
		{"upload", d.upload, d.plainUpload, func() (*os.File, error) { return os.Open(d.source) }},
		{"download", d.download, d.plainDownload, func() (*os.File, error) { return os.Create(d.path("copy")) }},
	} {
		name := fmt.Sprintf("%s of %d MiB", way.name, *fileMiB)
		memory := result{name: "the server during the " + way.name + ", and before", target: 64}
		if memory.baselineMB, err = d.residentMB(ctx); err != nil {
			return nil, err
		}
		d.peakMB = memory.baselineMB
		speed, err := compare(ctx, result{name: name + ", and a plain copy", target: 0.5, ofRates: true}, rounds,
			moving(way.open, d.weighing(way.allot)), moving(way.open, way.plain))
		if err != nil {
			return nil, err
		}
		memory.allotMB = d.peakMB
		results = append(results, speed, memory)
	}
	return results, nil
}

func (d *depot) prepare(ctx context.Context, plainEndpoint string) error {
	org, err := d.api.Orgs.CreateOrg(ctx, &allotv1.CreateOrgRequest{Slug: "physics", Plan: planCode})
	if err != nil {
		return err
	}
	// Otherwise every round's file would stay on the disk.
	if err := d.setKeys(ctx, map[string]string{"storage.trash_seconds": "0"}); err != nil {
		return err
	}
	d.file, d.source, d.plainURL = client.Transfer{OrgID: org.Org.Id, Path: "weights.bin"}, d.path("source"), plainEndpoint+"/weights.bin"
	return writeSynced(d.source, io.LimitReader(rand.NewChaCha8([32]byte{}), d.size))
}

// moving is the side that moves a local file's bytes.
func moving(open func() (*os.File, error), move func(context.Context, *os.File) error) side {
	return func(ctx context.Context, _ int) (time.Duration, error) {
		f, err := open()
		if err != nil {
			return 0, err
		}
		defer f.Close()
		// What the side before has left to write is not this one's to pay for.
		syscall.Sync()
		began := time.Now()
		err = move(ctx, f)
		return time.Since(began), err
	}
}

// weighing samples the server's memory while a file moves.
func (d *depot) weighing(move func(context.Context, *os.File) error) func(context.Context, *os.File) error {
	return func(ctx context.Context, f *os.File) error {
		mb, err := d.peakDuring(ctx, func() error { return move(ctx, f) })
		d.peakMB = max(d.peakMB, mb)
		return err
	}
}

func (d *depot) upload(ctx context.Context, f *os.File) error {
	_, err := d.api.Upload(ctx, client.Upload{Transfer: d.file, Body: f, Size: d.size})
	return err
}

func (d *depot) download(ctx context.Context, f *os.File) error {
	_, err := d.api.Download(ctx, d.file, f)
	return err
}

func (d *depot) plainUpload(ctx context.Context, f *os.File) error {
	return d.plain(ctx, http.MethodPut, f, d.size, io.Discard)
}

func (d *depot) plainDownload(ctx context.Context, f *os.File) error {
	return d.plain(ctx, http.MethodGet, nil, 0, f)
}

func (d *depot) plain(ctx context.Context, method string, body io.Reader, size int64, reply io.Writer) error {
	req, err := http.NewRequestWithContext(ctx, method, d.plainURL, body)
	if err != nil {
		return err
	}
	req.ContentLength = size
	resp, err := http.DefaultClient.Do(req)
	if err != nil {
		return err
	}
	defer resp.Body.Close()
	if resp.StatusCode != http.StatusOK {
		return fmt.Errorf("%s %s: %s", method, d.plainURL, resp.Status)
	}
	_, err = io.Copy(reply, resp.Body)
	return err
}

// filesHandler is net/http's file server over a folder, with PUT.
func filesHandler(dir string) (http.Handler, error) {
	mux := http.NewServeMux()
	mux.Handle("GET /", http.FileServer(http.Dir(dir)))
	mux.HandleFunc("PUT /{name}", func(w http.ResponseWriter, r *http.Request) {
		if err := writeSynced(filepath.Join(dir, filepath.Base(r.PathValue("name"))), r.Body); err != nil {
			http.Error(w, err.Error(), http.StatusInternalServerError)
		}
	})
	return mux, nil
}

func writeSynced(name string, content io.Reader) error {
	f, err := os.Create(name)
	if err != nil {
		return err
	}
	_, err = io.Copy(f, content)
	return cmp.Or(err, f.Sync(), f.Close())
}
