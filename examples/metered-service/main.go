// Command metered-service counts words for Allot's orgs, and bills them for it.
// It shows all of the SDK's Service. main.tf sets up Allot for it, and docs/sdk.md says how to run it.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"os"
	"os/signal"
	"strings"
	"syscall"
	"time"

	"github.com/allot-cloud/allot/controlplane/client"
)

func main() {
	listen := flag.String("listen", "127.0.0.1:8081", "the address to serve on")
	dir := flag.String("data-dir", ".allot/metered-service", "the folder for the usage queue")
	flag.Parse()

	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	err := run(ctx, *listen, *dir)
	stop()
	if err != nil {
		slog.Error(err.Error())
		os.Exit(1)
	}
}

func run(ctx context.Context, listen, dir string) error {
	cfg, err := client.LoadConfig("", "")
	if err != nil {
		return err
	}
	allot, err := client.NewService(client.ServiceConfig{Config: cfg, Dir: dir})
	if err != nil {
		return err
	}
	defer allot.Close()

	// During a rotation, the variable holds both secrets.
	webhooks, err := allot.WebhookHandler(strings.Fields(os.Getenv("ALLOT_WEBHOOK_SECRET"))...)
	if err != nil {
		return fmt.Errorf("ALLOT_WEBHOOK_SECRET: %w", err)
	}
	if err := retryDeadLetters(allot); err != nil {
		return err
	}

	listener, err := net.Listen("tcp", listen)
	if err != nil {
		return err
	}
	server := &http.Server{Handler: newApp(allot, webhooks), ReadTimeout: time.Minute}
	failed := make(chan error, 1)
	go func() { failed <- server.Serve(listener) }()
	slog.Info("listening", "url", "http://"+listener.Addr().String())
	select {
	case err := <-failed:
		return err
	case <-ctx.Done():
	}

	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), 5*time.Second)
	defer cancel()
	return errors.Join(server.Shutdown(ctx), allot.Flush(ctx))
}

// retryDeadLetters gives refused usage another try at each start, as its cause may have been mended.
func retryDeadLetters(allot *client.Service) error {
	letters, err := client.Collect(allot.DeadLetters())
	if err != nil {
		return err
	}
	return allot.Retry(letters...)
}
