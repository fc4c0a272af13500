package provider_test

import (
	"fmt"
	"maps"
	"net/http"
	"net/http/httptest"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/hashicorp/terraform-plugin-framework/providerserver"
	"github.com/hashicorp/terraform-plugin-go/tfprotov6"
	"github.com/hashicorp/terraform-plugin-testing/helper/resource"
	"github.com/hashicorp/terraform-plugin-testing/plancheck"
	"github.com/stretchr/testify/require"

	"github.com/allot-cloud/allot/controlplane/allottest"
	"github.com/allot-cloud/allot/internal/sshhost"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
	provider "github.com/allot-cloud/allot/terraform-provider"
)

// A world is one test's server, which the provider reaches through a plain HTTP/1.1 proxy.
type world struct {
	*allottest.Server
	t     *testing.T
	cli   string
	proxy *proxy
}

func newWorld(t *testing.T, options ...allottest.Option) *world {
	t.Helper()
	t.Parallel()
	return worldOf(t, allottest.Start(t, append(options, allottest.WithLoopbackEgress())...))
}

func worldOf(t *testing.T, srv *allottest.Server) *world {
	t.Helper()
	return &world{Server: srv, t: t, cli: findCLI(t), proxy: newProxy(t, srv.URL)}
}

// steps runs terraform-plugin-testing's steps as an operator. After each apply
// it requires an empty plan, and at the end it destroys.
func (w *world) steps(steps ...resource.TestStep) {
	w.t.Helper()
	for i := range steps {
		if steps[i].Config != "" {
			steps[i].Config += fmt.Sprintf("\nprovider \"allot\" {\n endpoint = %q\n token = %q\n}\n", w.proxy.URL, w.Token)
		}
	}
	resource.UnitTest(w.t, resource.TestCase{
		ProtoV6ProviderFactories: map[string]func() (tfprotov6.ProviderServer, error){
			"allot": providerserver.NewProtocol6WithError(provider.New()),
		},
		Steps: steps,
	})
}

// expect requires of a step's plan that it does this to the resource.
func expect(address string, action plancheck.ResourceActionType) resource.ConfigPlanChecks {
	return resource.ConfigPlanChecks{PreApply: []plancheck.PlanCheck{plancheck.ExpectResourceAction(address, action)}}
}

// has requires these attributes in the state.
func has(address string, attributes map[string]string) resource.TestCheckFunc {
	var checks []resource.TestCheckFunc
	for name, value := range attributes {
		checks = append(checks, resource.TestCheckResourceAttr(address, name, value))
	}
	return resource.ComposeAggregateTestCheckFunc(checks...)
}

// args are a block's arguments, each an expression.
type args map[string]string

func (a args) with(more args) args {
	all := maps.Clone(a)
	maps.Copy(all, more)
	return all
}

func (a args) String() string {
	var body strings.Builder
	for _, name := range slices.Sorted(maps.Keys(a)) {
		fmt.Fprintf(&body, "  %s = %s\n", name, a[name])
	}
	return "{\n" + body.String() + "}\n"
}

// block returns the resource that has an address such as allot_org.it.
func block(address string, a args) string {
	typeName, name, _ := strings.Cut(address, ".")
	return fmt.Sprintf("resource %q %q %s", typeName, name, a)
}

func importBlock(address, id string) string {
	return "import " + args{"to": address, "id": quote(id)}.String()
}

func quote(s string) string { return strconv.Quote(s) }

func list(texts ...string) string {
	for i, text := range texts {
		texts[i] = quote(text)
	}
	return "[" + strings.Join(texts, ", ") + "]"
}

// publicKey returns a new key, as "type base64".
func publicKey() string { return sshhost.NewKey().Public }

// renting makes a funded org and the SKU "small" at $2.00 with demo nodes, and
// returns the arguments of the org's allocation "train".
func (w *world) renting(nodes int) (*allotv1.Org, args) {
	org := w.NewOrg("physics", 10_000)
	w.NewSku("small", 200, nodes)
	return org, args{"org_id": quote(org.Id), "name": `"train"`, "sku": `"small"`}
}

// user makes a user who has not signed in, and returns their ID.
func (w *world) user(email string) string {
	w.t.Helper()
	resp, err := w.Operator.Users.CreateUser(w.t.Context(), &allotv1.CreateUserRequest{Email: email})
	require.NoError(w.t, err)
	return resp.User.Id
}

// role makes a role of an org's own, and returns its name.
func (w *world) role(orgID, name string) string {
	w.t.Helper()
	require.NoError(w.t, errOf(w.Operator.Roles.CreateRole(w.t.Context(), &allotv1.CreateRoleRequest{OrgId: orgID, Name: name})))
	return name
}

// receiver starts a webhook's receiver on loopback, and returns its URL.
func (w *world) receiver(handle http.HandlerFunc) string {
	server := httptest.NewServer(handle)
	w.t.Cleanup(server.Close)
	return server.URL
}

func acceptAll(http.ResponseWriter, *http.Request) {}

// gpuHost starts a real SSH host with eight GPUs, which trusts the server.
func (w *world) gpuHost() *sshhost.Host {
	w.t.Helper()
	host := sshhost.Start(w.t, w.NodeKey())
	host.SetGPUs(sshhost.GPUs(8, "NVIDIA H100")...)
	return host
}

// sshNode adds a real host as the only node of the SKU "real".
func (w *world) sshNode() *sshhost.Host {
	w.t.Helper()
	host := w.gpuHost()
	w.NewSku("real", 200, 0)
	_, err := w.Operator.Nodes.CreateNode(w.t.Context(), &allotv1.CreateNodeRequest{
		Name: "real", Sku: "real", Region: "lab", Host: host.Host, Port: int32(host.Port),
	})
	require.NoError(w.t, err)
	return host
}

// allocations lists every allocation there has been, newest first.
func (w *world) allocations() []*allotv1.Allocation {
	w.t.Helper()
	resp, err := w.Operator.Allocations.ListAllocations(w.t.Context(), &allotv1.ListAllocationsRequest{})
	require.NoError(w.t, err)
	return resp.Allocations
}

// forceRelease starts a release as an operator does.
func (w *world) forceRelease(id, reason string) {
	w.t.Helper()
	_, err := w.Operator.Allocations.ReleaseAllocation(w.t.Context(), &allotv1.ReleaseAllocationRequest{Id: id, Reason: reason})
	require.NoError(w.t, err)
}

const (
	active        = allotv1.AllocationState_ALLOCATION_STATE_ACTIVE
	released      = allotv1.AllocationState_ALLOCATION_STATE_RELEASED
	releaseFailed = allotv1.AllocationState_ALLOCATION_STATE_RELEASE_FAILED
)
