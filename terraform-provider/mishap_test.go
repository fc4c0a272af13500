package provider_test

import (
	"maps"
	"net/http"
	"net/http/httptest"
	"os"
	"path"
	"regexp"
	"strconv"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/allot-cloud/allot/controlplane/allottest"
	"github.com/allot-cloud/allot/controlplane/client"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

// allAtOnce has the CLI start on every sample before any has finished.
const allAtOnce = "-parallelism=100"

func isCreate(r *http.Request) bool { return strings.HasPrefix(path.Base(r.URL.Path), "Create") }

// holdReplies lets the server make each object, and keeps the reply back until
// release is closed. The channel is closed once count are held.
func (p *proxy) holdReplies(count int, release <-chan struct{}) <-chan struct{} {
	var held atomic.Int32
	all := make(chan struct{})
	p.divert(anyMethod, func(rw http.ResponseWriter, r *http.Request) {
		if !isCreate(r) {
			p.forward.ServeHTTP(rw, r)
			return
		}
		reply := httptest.NewRecorder()
		p.forward.ServeHTTP(reply, r)
		if int(held.Add(1)) == count {
			close(all)
		}
		select {
		case <-release:
			maps.Copy(rw.Header(), reply.Header())
			rw.WriteHeader(reply.Code)
			_, _ = reply.Body.WriteTo(rw)
		case <-r.Context().Done():
		}
	})
	return all
}

func TestInterruptedCreateLeavesEveryIDInState(t *testing.T) {
	p := newPlatform(t)
	// The allocation goes ahead to its wait, whose end shows that the interrupt has reached the provider.
	waiting, interrupted := make(chan struct{}), make(chan struct{})
	p.proxy.divert("CreateAllocation", p.proxy.forward.ServeHTTP)
	p.proxy.divert("WaitAllocation", func(_ http.ResponseWriter, r *http.Request) {
		peek(t, r)
		close(waiting)
		<-r.Context().Done()
		close(interrupted)
	})
	made := p.proxy.holdReplies(len(p.samples)-1, interrupted)

	apply := p.configure(sample.asFull).start("apply", allAtOnce)
	apply.until(t, made)
	apply.until(t, waiting)
	require.NoError(t, apply.Process.Signal(os.Interrupt))
	apply.finish(t, false)
	assert.Len(t, p.ids(), len(p.samples))
	p.assertIdentities()
}

func TestApplyAfterAKillGivesEveryImportLine(t *testing.T) {
	p := newPlatform(t)
	made := p.proxy.holdReplies(len(p.samples), nil)
	apply := p.configure(sample.asFull).start("apply", allAtOnce)
	apply.until(t, made)
	require.NoError(t, apply.kill())
	apply.finish(t, false)
	p.proxy.divert(anyMethod, nil)

	// Nothing tells a twin from one that is meant to be a second, so it is left out here and imported by name.
	output := p.configure(func(s sample) string {
		if s.twins {
			return ""
		}
		return s.asFull()
	}).fail("apply")
	p.configure(func(s sample) string {
		if s.twins {
			return s.asFull() + importBlock(s.address, s.name)
		}
		line := regexp.MustCompile(`terraform import ` + s.typeName + `\.NAME (\w+) .*Request ID: req_`).FindStringSubmatch(errorOf(output, s.address))
		require.NotNil(t, line, "%s has no import line: %s", s.address, output)
		return s.asFull() + importBlock(s.address, line[1])
	})
	says(t, p.ws.run("plan"), p.all("%d to import, 0 to add, 0 to change, 0 to destroy"))
}

func TestEveryResourceWaitsOutARateLimit(t *testing.T) {
	p := newPlatform(t, allottest.WithStoppedClock())
	p.configure(sample.asFull).run("plan", "-out=saved")
	const perMinute = 60
	p.SetKey("rate_limit.api_requests_per_minute", strconv.Itoa(perMinute))
	var err error
	for range perMinute + 1 {
		_, err = p.Operator.Identity.GetCaller(t.Context(), &allotv1.GetCallerRequest{})
	}
	allottest.Refused(t, err, client.ReasonRateLimited)

	p.enforceRetryAfter()
	start := p.Now()
	says(t, p.ws.run("apply", allAtOnce, "saved"), p.all("%d added"))
	assert.GreaterOrEqual(t, p.Now().Sub(start), time.Duration(len(p.samples))*time.Minute/perMinute, "each create took a turn that was waited for")
}

func TestEveryResourceOutlastsItsToken(t *testing.T) {
	p := newPlatform(t)
	operator := p.NewUser("operator@example.edu")
	require.NoError(t, errOf(p.Operator.Users.UpdateUser(t.Context(), &allotv1.UpdateUserRequest{Id: operator.ID, PlatformRole: new("admin")})))
	p.ws.setenv(client.TokenVar, "").setenv(client.ConfigDirVar, p.saveLoginOf(operator))

	// The token expires once every create is on its way with it.
	var arrived atomic.Int32
	expired := make(chan struct{})
	p.proxy.divert(anyMethod, func(rw http.ResponseWriter, r *http.Request) {
		if isCreate(r) {
			if int(arrived.Add(1)) == len(p.samples) {
				p.Skip(time.Hour)
				close(expired)
			}
			select {
			case <-expired:
			case <-t.Context().Done():
			}
		}
		p.proxy.forward.ServeHTTP(rw, r)
	})
	says(t, p.configure(sample.asFull).run("apply", allAtOnce), p.all("%d added"))
	assert.EqualValues(t, 2*len(p.samples), arrived.Load(), "each create is refused once")
	assert.Equal(t, 1, p.proxy.take()["RefreshSession"])
}
