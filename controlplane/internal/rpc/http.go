package rpc

import (
	"net"
	"net/http"
	"strconv"
	"strings"

	"connectrpc.com/connect"

	"github.com/allot-cloud/allot/controlplane/internal/fault"
	"github.com/allot-cloud/allot/controlplane/internal/ids"
)

const maxUserAgentBytes = 256

// Identify gives each request its [Call], and each response its X-Request-Id.
// The ID is always the server's own, as the audit log and the ledger rely on it.
func Identify(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		address, _, _ := net.SplitHostPort(r.RemoteAddr)
		agent := r.UserAgent()
		call := &Call{
			ID:        ids.Request.New(),
			Address:   address,
			UserAgent: strings.ToValidUTF8(agent[:min(len(agent), maxUserAgentBytes)], ""),
		}
		w.Header().Set("X-Request-Id", call.ID)
		next.ServeHTTP(w, r.WithContext(WithCall(r.Context(), call)))
	})
}

// checkLength refuses an announced body that is too large in Allot's own words.
// Connect cuts off one that is chunked or compressed at the same size.
func checkLength(header http.Header) error {
	if length, _ := strconv.ParseInt(header.Get("Content-Length"), 10, 64); length > maxRequestBytes {
		return fault.New(fault.RequestTooLarge, "The request has %d bytes, and the limit is %d. Send less in one call.", length, maxRequestBytes)
	}
	return nil
}

// Public is the option of a handler that takes no token, and so only small requests.
var Public = connect.WithReadMaxBytes(64 << 10)
