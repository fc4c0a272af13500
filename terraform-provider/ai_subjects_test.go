package provider_test

import (
	"context"

	"github.com/stretchr/testify/require"

	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

// aiModel registers a model of a vendor's own, with no key.
func (w *world) aiModel(name string) string {
	w.t.Helper()
	require.NoError(w.t, errOf(w.Operator.AiModels.CreateAiModel(w.t.Context(), &allotv1.CreateAiModelRequest{Name: name, Api: "openai", UpstreamModel: name})))
	return name
}

// These subjects have no key, so that every CLI takes them. ai_test.go has the keys.
func aiModelSubject(w *world) subject {
	return subject{
		least: args{"name": `"meta-llama/Llama-3.1-8B"`, "api": `"openai"`, "upstream_model": `"llama"`},
		full: args{
			"api": `"anthropic"`, "upstream_model": `"llama-8b"`, "base_url": quote(w.receiver(acceptAll) + "/V1/"), "api_key_wo": "null", "api_key_wo_version": "0",
			"fallback": quote(w.aiModel("spare:beta")), "module": `"ai"`, "input_price_minor": "250", "output_price_minor": "1000",
			"cached_price_minor": "0", "cache_write_price_minor": "300", "per_tokens": "1000",
			"timeout_seconds": "90", "max_output_tokens": "4096", "context_tokens": "128000", "own_keys": "false",
		},
		respelled: args{"per_tokens": "1e3", "own_keys": `"false"`},
		empty:     args{"base_url": `""`, "fallback": `""`, "module": `""`, "input_price_minor": "0", "per_tokens": "1000000", "own_keys": "null"},
		state:     map[string]string{"currency": "USD", "has_api_key": "false", "cached_price_minor": "0"},
		name:      "meta-llama/Llama-3.1-8B",
		edit:      args{"module": `""`},
		tamper: func(ctx context.Context, id string) error {
			return errOf(w.Operator.AiModels.UpdateAiModel(ctx, &allotv1.UpdateAiModelRequest{Id: id, Module: new("premium")}))
		},
		remove: func(ctx context.Context, id string) error {
			return errOf(w.Operator.AiModels.DeleteAiModel(ctx, &allotv1.DeleteAiModelRequest{Id: id}))
		},
	}
}

func aiCredentialSubject(w *world) subject {
	org, url := w.NewOrg("linguistics", 0), w.receiver(acceptAll)
	return subject{
		least:     args{"org_id": quote(org.Id), "model": quote(w.aiModel("openai/gpt-4o")), "base_url": quote(url)},
		full:      args{"base_url": quote(url + "/v1"), "api_key_wo": "null", "api_key_wo_version": "1"},
		respelled: args{"api_key_wo_version": `"1"`},
		empty:     args{"api_key_wo_version": "null"},
		state:     map[string]string{"has_api_key": "false", "unused_reason": ""},
		name:      "linguistics/openai/gpt-4o",
		edit:      args{"base_url": quote(url + "/v2")},
		tamper: func(ctx context.Context, id string) error {
			return errOf(w.Operator.AiModels.UpdateAiCredential(ctx, &allotv1.UpdateAiCredentialRequest{Id: id, BaseUrl: new(url + "/v3")}))
		},
		remove: func(ctx context.Context, id string) error {
			return errOf(w.Operator.AiModels.DeleteAiCredential(ctx, &allotv1.DeleteAiCredentialRequest{Id: id}))
		},
	}
}
