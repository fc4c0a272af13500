package e2e

import (
	"bytes"
	"crypto/tls"
	"crypto/x509"
	"encoding/json"
	"encoding/pem"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync"
	"syscall"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/allot-cloud/allot/internal/pgtest"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

func TestServerRunsOnADatabaseURL(t *testing.T) {
	t.Parallel()
	s, server := newDeployment(t).with("ALLOT_LOG_FORMAT=json").server("--log-level", "debug")
	assert.Regexp(t, `^allot_live_[0-9a-f]{32}$`, s.get("ALLOT_TOKEN"), "bootstrap prints the key alone")
	assert.Contains(t, s.allot("whoami"), "admin (platform)")

	s.stock()
	assert.Contains(t, s.allotFails("node", "create", "gpu-1", "--sku", "h100-8x", "--region", "local", "--backend", "demo"), "--demo-nodes")

	assert.Contains(t, s.allotFails("bootstrap"), "allot bootstrap --recover")
	s.with("ALLOT_TOKEN=" + s.allot("bootstrap", "--recover")).allot("whoami")

	_, err := s.api().Auth.LoginWithLink(t.Context(), &allotv1.LoginWithLinkRequest{Token: "any"})
	assert.ErrorContains(t, err, "Only allot dev")

	require.NoError(t, server.Stop(syscall.SIGTERM))
	assert.NotContains(t, server.Output(), "/link#")
	assert.Contains(t, server.Output(), "no email is sent")
	for line := range strings.Lines(server.Output()) {
		assert.True(t, json.Valid([]byte(line)), "not JSON: %s", line)
	}
	for _, secret := range []string{"ALLOT_TOKEN", "ALLOT_MASTER_KEY", "ALLOT_DATABASE_URL"} {
		assert.NotContains(t, server.Output(), s.get(secret), secret)
	}
	assert.Contains(t, s.with("ALLOT_MASTER_KEY="+s.allot("master-key")).allotFails("server", "--listen", "127.0.0.1:0"), "master key")
}

func TestMigrateNeedsNoMasterKeyAndCanBeRepeated(t *testing.T) {
	t.Parallel()
	url := pgtest.Empty(t)
	for range 2 {
		assert.Contains(t, newShell(t).allot("migrate", "--database-url", url), "up to date")
	}
}

func TestServerSpeaksHTTP2OverTLS(t *testing.T) {
	t.Parallel()
	// A test server lends its certificate for 127.0.0.1, and a client that trusts it.
	lender := httptest.NewUnstartedServer(nil)
	lender.EnableHTTP2 = true
	lender.StartTLS()
	defer lender.Close()
	key, err := x509.MarshalPKCS8PrivateKey(lender.TLS.Certificates[0].PrivateKey)
	require.NoError(t, err)
	pemFile := func(kind string, der []byte) string {
		return writeFile(t, string(pem.EncodeToMemory(&pem.Block{Type: kind, Bytes: der})))
	}

	s, _ := newDeployment(t).server("--tls-cert", pemFile("CERTIFICATE", lender.Certificate().Raw), "--tls-key", pemFile("PRIVATE KEY", key))
	resp, err := lender.Client().Get(s.get("ALLOT_ENDPOINT") + "/health")
	require.NoError(t, err)
	defer resp.Body.Close()
	assert.Equal(t, "HTTP/2.0 200 OK", resp.Proto+" "+resp.Status)
	assert.Equal(t, uint16(tls.VersionTLS13), resp.TLS.Version)

	older := lender.Client().Transport.(*http.Transport).TLSClientConfig.Clone()
	older.MaxVersion = tls.VersionTLS12
	_, err = tls.Dial("tcp", resp.Request.URL.Host, older)
	assert.ErrorContains(t, err, "protocol version")
}

func TestServerSendsItsTracesToACollector(t *testing.T) {
	t.Parallel()
	var mu sync.Mutex
	var received bytes.Buffer
	collector := httptest.NewServer(http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) {
		mu.Lock()
		defer mu.Unlock()
		assert.Equal(t, "/v1/traces", r.URL.Path)
		_, err := received.ReadFrom(r.Body)
		assert.NoError(t, err)
	}))
	defer collector.Close()
	deployment := newDeployment(t)
	assert.Contains(t, deployment.allotFails("server", "--otlp-url", "localhost:4318"), "http://localhost:4318")
	assert.Contains(t, deployment.allotFails("server", "--otlp-url", collector.URL, "--trace-ratio", "10"), "from 0 to 1")

	s, server := deployment.server("--otlp-url", collector.URL)
	s.allot("whoami")
	require.NoError(t, server.Stop(syscall.SIGTERM))
	mu.Lock()
	defer mu.Unlock()
	assert.Contains(t, received.String(), "allot.v1.IdentityService/GetCaller", "a shutdown sends what is left")
}
