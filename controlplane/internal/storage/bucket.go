package storage

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net/url"
	"os"
	"strings"

	"gocloud.dev/blob"
	"gocloud.dev/gcerrors"

	"github.com/allot-cloud/allot/controlplane/internal/ids"
)

// A Bucket holds blobs, in a folder or on S3.
type Bucket struct{ driver }

// A driver adds to gocloud.dev's bucket what that leaves to each kind of store.
type driver interface {
	open() (*blob.Bucket, error)
	// prepare sets up the write of one blob, and returns what ends it once all has been written.
	prepare(options *blob.WriterOptions) (finish func(*blob.Writer) error)
	// dropParts deletes what an unfinished write of a key has left.
	dropParts(ctx context.Context, key string) error
}

// OpenBucket takes a folder, or a URL of the scheme file or s3. With neither it is a folder in
// the user's data, which is made on first use. It contacts no one.
func OpenBucket(ctx context.Context, location string) (*Bucket, error) {
	if location == "" {
		return &Bucket{defaultFolder()}, nil
	}
	d, err := driverOf(ctx, location)
	if err == nil {
		_, err = d.open()
	}
	if err != nil {
		return nil, fmt.Errorf("the storage URL can't be used: %w; give a folder that the server can write to, or a URL such as s3://bucket/prefix?region=eu-west-1", err)
	}
	return &Bucket{d}, nil
}

func driverOf(ctx context.Context, location string) (driver, error) {
	if !strings.Contains(location, "://") {
		return &folder{dir: location}, nil
	}
	// The URL is not quoted back, as it may hold a secret.
	switch u, err := url.Parse(location); {
	case err != nil:
		return nil, errors.New("it is malformed")
	case u.User != nil:
		return nil, errors.New("it holds credentials, which belong in AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY")
	case u.Scheme == "s3":
		return openS3(ctx, u)
	case u.Scheme == "file" && u.Host == "" && u.Path != "" && u.RawQuery == "":
		return &folder{dir: u.Path}, nil
	}
	return nil, errors.New("it is neither s3://BUCKET nor file:///FOLDER")
}

// newKey tells nothing of a file. Its first part spreads blobs over 1,024 folders.
func newKey() string {
	id := ids.Blob.New()
	return id[len(id)-2:] + "/" + id
}

// write makes a blob of what fill writes, unless fill fails.
func (b *Bucket) write(ctx context.Context, key string, fill func(io.Writer) error) error {
	blobs, err := b.open()
	if err != nil {
		return err
	}
	ctx, abort := context.WithCancel(ctx)
	defer abort()
	options := &blob.WriterOptions{ContentType: "application/octet-stream"}
	finish := b.prepare(options)
	w, err := blobs.NewWriter(ctx, key, options)
	if err != nil {
		return err
	}
	if err := fill(w); err != nil {
		abort()
		w.Close()
		return err
	}
	return finish(w)
}

type content struct {
	io.ReadSeeker
	io.Closer
}

// read opens a blob that must have a size. A folder's is the file itself, for sendfile.
func (b *Bucket) read(ctx context.Context, key string, size int64) (content, error) {
	blobs, err := b.open()
	if err != nil {
		return content{}, err
	}
	r, err := blobs.NewReader(ctx, key, nil)
	if err != nil {
		return content{}, err
	}
	if r.Size() != size {
		r.Close()
		return content{}, fmt.Errorf("blob %s has %d bytes, and should have %d", key, r.Size(), size)
	}
	var source io.Reader
	r.As(&source)
	if f, ok := source.(*os.File); ok {
		return content{f, r}, nil
	}
	return content{r, r}, nil
}

// remove deletes a blob, if there is one.
func (b *Bucket) remove(ctx context.Context, key string, unfinished bool) error {
	blobs, err := b.open()
	if err == nil && unfinished {
		err = b.dropParts(ctx, key)
	}
	if err != nil {
		return err
	}
	if err := blobs.Delete(ctx, key); gcerrors.Code(err) != gcerrors.NotFound {
		return err
	}
	return nil
}
