package main

import (
	"context"
	"errors"
	"fmt"
	"net"
	"net/http"
	"os"
	"regexp"
	"syscall"

	"connectrpc.com/connect"
	"google.golang.org/protobuf/encoding/protojson"

	"github.com/allot-cloud/allot/e2e/daemon"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
	"github.com/allot-cloud/allot/proto/gen/allot/v1/allotv1connect"
)

// standIns are the servers that the benchmark runs beside Allot. Like Allot, each has a process of its own.
var standIns = map[string]func(argument string) (http.Handler, error){"bare": bareHandler, "model": modelHandler, "files": filesHandler}

var standInReady = regexp.MustCompile(`serving on (\S+)`)

func startStandIn(ctx context.Context, name, argument string) (endpoint string, stop func() error, _ error) {
	self, err := os.Executable()
	if err != nil {
		return "", nil, err
	}
	server, err := daemon.Start(command(context.WithoutCancel(ctx), daemon.Environ(), self, "-stand-in", name, argument))
	if err != nil {
		return "", nil, err
	}
	stop = func() error { return server.Stop(syscall.SIGTERM) }
	if endpoint, err = server.Await(ctx, standInReady); err != nil {
		return "", nil, errors.Join(err, stop())
	}
	return endpoint, stop, nil
}

// serveStandIn serves on loopback until ctx ends.
func serveStandIn(ctx context.Context, name, argument string) error {
	newHandler, ok := standIns[name]
	if !ok {
		return fmt.Errorf("there is no stand-in %q", name)
	}
	handler, err := newHandler(argument)
	if err != nil {
		return err
	}
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		return err
	}
	context.AfterFunc(ctx, func() { listener.Close() })
	fmt.Printf("serving on http://%s\n", listener.Addr())
	if err := http.Serve(listener, handler); ctx.Err() == nil {
		return err
	}
	return nil
}

// bare answers every GetEntitlements with one message, and checks nothing.
type bare struct {
	allotv1connect.UnimplementedEntitlementServiceHandler
	reply *allotv1.GetEntitlementsResponse
}

func (b bare) GetEntitlements(context.Context, *allotv1.GetEntitlementsRequest) (*allotv1.GetEntitlementsResponse, error) {
	return b.reply, nil
}

func bareHandler(reply string) (http.Handler, error) {
	b := bare{reply: new(allotv1.GetEntitlementsResponse)}
	// Left to itself Connect would compress so small a reply, which Allot doesn't, and be the slower for it.
	_, handler := allotv1connect.NewEntitlementServiceHandler(b, connect.WithCompressMinBytes(4<<10))
	return handler, protojson.Unmarshal([]byte(reply), b.reply)
}
