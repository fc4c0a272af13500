package gateway

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"net/http"
	"runtime/debug"
	"slices"
	"strings"
	"time"

	"github.com/allot-cloud/allot/controlplane/internal/aimodel"
	"github.com/allot-cloud/allot/controlplane/internal/dialect"
	"github.com/allot-cloud/allot/controlplane/internal/fault"
	"github.com/allot-cloud/allot/controlplane/internal/ids"
	"github.com/allot-cloud/allot/controlplane/internal/policy"
	"github.com/allot-cloud/allot/controlplane/internal/rpc"
	"github.com/allot-cloud/allot/controlplane/internal/store"
	"github.com/allot-cloud/allot/controlplane/internal/usage"
)

// An exchange is one request, and what is known of it.
type exchange struct {
	*Service
	*rpc.Call
	w       http.ResponseWriter
	r       *http.Request
	dialect dialect.Dialect
	// basis is zero for an operator who names no org.
	basis  usage.Basis
	models aimodel.Set
	// answered says that the status has gone out.
	answered bool
}

// Handler serves /ai/, behind a pipeline.
func (s *Service) Handler(pipeline *rpc.Pipeline) (string, http.Handler) {
	s.pipeline = pipeline
	mux := http.NewServeMux()
	mux.Handle("POST /ai/v1/chat/completions", s.serve(dialect.OpenAI, (*exchange).call))
	mux.Handle("POST /ai/v1/messages", s.serve(dialect.Anthropic, (*exchange).call))
	mux.Handle("GET /ai/v1/models", s.serve("", (*exchange).list))
	mux.Handle("GET /ai/v1/models/{name...}", s.serve("", (*exchange).show))
	mux.Handle("/ai/", s.serve("", func(*exchange, context.Context) error {
		return fault.New(fault.NotFound, "The gateway serves POST /ai/v1/chat/completions, POST /ai/v1/messages and GET /ai/v1/models. Give OpenAI's SDK a base URL that ends in /ai/v1, and Anthropic's one that ends in /ai.")
	}))
	return "/ai/", mux
}

// serve guards an endpoint. One that both vendors have takes its dialect from the request's headers.
func (s *Service) serve(d dialect.Dialect, handle func(*exchange, context.Context) error) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		ctx, began := r.Context(), time.Now()
		x := &exchange{Service: s, Call: rpc.CallOf(ctx), w: w, r: r, dialect: cmp.Or(d, guessDialect(r.Header))}
		x.Procedure = r.Pattern
		// Anthropic's SDKs look for it under this name.
		w.Header().Set("Request-Id", x.ID)
		var err error
		defer func() {
			if panicked := recover(); panicked != nil {
				err = fmt.Errorf("panic: %v\n%s", panicked, debug.Stack())
			}
			x.conclude(ctx, began, err)
		}()
		if err = s.persist(ctx, x.enter); err == nil {
			err = handle(x, store.WithOrg(ctx, x.Grant.OrgID))
		}
	}
}

func guessDialect(header http.Header) dialect.Dialect {
	if header.Get("Anthropic-Version") != "" {
		return dialect.Anthropic
	}
	return dialect.OpenAI
}

// enter finds out who calls, for which org, and on what terms.
func (x *exchange) enter(ctx context.Context) (err error) {
	header := x.r.Header
	if key := header.Get("X-Api-Key"); key != "" && header.Get("Authorization") == "" {
		header.Set("Authorization", "Bearer "+key)
	}
	orgID := header.Get("Allot-Org")
	if native := header.Get("OpenAI-Organization"); orgID == "" && ids.KindOf(native) == ids.Org {
		orgID = native
	}
	if orgID != "" {
		if err := rpc.CheckOrgID("Allot-Org", orgID); err != nil {
			return err
		}
	}
	if err := x.pipeline.Admit(ctx, header, "model.call", orgID); err != nil {
		return err
	}
	if x.models, err = x.Models.All(ctx); err != nil || x.Grant.OrgID == "" {
		return err
	}
	if x.basis, err = x.Usage.BasisOf(ctx, x.Grant.OrgID); err != nil {
		return err
	}
	if store.InMemory(ctx) {
		return x.degrade()
	}
	x.noteRegular()
	return nil
}

// body reads a request, within the org's limits.
func (x *exchange) body() ([]byte, error) {
	limit := policy.GatewayMaxBodyBytes.In(x.basis.Keys)
	tooLarge := func() error {
		return fault.New(fault.RequestTooLarge, "The request is past the limit of %d bytes in %s. Send less, or give images by URL.", limit, policy.GatewayMaxBodyBytes.Key)
	}
	if x.r.ContentLength > limit {
		return nil, tooLarge()
	}
	if encoding := x.r.Header.Get("Content-Encoding"); encoding != "" && !strings.EqualFold(encoding, "identity") {
		return nil, fault.Invalid("Content-Encoding", "is not supported; send the JSON uncompressed")
	}
	control := http.NewResponseController(x.w)
	// Without deadlines a connection has only its other bounds.
	_ = control.SetReadDeadline(time.Now().Add(x.stall()))
	// Little is set aside on a caller's word.
	body := bytes.NewBuffer(make([]byte, 0, min(max(x.r.ContentLength, 0), 1<<20)+bytes.MinRead))
	_, err := body.ReadFrom(http.MaxBytesReader(x.w, x.r.Body, limit))
	if _, past := errors.AsType[*http.MaxBytesError](err); past {
		return nil, tooLarge()
	}
	if err != nil {
		return nil, fault.Invalid("body", "broke off; send the request again")
	}
	_ = control.SetReadDeadline(time.Time{})
	return body.Bytes(), nil
}

func (x *exchange) stall() time.Duration {
	return x.basis.Keys.Duration(policy.GatewayStallSeconds, time.Second)
}

// list shows the models that the org may call.
func (x *exchange) list(context.Context) error {
	var open []dialect.Listed
	for _, name := range slices.Sorted(maps.Keys(x.models)) {
		if m := x.models[name]; x.checkModule(m) == nil {
			open = append(open, listed(m))
		}
	}
	x.reply(http.StatusOK, x.dialect.Models(open))
	return nil
}

func (x *exchange) show(context.Context) error {
	m, err := x.model(x.r.PathValue("name"))
	if err == nil {
		err = x.checkModule(m)
	}
	if err == nil {
		x.reply(http.StatusOK, x.dialect.Model(listed(m)))
	}
	return err
}

func listed(m aimodel.Model) dialect.Listed {
	return dialect.Listed{Name: m.Name, Vendor: m.API, Created: m.CreatedAt}
}

func (x *exchange) model(name string) (aimodel.Model, error) {
	m, known := x.models[name]
	if !known {
		return m, fault.OfField(fault.UnknownModel, "model", "%.200q is no model here. GET /ai/v1/models lists those that you can call", name)
	}
	return m, nil
}

func (x *exchange) checkModule(m aimodel.Model) error {
	if m.Module == "" || x.Grant.OrgID == "" || slices.Contains(x.basis.Modules, m.Module) {
		return nil
	}
	return fault.New(fault.ModuleDisabled, "Model %s needs the module %s, which org %s doesn't have. Call another model, or ask an operator for a plan with it.",
		m.Name, m.Module, x.basis.OrgSlug).With("module", m.Module)
}
