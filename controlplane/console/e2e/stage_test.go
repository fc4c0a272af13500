package e2e

import (
	"context"
	"encoding/json"
	"net"
	"os"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/allot-cloud/allot/controlplane"
	"github.com/allot-cloud/allot/controlplane/allottest"
	"github.com/allot-cloud/allot/internal/fakestripe"
	"github.com/allot-cloud/allot/internal/oidctest"
)

const (
	day = 24 * time.Hour
	// history is long enough for a closed month's statement, and for a subscription's renewal to fail.
	history = 40 * day
)

// A playbill tells the specs what is on a stage. support/stage.ts reads it.
type playbill struct {
	URL string `json:"url"`
	// Token is a platform admin's API key.
	Token string `json:"token"`
	// Backstage is an origin that the server allows, and Stranger one that it doesn't.
	Backstage string `json:"backstage"`
	Stranger  string `json:"stranger"`
	// StandIns are the origins of Stripe and of the identity provider.
	StandIns []string           `json:"standIns"`
	People   map[string]*person `json:"people"`
	// IDs finds what was seeded by its kind and name, such as "org/physics".
	IDs map[string]string `json:"ids"`
}

// A stage is a server, with all that surrounds it.
type stage struct {
	*allottest.Server
	t      *testing.T
	stripe *fakestripe.Server
	bill   playbill
	// behind is how far the server's clock is from the present.
	behind time.Duration
}

// setStage starts a server, and plays its history up to the present. From then on its clock is the real one.
func setStage(t *testing.T, address string, origins ...string) *stage {
	listener, err := net.Listen("tcp", address)
	require.NoError(t, err)
	idp, mailDir := oidctest.Start(t), t.TempDir()
	s := &stage{t: t, behind: history, bill: playbill{
		URL:       "http://" + listener.Addr().String(),
		Backstage: startBackstage(t, mailDir, idp),
		Stranger:  startStranger(t),
		People:    map[string]*person{},
		IDs:       map[string]string{},
	}}
	s.Server = allottest.Start(t, allottest.WithListener(listener), allottest.WithClockBehind(history), allottest.WithLoopbackEgress(),
		allottest.WithConfig(func(cfg *controlplane.Config) {
			s.stripe, err = fakestripe.Start(fakestripe.Config{Now: cfg.Now})
			require.NoError(t, err)
			t.Cleanup(func() { require.NoError(t, s.stripe.Close()) })
			cfg.Stripe = controlplane.Stripe{SecretKey: fakestripe.SecretKey, WebhookSecret: fakestripe.WebhookSecret, APIURL: s.stripe.URL}
			cfg.OIDC = controlplane.OIDC{Issuer: idp.Issuer, ClientID: idp.ClientID, ClientSecret: idp.ClientSecret}
			cfg.PublicURL, cfg.MailDir, cfg.CORSOrigins = s.bill.URL, mailDir, append([]string{s.bill.Backstage}, origins...)
		}))
	s.bill.Token, s.bill.StandIns = s.Token, []string{s.stripe.URL, idp.Issuer}

	s.playHistory()
	s.inBackground(func(ctx context.Context) { s.stripe.Forward(ctx, s.StripeWebhookURL()) })
	return s
}

func (s *stage) publish(file string) {
	content, err := json.MarshalIndent(s.bill, "", "  ")
	require.NoError(s.t, err)
	require.NoError(s.t, os.WriteFile(file, content, 0o600))
}

// goTo moves the clock to some time before the present, and waits for all that has fallen due.
func (s *stage) goTo(ago time.Duration) {
	s.Skip(s.behind - ago)
	s.behind = ago
	s.Deliver(s.stripe)
}

// inBackground runs work until the test ends.
func (s *stage) inBackground(work func(context.Context)) {
	var running sync.WaitGroup
	running.Go(func() { work(s.t.Context()) })
	s.t.Cleanup(running.Wait)
}

func (s *stage) name(name, id string) { s.bill.IDs[name] = id }

func (s *stage) id(name string) string {
	s.t.Helper()
	require.Contains(s.t, s.bill.IDs, name)
	return s.bill.IDs[name]
}

// call makes a call that must succeed, and returns its response.
func call[Req, Resp any](s *stage, rpc func(context.Context, Req) (Resp, error), req Req) Resp {
	s.t.Helper()
	resp, err := rpc(s.t.Context(), req)
	require.NoError(s.t, err)
	return resp
}
