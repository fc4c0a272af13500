package storage

import (
	"context"
	"errors"
	"net/http"
	"net/url"
	"strings"

	"github.com/allot-cloud/allot/controlplane/internal/fault"
	"github.com/allot-cloud/allot/controlplane/internal/rpc"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

// The headers of a transfer. The checksum is in hex, and in an upload may be a trailer.
const (
	checksumHeader = "Allot-Sha256"
	sizeHeader     = "Allot-Size"
)

// Mount serves the files' bytes, behind a pipeline. The file's path is in the
// query, where no proxy or router takes it upon itself to resolve a "..".
func (s *Service) Mount(mux *http.ServeMux, pipeline *rpc.Pipeline) {
	mux.Handle(pipeline.InOrg("storage.write", "PUT /storage/{org_id}/{space}", receiver{s, pipeline.Authorizer}.upload))
	mux.Handle(pipeline.InOrg("storage.read", "GET /storage/{org_id}/{space}", s.download))
}

var spaces = map[string]allotv1.Space{"personal": allotv1.Space_SPACE_PERSONAL, "shared": allotv1.Space_SPACE_SHARED}

func placeInURL(r *http.Request) (place, error) {
	space, known := spaces[r.PathValue("space")]
	if !known {
		return place{}, fault.Invalid("space", "must be personal or shared, as in /storage/ORG/personal?path=data/train.csv")
	}
	query, err := url.ParseQuery(r.URL.RawQuery)
	if err != nil || len(query) > 1 || len(query["path"]) != 1 {
		return place{}, fault.Invalid("path", "must be the query's one parameter, percent-encoded, as in ?path=data/run%%201.csv")
	}
	at, err := placeOf(r.Context(), space, query.Get("path"))
	if err == nil && strings.HasSuffix(query.Get("path"), "/") {
		err = fault.Invalid("path", "ends in a slash, as a folder's does; add the file's name")
	}
	return at, err
}

// bucketFailed logs what only an operator can mend, and words it for the caller.
func (s *Service) bucketFailed(ctx context.Context, err error) error {
	if refusal, ok := errors.AsType[*fault.Error](err); ok {
		return refusal
	}
	if ctx.Err() != nil {
		return context.Cause(ctx)
	}
	id := rpc.CallOf(ctx).ID
	s.log.ErrorContext(ctx, "the bucket failed; every replica needs the same storage URL, and access to it", "request_id", id, "error", err)
	return fault.New(fault.Unavailable, "Allot can't use its file storage. Try again shortly, or give its operator the request ID %s.", id)
}
