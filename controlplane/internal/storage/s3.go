package storage

import (
	"context"
	"errors"
	"net/url"
	"strings"

	"github.com/aws/aws-sdk-go-v2/feature/s3/transfermanager"
	"github.com/aws/aws-sdk-go-v2/service/s3"
	"github.com/aws/smithy-go"
	"gocloud.dev/blob"
	"gocloud.dev/blob/s3blob"
)

// An upload holds the parts that it is sending, and the one that it is filling, in memory.
const (
	partBytes   = 8 << 20
	partsAtOnce = 2
)

// An s3Bucket keeps each blob as an object.
type s3Bucket struct {
	blobs        *blob.Bucket
	client       *s3.Client
	name, prefix string
}

// openS3 takes gocloud.dev's URL, with a path as the prefix of all keys.
func openS3(ctx context.Context, u *url.URL) (driver, error) {
	blobs, err := new(s3blob.URLOpener).OpenBucketURL(ctx, u)
	if err != nil {
		return nil, err
	}
	b := &s3Bucket{name: u.Host, prefix: path(strings.Trim(u.Path, "/")).prefix()}
	blobs.As(&b.client)
	if b.client.Options().Region == "" {
		return nil, errors.New("it has no region, and AWS_REGION is not set")
	}
	b.blobs = blob.PrefixedBucket(blobs, b.prefix)
	return b, nil
}

func (b *s3Bucket) open() (*blob.Bucket, error) { return b.blobs, nil }

// prepare replaces the uploader, since the options can't stop it from reading 16 MiB before its first part.
func (b *s3Bucket) prepare(options *blob.WriterOptions) func(*blob.Writer) error {
	options.BeforeWrite = func(as func(any) bool) error {
		var uploader *transfermanager.Client
		if as(&uploader) {
			*uploader = *transfermanager.New(b.client, func(o *transfermanager.Options) {
				o.PartSizeBytes, o.MultipartUploadThreshold, o.Concurrency = partBytes, partBytes, partsAtOnce
				o.RequestChecksumCalculation = b.client.Options().RequestChecksumCalculation
			})
		}
		return nil
	}
	return (*blob.Writer).Close
}

func (b *s3Bucket) dropParts(ctx context.Context, key string) error {
	listed, err := b.client.ListMultipartUploads(ctx, &s3.ListMultipartUploadsInput{Bucket: &b.name, Prefix: new(b.prefix + key)})
	if err != nil {
		return unlessNoUpload(err)
	}
	for _, upload := range listed.Uploads {
		_, failed := b.client.AbortMultipartUpload(ctx, &s3.AbortMultipartUploadInput{Bucket: &b.name, Key: upload.Key, UploadId: upload.UploadId})
		err = errors.Join(err, unlessNoUpload(failed))
	}
	return err
}

// unlessNoUpload drops the error that says that there is nothing to abort. Some servers give it for an empty list.
func unlessNoUpload(err error) error {
	if answer, ok := errors.AsType[smithy.APIError](err); ok && answer.ErrorCode() == "NoSuchUpload" {
		return nil
	}
	return err
}
