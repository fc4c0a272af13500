package cli

import (
	"cmp"
	"encoding/json"
	"io"
	"slices"
	"strings"

	"google.golang.org/protobuf/encoding/protojson"
	"google.golang.org/protobuf/proto"

	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

var quotaThresholds = []string{"usage.alert_percent", "usage.warning_percent", "usage.exceeded_percent"}

// An aiStanding is an org's use of AI tokens, and all that limits it.
type aiStanding struct {
	usage *allotv1.Usage
	// quota is nil for none.
	quota *allotv1.Quota
	keys  []*allotv1.ResolvePolicyKeyResponse
}

func readAIStanding(s *session, org string) (a aiStanding, _ error) {
	usage, err := s.Usage.GetUsage(s.ctx, &allotv1.GetUsageRequest{OrgId: org, Meter: aiTokens})
	if err != nil {
		return a, err
	}
	a.usage = usage.GetUsage()
	if a.quota, err = aiQuotaOf(s, org); err != nil {
		return a, err
	}
	definitions, err := keyDefinitions(s)
	if err != nil {
		return a, err
	}
	ofGateway := slices.DeleteFunc(mapped(definitions, (*allotv1.PolicyKeyDefinition).GetKey), func(key string) bool { return !strings.HasPrefix(key, "gateway.") })
	for _, key := range slices.Concat(quotaThresholds, ofGateway) {
		resolved, err := s.Policy.ResolvePolicyKey(s.ctx, &allotv1.ResolvePolicyKeyRequest{Key: key, OrgId: org})
		if err != nil {
			return a, err
		}
		a.keys = append(a.keys, resolved)
	}
	return a, nil
}

func (a aiStanding) show(w io.Writer) error {
	quota := slices.Insert(slices.Clone(usageTable), len(usageTable)-1, detail("Refuses", func(*allotv1.Usage) string { return refusesAt(a.quota) }))
	return cmp.Or(quota.one(w, a.usage), resolvedKeyTable.below(w, a.keys))
}

func (a aiStanding) writeJSON(w io.Writer) (err error) {
	encode := func(m proto.Message) json.RawMessage {
		raw, failure := protojson.MarshalOptions{EmitDefaultValues: true}.Marshal(m)
		err = cmp.Or(err, failure)
		return raw
	}
	var keys []json.RawMessage
	for _, key := range a.keys {
		keys = append(keys, encode(key))
	}
	whole := map[string]any{"usage": encode(a.usage), "keys": keys}
	if a.quota != nil {
		whole["quota"] = encode(a.quota)
	}
	if err != nil {
		return err
	}
	return writeValue(w, whole)
}

var resolvedKeyTable = table[*allotv1.ResolvePolicyKeyResponse]{
	col("Key", (*allotv1.ResolvePolicyKeyResponse).GetKey),
	col("Value", (*allotv1.ResolvePolicyKeyResponse).GetValue),
	col("Scope", (*allotv1.ResolvePolicyKeyResponse).GetScope),
}
