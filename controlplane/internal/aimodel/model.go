package aimodel

import (
	"cmp"
	"math/big"
	"strings"
	"time"

	"github.com/allot-cloud/allot/controlplane/internal/aimodel/aimodeldb"
	"github.com/allot-cloud/allot/controlplane/internal/store"
)

// The APIs that an upstream can speak.
const (
	OpenAI    = "openai"
	Anthropic = "anthropic"
)

// vendorURLs are the base URLs that the vendors' SDKs default to.
var vendorURLs = map[string]string{OpenAI: "https://api.openai.com/v1", Anthropic: "https://api.anthropic.com"}

// A Model is a name that callers ask for, and the upstream that answers to it.
type Model struct {
	ID, Name, API, UpstreamModel string
	// Fallback is a model's name. It and Module are empty for none.
	Fallback, Module string
	// Timeout, MaxOutputTokens and ContextTokens are 0 if they are not set.
	Timeout                        time.Duration
	MaxOutputTokens, ContextTokens int64
	Prices                         Prices
	CreatedAt                      time.Time

	row aimodeldb.AIModel
}

func modelOf(row aimodeldb.AIModel) Model {
	return Model{
		ID: row.ID, Name: row.Name, API: row.API, UpstreamModel: row.UpstreamModel,
		Fallback: store.Value(row.Fallback), Module: store.Value(row.Module),
		Timeout:         time.Duration(store.Value(row.TimeoutSeconds)) * time.Second,
		MaxOutputTokens: store.Value(row.MaxOutputTokens), ContextTokens: store.Value(row.ContextTokens),
		Prices: Prices{
			Input: row.InputPriceMinor, Output: row.OutputPriceMinor, PerTokens: row.PerTokens,
			Cached:     *cmp.Or(row.CachedPriceMinor, &row.InputPriceMinor),
			CacheWrite: *cmp.Or(row.CacheWritePriceMinor, &row.InputPriceMinor),
		},
		CreatedAt: row.CreatedAt, row: row,
	}
}

// urlOf is where a model's calls go.
func urlOf(m aimodeldb.AIModel) string { return trimURL(cmp.Or(m.BaseURL, vendorURLs[m.API])) }

func trimURL(url string) string { return strings.TrimRight(url, "/") }

// upstreamOf identifies what a key for the model is given for.
func upstreamOf(m aimodeldb.AIModel) string { return m.API + " " + urlOf(m) }

// takesOwnKeys is false by default for a server that asks for no key, where a made-up one would make calls free.
func takesOwnKeys(m aimodeldb.AIModel) bool {
	if m.OwnKeys != nil {
		return *m.OwnKeys
	}
	return m.BaseURL == "" || m.SealedKey != nil
}

// Prices are what PerTokens tokens of each kind cost, in minor units.
type Prices struct {
	Input      int64 `json:"input"`
	Output     int64 `json:"output"`
	Cached     int64 `json:"cached"`
	CacheWrite int64 `json:"cache_write"`
	PerTokens  int64 `json:"per_tokens"`
}

// Cost is the exact price of a call, in minor units. Input includes cached and
// cacheWritten, which count only as far as it has room for them. The zero Prices are free.
func (p Prices) Cost(input, output, cached, cacheWritten int64) *big.Rat {
	input = max(input, 0)
	cached = min(max(cached, 0), input)
	cacheWritten = min(max(cacheWritten, 0), input-cached)
	var sum, term big.Int
	add := func(tokens, price int64) { sum.Add(&sum, term.Mul(big.NewInt(tokens), big.NewInt(price))) }
	add(input-cached-cacheWritten, p.Input)
	add(cached, p.Cached)
	add(cacheWritten, p.CacheWrite)
	add(max(output, 0), p.Output)
	return new(big.Rat).SetFrac(&sum, big.NewInt(max(p.PerTokens, 1)))
}
