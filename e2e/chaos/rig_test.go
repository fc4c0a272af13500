package chaos

import (
	"context"
	"fmt"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/allot-cloud/allot/controlplane/client"
	"github.com/allot-cloud/allot/e2e/daemon"
	"github.com/allot-cloud/allot/internal/fakellm"
	"github.com/allot-cloud/allot/internal/fakestripe"
	"github.com/allot-cloud/allot/internal/localpg"
	"github.com/allot-cloud/allot/internal/pgtest"
	"github.com/allot-cloud/allot/internal/sshhost"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

const (
	replicaCount, hostCount, orgCount = 3, 4, 4

	sku, meter, model = "gpu", "pages", "llm"
	pageMinor         = 3
	// accounts lists what a host keeps of its users, with all in the folder of kept homes.
	accounts = "cat /etc/passwd /etc/group; find /home -maxdepth 2 ! -name .allot"
)

// The limits are out of the way, retries come soon, and orgs may spend all that they have.
var settings = map[string]string{
	"rate_limit.api_requests_per_minute":       "1000000",
	"rate_limit.anonymous_requests_per_minute": "1000000",
	"rate_limit.financial_requests_per_minute": "10000",
	"allocation.min_runway_hours":              "0",
	"allocation.home_retention_hours":          "0",
	"allocation.provision_timeout_seconds":     "5",
	"allocation.release_timeout_seconds":       "5",
	"allocation.release_attempts":              "100",
	"allocation.max_retry_delay_seconds":       "2",
	"billing.window_seconds":                   "5",
	"node.probe_interval_seconds":              "10",
	"webhook.attempts":                         "100",
	"webhook.retry_delay_seconds":              "1",
	"webhook.max_retry_delay_seconds":          "2",
}

// A rig is a whole deployment on loopback, with a handle on each part that can fail.
type rig struct {
	t     *testing.T
	allot string
	env   []string

	postgresDir string
	postgres    *localpg.Server
	replicas    [replicaCount]*replica
	hosts       [hostCount]*sshhost.Host
	// pristine is each host's accounts before any tenant came.
	pristine [hostCount]string
	balancer *balancer
	stripe   *fakestripe.Server

	operator *client.Client
	tenants  [orgCount]tenant
	// received has the ID of each event that reached the platform's webhook.
	received sync.Map
}

// A replica has a link of its own to the database.
type replica struct {
	link    *pgtest.Link
	process *daemon.Daemon
}

// A tenant is an org, and its owner's service account.
type tenant struct{ orgID, accountID, token string }

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func newRig(t *testing.T, allot string) *rig {
	r := &rig{t: t, allot: allot, postgresDir: t.TempDir(), balancer: newBalancer(t), stripe: must(fakestripe.Start(fakestripe.Config{}))}
	t.Cleanup(func() { r.stripe.Close() })
	r.postgres = must(localpg.Start(t.Context(), localpg.Config{Dir: r.postgresDir}))
	t.Cleanup(func() { _ = r.postgres.Stop() })
	r.env = daemon.Environ("HOME="+t.TempDir(), "ALLOT_MASTER_KEY="+r.command("master-key"), "ALLOT_EGRESS_ALLOW=127.0.0.1",
		"ALLOT_STRIPE_SECRET_KEY="+fakestripe.SecretKey, "ALLOT_STRIPE_WEBHOOK_SECRET="+fakestripe.WebhookSecret, "ALLOT_STRIPE_API_URL="+r.stripe.URL)
	r.operator = r.client(r.command("bootstrap", "--database-url", r.postgres.URL()), patient)
	for i := range r.replicas {
		r.replicas[i] = &replica{link: pgtest.NewLink(t, r.postgres.URL())}
		require.NoError(t, r.startReplica(i))
		t.Cleanup(func() { _ = r.replicas[i].process.Stop(syscall.SIGKILL) })
	}
	r.connectOutside()
	r.stock()
	return r
}

func (r *rig) command(args ...string) string {
	cmd := exec.Command(r.allot, args...)
	cmd.Env, cmd.Stderr = r.env, r.t.Output()
	return strings.TrimSpace(string(must(cmd.Output())))
}

// A patient client repeats a call until it has an answer, and a hasty one tries once.
const patient, hasty = 10 * time.Minute, -1

func (r *rig) client(token string, retryFor time.Duration) *client.Client {
	return must(client.New(client.Config{Endpoint: balancerURL, Token: token, HTTPClient: &http.Client{Transport: r.balancer}, RetryFor: retryFor}))
}

// startReplica does as a supervisor would: a replica that finds no database exits, and is started again.
func (r *rig) startReplica(i int) (err error) {
	for deadline := time.Now().Add(2 * time.Minute); time.Now().Before(deadline); time.Sleep(time.Second) {
		cmd := exec.Command(r.allot, "server", "--listen", "127.0.0.1:0", "--database-url", r.replicas[i].link.URL)
		cmd.Env = r.env
		if r.replicas[i].process, err = daemon.Start(cmd); err != nil {
			return err
		}
		var url string
		if url, err = r.replicas[i].process.Await(r.t.Context(), daemon.ServerReady); err == nil {
			r.balancer.set(i, strings.TrimPrefix(url, "http://"))
			return nil
		}
		_ = r.replicas[i].process.Stop(syscall.SIGKILL)
	}
	return err
}

// saveLog keeps what a replica has printed, if ALLOT_CHAOS_LOGS names a folder.
func (r *rig) saveLog(i int) {
	if dir := os.Getenv("ALLOT_CHAOS_LOGS"); dir != "" {
		process := r.replicas[i].process
		require.NoError(r.t, os.WriteFile(filepath.Join(dir, fmt.Sprintf("replica-%d-%d.log", i, process.Pid())), []byte(process.Output()), 0o600))
	}
}

// connectOutside has Stripe's events come in through the balancer, and Allot's go out to a receiver.
func (r *rig) connectOutside() {
	front := httptest.NewServer(&httputil.ReverseProxy{
		Transport:    r.balancer,
		Rewrite:      func(*httputil.ProxyRequest) {},
		ErrorHandler: func(w http.ResponseWriter, _ *http.Request, _ error) { w.WriteHeader(http.StatusBadGateway) },
	})
	r.t.Cleanup(front.Close)
	var forwarding sync.WaitGroup
	forwarding.Go(func() { r.stripe.Forward(r.t.Context(), front.URL+"/webhooks/stripe") })
	r.t.Cleanup(forwarding.Wait)

	receiver := httptest.NewServer(http.HandlerFunc(func(_ http.ResponseWriter, req *http.Request) {
		r.received.Store(req.Header.Get("Webhook-Id"), true)
	}))
	r.t.Cleanup(receiver.Close)
	must(r.operator.Webhooks.CreateWebhook(r.t.Context(), &allotv1.CreateWebhookRequest{Name: "all", Url: receiver.URL}))
}

func (r *rig) stock() {
	ctx, api := context.WithoutCancel(r.t.Context()), r.operator
	for key, value := range settings {
		must(api.Policy.CreatePolicyKey(ctx, &allotv1.CreatePolicyKeyRequest{Key: key, Value: value}))
	}
	must(api.Plans.CreatePlan(ctx, &allotv1.CreatePlanRequest{Code: "lab"}))
	must(api.Meters.CreateMeter(ctx, &allotv1.CreateMeterRequest{Code: meter, PriceMinor: pageMinor}))
	must(api.Skus.CreateSku(ctx, &allotv1.CreateSkuRequest{Code: sku, PricePerHourMinor: new(int64(20 * 3600))}))
	must(api.AiModels.CreateAiModel(ctx, &allotv1.CreateAiModelRequest{
		Name: model, Api: "openai", UpstreamModel: model, BaseUrl: fakellm.Start(r.t, fakellm.VLLM).BaseURL(), InputPriceMinor: 300_000, OutputPriceMinor: 700_000,
	}))
	nodeKey := must(api.Nodes.GetNodeKey(ctx, &allotv1.GetNodeKeyRequest{})).PublicKey
	for i := range r.hosts {
		host := sshhost.Start(r.t, nodeKey)
		r.hosts[i], r.pristine[i] = host, host.Run(accounts)
		must(api.Nodes.CreateNode(ctx, &allotv1.CreateNodeRequest{
			Name: fmt.Sprint("node-", i), Sku: sku, Region: "lab", Host: host.Host, Port: int32(host.Port), HostKey: host.HostKey,
		}))
	}
	for i := range r.tenants {
		org := must(api.Orgs.CreateOrg(ctx, &allotv1.CreateOrgRequest{Slug: fmt.Sprint("org-", i), Plan: "lab"})).Org
		account := must(api.Identity.CreateServiceAccount(ctx, &allotv1.CreateServiceAccountRequest{OrgId: org.Id, Name: "owner", Role: "owner"})).ServiceAccount
		key := must(api.Identity.CreateApiKey(ctx, &allotv1.CreateApiKeyRequest{ServiceAccountId: account.Id, Name: "main"}))
		r.tenants[i] = tenant{org.Id, account.Id, key.Token}
	}
}
