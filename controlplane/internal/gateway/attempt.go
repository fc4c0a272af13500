package gateway

import (
	"cmp"
	"context"
	"errors"
	"io"
	"net/http"
	"time"

	"github.com/allot-cloud/allot/controlplane/internal/aimodel"
	"github.com/allot-cloud/allot/controlplane/internal/dialect"
	"github.com/allot-cloud/allot/controlplane/internal/policy"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

const (
	maxReplyBytes = 32 << 20
	maxErrorBytes = 64 << 10
	// hangUpAfter is how long an upstream has to end its response after a stream's last event, so that the connection can be used again.
	hangUpAfter = 100 * time.Millisecond
)

var errSilent = errors.New("the upstream took too long")

// newTransport is for the URLs that operators give.
func newTransport() http.RoundTripper {
	t := http.DefaultTransport.(*http.Transport).Clone()
	t.MaxIdleConns, t.MaxIdleConnsPerHost = 1024, 256
	// A compressed stream comes in lumps.
	t.DisableCompression, t.MaxResponseHeaderBytes = true, 64<<10
	return t
}

// An attempt is one call to an upstream.
type attempt struct {
	*exchange
	lane        *lane
	model       aimodel.Model
	req         *dialect.Request
	hasFallback bool
	route       aimodel.Route
	claim       *claim
	flight      *flight
	// patience ends the attempt when it runs out.
	patience *time.Timer
	status   int
	// outcome and tally are what the record would say now.
	outcome string
	tally   dialect.Tally
	settled bool
}

// run makes an attempt that was admitted, and passes its reply on. However that goes, it leaves one record.
func (a *attempt) run(caller context.Context) error {
	a.flight, a.outcome = a.flights.add(a.claim), failed
	defer a.settle()
	ctx, cancel := context.WithCancelCause(caller)
	defer cancel(nil)
	giveUp := func() { cancel(errSilent) }
	defer time.AfterFunc(a.basis.Keys.Duration(policy.GatewayMaxCallSeconds, time.Second), giveUp).Stop()
	a.patience = time.AfterFunc(a.timeout(), giveUp)
	defer a.patience.Stop()

	err := a.converse(ctx)
	switch {
	case err == nil || a.settled:
		return err
	case caller.Err() != nil:
		a.outcome = canceled
		return caller.Err()
	case errors.Is(context.Cause(ctx), errSilent):
		err = a.silence()
	}
	switch {
	case a.answered:
		// Only a stream's end marker says that its last usage was the whole.
		a.tally.Estimated = true
	case a.tally.Estimated:
		// The org got nothing, and nothing is known to have been used.
		a.outcome, a.tally = failed, dialect.Tally{}
	}
	return err
}

// timeout is how long the upstream has to respond. With nothing to fall back on, giving up early helps no one.
func (a *attempt) timeout() time.Duration {
	if a.hasFallback {
		return cmp.Or(a.model.Timeout, a.basis.Keys.Duration(policy.GatewayTimeoutSeconds, time.Second))
	}
	return cmp.Or(a.model.Timeout, a.stall())
}

func (a *attempt) converse(ctx context.Context) error {
	api := dialect.Dialect(a.model.API)
	out, err := a.req.Upstream(ctx, dialect.Target{API: api, Model: a.model.UpstreamModel, BaseURL: a.route.BaseURL, Key: a.route.Key, MaxTokens: a.claim.outputCap}, a.r.Header)
	if err = cmp.Or(err, ctx.Err()); err != nil {
		a.outcome = unsent
		a.settle()
		return err
	}
	transport := a.upstream
	if a.route.TenantURL {
		transport = a.Egress.Client().Transport
	}
	a.tally = a.claim.estimate
	resp, err := transport.RoundTrip(out)
	if err != nil {
		return a.unreached(ctx, err)
	}
	defer resp.Body.Close()
	if a.status = resp.StatusCode; a.status != http.StatusOK {
		a.tally = dialect.Tally{}
		// What was read is all there is to tell.
		body, _ := io.ReadAll(io.LimitReader(resp.Body, maxErrorBytes))
		return a.refused(dialect.ReadError(api, a.status, body), resp.Header)
	}
	if a.req.Stream {
		return a.relay(a.req.As(a.model.Name).Relay(api, resp.Body), resp.Body)
	}
	a.patience.Reset(a.stall())
	body, err := io.ReadAll(io.LimitReader(resp.Body, maxReplyBytes+1))
	if err != nil {
		return a.unreached(ctx, err)
	}
	if len(body) > maxReplyBytes {
		return a.tooLong()
	}
	reply, tally, flaw := a.req.As(a.model.Name).Reply(api, body)
	if a.tally = tally; flaw != nil {
		a.outcome = broken
		return a.refused(flaw, nil)
	}
	a.outcome = completed
	// The caller's next call must find this one's room given back.
	a.settle()
	a.announce()
	a.reply(http.StatusOK, reply)
	return nil
}

// relay passes a stream on, event by event. Until the first, the attempt can still give way to another.
func (a *attempt) relay(stream *dialect.Stream, body io.Reader) error {
	a.outcome = broken
	for stall := a.stall(); ; {
		event, err := stream.Next()
		a.tally = stream.Tally()
		if errors.Is(err, io.EOF) {
			a.outcome = completed
			a.settle()
			a.patience.Reset(hangUpAfter)
			// An error only costs the connection.
			_, _ = io.CopyN(io.Discard, body, maxErrorBytes)
			return nil
		}
		if flaw, ok := errors.AsType[*dialect.Error](err); ok {
			return a.refused(flaw, nil)
		}
		if err != nil {
			return err
		}
		a.flight.advance(a.tally)
		if !a.answered && len(event) > 0 {
			a.req.Forget()
			a.announce()
			a.w.Header().Set("X-Accel-Buffering", "no")
			a.begin(http.StatusOK, "text/event-stream")
		}
		if a.answered {
			a.patience.Reset(stall)
		}
		if len(event) > 0 && a.send(event) != nil {
			if a.outcome = canceled; !a.tally.Estimated {
				a.outcome = completed
			}
			return nil
		}
	}
}

// announce sets the headers of a reply.
func (a *attempt) announce() {
	header := a.w.Header()
	if header.Set("Allot-Model", a.model.Name); a.claim.FallbackFrom != "" {
		header.Set("Allot-Fallback-From", a.claim.FallbackFrom)
	}
	if a.claim.banner != "" {
		header.Set("X-Allot-Quota-Warning", "true")
		a.Warn(&allotv1.Denial{Message: a.claim.banner})
	}
}

// settle hands the record over, once.
func (a *attempt) settle() {
	if a.settled {
		return
	}
	a.settled = true
	r := a.claim.endedAs(a.outcome, a.tally)
	r.UpstreamStatus, r.LatencyMs = int32(a.status), time.Since(a.flight.began).Milliseconds()
	a.lane.settle(r, a.claim.need(a.claim.outputCap))
	a.flights.remove(r.ID)
}
