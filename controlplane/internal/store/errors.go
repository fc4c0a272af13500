package store

import (
	"errors"
	"io"
	"net"
	"strings"

	"github.com/jackc/pgx/v5/pgconn"
)

const (
	deadlockDetected = "40P01"
	lockNotAvailable = "55P03"
	idleTooLong      = "25P03"
	uniqueViolation  = "23505"
	duplicateObject  = "42710"
)

func sqlState(err error) string {
	if pg, ok := errors.AsType[*pgconn.PgError](err); ok {
		return pg.Code
	}
	return ""
}

// IsUnavailable reports whether err comes from a database that is down,
// restarting or overloaded, so that the same work can succeed later.
func IsUnavailable(err error) bool {
	state := sqlState(err)
	_, connecting := errors.AsType[*pgconn.ConnectError](err)
	_, network := errors.AsType[*net.OpError](err)
	return connecting || network || errors.Is(err, errNotInMemory) || errors.Is(err, io.ErrUnexpectedEOF) ||
		errors.Is(err, pgconn.ErrConnClosed) || pgconn.SafeToRetry(err) || pgconn.Timeout(err) ||
		state == deadlockDetected || state == lockNotAvailable || state == idleTooLong ||
		strings.HasPrefix(state, "08") || // connection exception
		strings.HasPrefix(state, "53") || // insufficient resources
		strings.HasPrefix(state, "57P") // shutdown
}
