package storage

import (
	"cmp"
	"context"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"sync"

	"gocloud.dev/blob"
	"gocloud.dev/blob/fileblob"

	"github.com/allot-cloud/allot/controlplane/internal/fault"
)

// A folder keeps each blob as a file.
type folder struct {
	// dir is empty on a server that has no place for one.
	dir string

	mu    sync.Mutex
	blobs *blob.Bucket
}

// defaultFolder is among the user's data, and not in a cache or a temporary folder that something may empty.
func defaultFolder() *folder {
	if data := os.Getenv("XDG_DATA_HOME"); filepath.IsAbs(data) {
		return &folder{dir: filepath.Join(data, "allot", "storage")}
	}
	if home, err := os.UserHomeDir(); err == nil {
		return &folder{dir: filepath.Join(home, ".local", "share", "allot", "storage")}
	}
	return &folder{}
}

func (f *folder) open() (_ *blob.Bucket, err error) {
	f.mu.Lock()
	defer f.mu.Unlock()
	if f.dir == "" {
		return nil, fault.New(fault.NotConfigured, "This server has no place for files. Ask its operator to set --storage-url.")
	}
	if f.blobs == nil {
		// Without metadata there is no sidecar, and no MD5 to compute. A draft lies beside its blob, so that it can be renamed.
		f.blobs, err = fileblob.OpenBucket(f.dir, &fileblob.Options{CreateDir: true, DirFileMode: 0o700, NoTempDir: true, Metadata: fileblob.MetadataDontWrite})
	}
	return f.blobs, err
}

// prepare has a blob and its name reach the disk before the index can refer to them. fileblob syncs nothing.
func (f *folder) prepare(options *blob.WriterOptions) func(*blob.Writer) error {
	var draft *os.File
	options.BeforeWrite = func(as func(any) bool) error {
		as(&draft)
		return nil
	}
	return func(w *blob.Writer) error {
		return cmp.Or(draft.Sync(), w.Close(), syncDir(filepath.Dir(draft.Name())), syncDir(f.dir))
	}
}

func syncDir(name string) error {
	dir, err := os.Open(name)
	if err != nil {
		return err
	}
	defer dir.Close()
	return dir.Sync()
}

func (f *folder) dropParts(_ context.Context, key string) error {
	drafts, err := fs.Glob(os.DirFS(f.dir), key+".*.tmp")
	for _, draft := range drafts {
		if failed := os.Remove(filepath.Join(f.dir, draft)); !errors.Is(failed, fs.ErrNotExist) {
			err = errors.Join(err, failed)
		}
	}
	return err
}
