package aimodel

import (
	"github.com/hashicorp/terraform-plugin-framework/resource/schema"
	"github.com/hashicorp/terraform-plugin-framework/types"

	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
	"github.com/allot-cloud/allot/terraform-provider/internal/argument"
	"github.com/allot-cloud/allot/terraform-provider/internal/upstream"
)

type model struct {
	upstream.Key
	ID                   types.String `tfsdk:"id"`
	Name                 types.String `tfsdk:"name"`
	API                  types.String `tfsdk:"api"`
	UpstreamModel        types.String `tfsdk:"upstream_model"`
	BaseURL              types.String `tfsdk:"base_url"`
	Fallback             types.String `tfsdk:"fallback"`
	Module               types.String `tfsdk:"module"`
	InputPriceMinor      types.Int64  `tfsdk:"input_price_minor"`
	OutputPriceMinor     types.Int64  `tfsdk:"output_price_minor"`
	CachedPriceMinor     types.Int64  `tfsdk:"cached_price_minor"`
	CacheWritePriceMinor types.Int64  `tfsdk:"cache_write_price_minor"`
	PerTokens            types.Int64  `tfsdk:"per_tokens"`
	Currency             types.String `tfsdk:"currency"`
	TimeoutSeconds       types.Int32  `tfsdk:"timeout_seconds"`
	MaxOutputTokens      types.Int64  `tfsdk:"max_output_tokens"`
	ContextTokens        types.Int64  `tfsdk:"context_tokens"`
	OwnKeys              types.Bool   `tfsdk:"own_keys"`
}

var (
	price  = argument.Range{Max: 1e12}
	tokens = argument.Range{Min: 1, Max: 1e9}
)

var resourceSchema = schema.Schema{
	Description: "A language model that tenants can call through the gateway. It needs an operator's token. " +
		"Destroying or replacing it deletes orgs' credentials for it, and clears the `fallback` of the models that name it.",
	Attributes: upstream.WithKey("The platform's key. A server that needs none is given none.", map[string]schema.Attribute{
		"id":             argument.Fixed("The model's ID, `model_…`."),
		"name":           argument.String("The unique name that callers ask for. A change replaces the model.", upstream.ModelName, argument.Replaces),
		"api":            argument.String("What the upstream speaks: `openai` or `anthropic`.", argument.OneOf("openai", "anthropic")),
		"upstream_model": argument.String("The upstream's own name for it.", argument.Line(500)),
		"base_url":       argument.OptionalString("The upstream, as that vendor's SDK takes it, or empty for the vendor's own. Tenants never see it.", upstream.URL),
		"fallback": argument.OptionalString("The name of the model that is tried when this one fails. "+
			"Refer to that resource's `name`, so that it is created first. A chain has at most 8 models, and no loop.", upstream.ModelName),
		"module": argument.OptionalString("The module that an org needs for it, or empty if it is open to every org.", argument.Handle),

		"input_price_minor":       argument.DefaultInt64("What `per_tokens` input tokens cost, in minor units such as cents. 0 by default.", 0, price),
		"output_price_minor":      argument.DefaultInt64("What `per_tokens` output tokens cost. 0 by default.", 0, price),
		"cached_price_minor":      argument.OptionalInt64("The price of input that is read from the upstream's cache, if not `input_price_minor`.", price),
		"cache_write_price_minor": argument.OptionalInt64("The price of input that is written to the upstream's cache, if not `input_price_minor`.", price),
		"per_tokens":              argument.DefaultInt64("How many tokens the prices are for. 1,000,000 by default.", 1e6, argument.Range{Min: 1, Max: 1e12}),
		"currency":                argument.Fixed("The currency of the prices."),

		"timeout_seconds": argument.OptionalInt32("How long the upstream has to respond before the fallback is tried, if not the key `gateway.timeout_seconds`.",
			argument.Range{Min: 1, Max: 3600}),
		"max_output_tokens": argument.OptionalInt64("The most tokens that it writes in one reply.", tokens),
		"context_tokens":    argument.OptionalInt64("The size of its context window.", tokens),
		"own_keys": schema.BoolAttribute{
			Description: "Whether an org's own key may be used at its URL, which makes the org's calls free. Left out, it may unless the model has a `base_url` and no key.",
			Optional:    true,
		},
	}),
}

