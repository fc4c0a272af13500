package aimodel_test

import (
	"context"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/allot-cloud/allot/controlplane"
	"github.com/allot-cloud/allot/controlplane/allottest"
	"github.com/allot-cloud/allot/controlplane/client"
	"github.com/allot-cloud/allot/controlplane/internal/aimodel"
	"github.com/allot-cloud/allot/controlplane/internal/change"
	"github.com/allot-cloud/allot/controlplane/internal/egress"
	"github.com/allot-cloud/allot/controlplane/internal/job"
	"github.com/allot-cloud/allot/controlplane/internal/policy"
	"github.com/allot-cloud/allot/controlplane/internal/secret"
	"github.com/allot-cloud/allot/controlplane/internal/store"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
	"github.com/allot-cloud/allot/proto/gen/allot/v1/allotv1connect"
)

const (
	platformKey = "sk-platform-MARKER"
	orgKey      = "sk-physics-MARKER"
	invalid     = "INVALID_ARGUMENT"
)

// A site is a server with one org, and beside it the registry as another replica's gateway has it.
type site struct {
	*allottest.Server
	t            *testing.T
	cfg          *controlplane.Config
	org          string
	admin, owner allotv1connect.AiModelServiceClient
	// url is a server of the test's own. Nothing here calls it.
	url      string
	db       *store.DB
	registry *aimodel.Service
}

func newSite(t *testing.T, options ...allottest.Option) *site {
	t.Helper()
	t.Parallel()
	s := &site{t: t}
	s.Server = allottest.Start(t, append(options, allottest.WithConfig(func(cfg *controlplane.Config) { s.cfg = cfg }))...)
	s.org = s.NewOrg("physics", 0).Id
	s.admin, s.owner = s.Operator.AiModels, s.As(s.org, "owner").AiModels
	upstream := httptest.NewServer(http.NotFoundHandler())
	t.Cleanup(upstream.Close)
	s.url = upstream.URL
	s.db = must(store.Open(t.Context(), s.DatabaseURL, time.Now, slog.New(slog.DiscardHandler)))
	t.Cleanup(s.db.Close)
	s.openRegistry(s.cfg.MasterKey)
	return s
}

// openRegistry starts the registry under a master key. Its caches are off until the test listens.
func (s *site) openRegistry(masterKey string) {
	ctx, ring := s.t.Context(), must(secret.ParseKeyring(masterKey))
	jobs := must(job.NewRunner(s.db, slog.New(slog.DiscardHandler), must(policy.NewKeys(s.db).JobLimits(ctx))))
	s.registry = must(aimodel.New(ctx, change.NewWriter(s.db, jobs, ring), ring, egress.New(nil), "USD"))
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func errOf[T any](_ T, err error) error { return err }

// refused requires that a call is refused for a reason, and blames a field.
func (s *site) refused(err error, reason, field string) client.Error {
	s.t.Helper()
	refusal := allottest.Refused(s.t, err, reason)
	require.Equal(s.t, field, refusal.Metadata["field"], refusal.Message)
	return *refusal
}

func (s *site) tryModel(req *allotv1.CreateAiModelRequest) (*allotv1.AiModel, error) {
	req.Api, req.UpstreamModel = aimodel.OpenAI, "upstream"
	resp, err := s.admin.CreateAiModel(s.t.Context(), req)
	return resp.GetAiModel(), err
}

func (s *site) model(req *allotv1.CreateAiModelRequest) *allotv1.AiModel {
	return must(s.tryModel(req))
}

func (s *site) update(req *allotv1.UpdateAiModelRequest) error {
	return errOf(s.admin.UpdateAiModel(s.t.Context(), req))
}

func (s *site) tryCredential(req *allotv1.CreateAiCredentialRequest) (*allotv1.AiCredential, error) {
	req.OrgId = s.org
	resp, err := s.owner.CreateAiCredential(s.t.Context(), req)
	return resp.GetAiCredential(), err
}

func (s *site) credential(req *allotv1.CreateAiCredentialRequest) *allotv1.AiCredential {
	return must(s.tryCredential(req))
}

func (s *site) updateCredential(req *allotv1.UpdateAiCredentialRequest) error {
	return errOf(s.owner.UpdateAiCredential(s.t.Context(), req))
}

func (s *site) credentials() []*allotv1.AiCredential {
	return must(s.admin.ListAiCredentials(s.t.Context(), &allotv1.ListAiCredentialsRequest{})).AiCredentials
}

func (s *site) tryRoute(ctx context.Context, org, name string) (aimodel.Route, error) {
	set, err := s.registry.All(ctx)
	if err != nil {
		return aimodel.Route{}, err
	}
	return s.registry.Route(ctx, org, set[name])
}

func (s *site) route(name string) aimodel.Route { return must(s.tryRoute(s.t.Context(), s.org, name)) }