func newModel(m *allotv1.AiModel, _ model) model {
	return model{
		Key:                  upstream.KeyOf(m.ApiKeyWoVersion, m.HasApiKey),
		ID:                   types.StringValue(m.Id),
		Name:                 types.StringValue(m.Name),
		API:                  types.StringValue(m.Api),
		UpstreamModel:        types.StringValue(m.UpstreamModel),
		BaseURL:              types.StringValue(m.BaseUrl),
		Fallback:             types.StringValue(m.Fallback),
		Module:               types.StringValue(m.Module),
		InputPriceMinor:      types.Int64Value(m.InputPriceMinor),
		OutputPriceMinor:     types.Int64Value(m.OutputPriceMinor),
		CachedPriceMinor:     types.Int64PointerValue(m.CachedPriceMinor),
		CacheWritePriceMinor: types.Int64PointerValue(m.CacheWritePriceMinor),
		PerTokens:            types.Int64Value(m.PerTokens),
		Currency:             types.StringValue(m.Currency),
		TimeoutSeconds:       types.Int32PointerValue(m.TimeoutSeconds),
		MaxOutputTokens:      types.Int64PointerValue(m.MaxOutputTokens),
		ContextTokens:        types.Int64PointerValue(m.ContextTokens),
		OwnKeys:              types.BoolPointerValue(m.OwnKeys),
	}
}

func (m model) createRequest() *allotv1.CreateAiModelRequest {
	return &allotv1.CreateAiModelRequest{
		Name:                 m.Name.ValueString(),
		Api:                  m.API.ValueString(),
		UpstreamModel:        m.UpstreamModel.ValueString(),
		BaseUrl:              m.BaseURL.ValueString(),
		ApiKeyWo:             m.Secret.ValueString(),
		ApiKeyWoVersion:      m.Version.ValueInt64Pointer(),
		Fallback:             m.Fallback.ValueString(),
		Module:               m.Module.ValueString(),
		InputPriceMinor:      m.InputPriceMinor.ValueInt64(),
		OutputPriceMinor:     m.OutputPriceMinor.ValueInt64(),
		CachedPriceMinor:     m.CachedPriceMinor.ValueInt64Pointer(),
		CacheWritePriceMinor: m.CacheWritePriceMinor.ValueInt64Pointer(),
		PerTokens:            m.PerTokens.ValueInt64Pointer(),
		TimeoutSeconds:       m.TimeoutSeconds.ValueInt32Pointer(),
		MaxOutputTokens:      m.MaxOutputTokens.ValueInt64Pointer(),
		ContextTokens:        m.ContextTokens.ValueInt64Pointer(),
		OwnKeys:              m.OwnKeys.ValueBoolPointer(),
	}
}

// updateRequest leaves out the key, which no prior state has to compare with.
func (m model) updateRequest() *allotv1.UpdateAiModelRequest {
	return &allotv1.UpdateAiModelRequest{
		Id:                   m.ID.ValueString(),
		Api:                  m.API.ValueStringPointer(),
		UpstreamModel:        m.UpstreamModel.ValueStringPointer(),
		BaseUrl:              m.BaseURL.ValueStringPointer(),
		ApiKeyWoVersion:      m.Version.ValueInt64Pointer(),
		Fallback:             unlessEmpty(m.Fallback),
		Module:               unlessEmpty(m.Module),
		InputPriceMinor:      m.InputPriceMinor.ValueInt64Pointer(),
		OutputPriceMinor:     m.OutputPriceMinor.ValueInt64Pointer(),
		CachedPriceMinor:     m.CachedPriceMinor.ValueInt64Pointer(),
		CacheWritePriceMinor: m.CacheWritePriceMinor.ValueInt64Pointer(),
		PerTokens:            m.PerTokens.ValueInt64Pointer(),
		TimeoutSeconds:       m.TimeoutSeconds.ValueInt32Pointer(),
		MaxOutputTokens:      m.MaxOutputTokens.ValueInt64Pointer(),
		ContextTokens:        m.ContextTokens.ValueInt64Pointer(),
		OwnKeys:              m.OwnKeys.ValueBoolPointer(),
	}
}

// unlessEmpty is for a name, which an update removes by its list "clear".
func unlessEmpty(name types.String) *string {
	if name.ValueString() == "" {
		return nil
	}
	return name.ValueStringPointer()
}
