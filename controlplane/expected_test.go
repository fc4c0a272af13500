package controlplane_test

import (
	"encoding/json"
	"errors"
	"maps"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"google.golang.org/protobuf/reflect/protoreflect"

	"github.com/allot-cloud/allot/controlplane/allottest"
	"github.com/allot-cloud/allot/controlplane/internal/rpc"
)

type object = map[string]any

// A contested field is one that three callers want to give three values.
type contested struct {
	rpc, id, field string
	values         [3]any
	clearable      bool
	// beside changes another field, where the object has one.
	beside object
}

func (w world) contestedFields(t *testing.T) []contested {
	var keys, dates, claims, allowances, quotas [3]any
	for i, word := range []string{"a", "b", "c"} {
		_, key := allottest.NewSSHKey(t)
		keys[i], dates[i] = []string{key}, w.Now().Add(time.Duration(i+1)*time.Hour)
		claims[i], allowances[i], quotas[i] = object{"ref": word}, object{"monthly_minor": i + 1}, object{"events": object{"limit": i + 1}}
	}
	names, lists := [3]any{"ant", "bee", "cat"}, [3]any{[]string{"balance.read"}, []string{"decision.read"}, []string{"ledger.read"}}
	flips := [3]any{false, true, true}
	return []contested{
		{"UpdateAiCredential", w.aiCredential, "api_key_wo_version", [3]any{1, 2, 3}, true, object{"base_url": ""}},
		{"UpdateAiModel", w.aiModel, "module", names, true, object{"input_price_minor": 3}},
		{"UpdateAllocation", w.allocation, "max_price_per_hour_minor", [3]any{200, 300, 400}, true, object{"name": "other"}},
		{"UpdateAllocation", w.allocation, "ssh_public_keys", keys, true, object{"access": "org"}},
		{"UpdateAllocation", w.allocation, "ttl", [3]any{"7h", "8h", "9h"}, true, object{"name": "timed"}},
		{"UpdateApiKey", w.key, "expires_at", dates, true, object{"name": "other"}},
		{"UpdateFeatureFlag", w.flag, "enabled", flips, false, nil},
		{"UpdateModuleOverride", w.module, "enabled", flips, false, nil},
		{"UpdateMembership", w.membership, "role", [3]any{"developer", "billing", "owner"}, false, nil},
		{"UpdateMeter", w.meter, "unit", names, false, object{"price_minor": 3}},
		{"UpdateNode", w.node, "region", names, false, object{"cordoned": true}},
		{"UpdateOidcTrust", w.trust, "claims", claims, true, object{"subject": "other"}},
		{"UpdateOrg", w.org, "allowance", allowances, true, object{"display_name": "Other"}},
		{"UpdatePlan", w.sparePlan, "quotas", quotas, true, object{"max_users": 3}},
		{"UpdatePolicyKey", w.setting, "effective_at", dates, true, object{"value": "invite"}},
		{"UpdateProject", w.project, "name", names, false, object{"description": "other"}},
		{"UpdateQuotaOverride", w.quota, "quota", [3]any{object{"limit": 1}, object{"limit": 2}, object{"limit": 3}}, false, nil},
		{"UpdateRole", w.role, "permissions", lists, true, object{"description": "other"}},
		{"UpdateRule", w.rule, "name", names, false, object{"mode": "warn"}},
		{"UpdateServiceAccount", w.account, "name", names, false, object{"role": "billing"}},
		{"UpdateSku", w.spareSku, "price_per_hour_minor", [3]any{2, 3, 4}, false, object{"gpu_model": "H100"}},
		{"UpdateUser", w.user, "name", names, false, object{"phone": "+39 081 555"}},
		{"UpdateWebhook", w.webhook, "event_types", [3]any{[]string{"org.*"}, []string{"refund.*"}, []string{"quota.*"}}, true, object{"name": "other"}},
	}
}

func TestAnUpdateOverwritesNothingThatItsCallerHasNotSeen(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	methods, err := rpc.Methods(rpc.Services()...)
	require.NoError(t, err)
	table := w.contestedFields(t)
	for _, m := range methods {
		name, fields := string(m.Descriptor.Name()), m.Descriptor.Input().Fields()
		expected := fields.ByName("expected")
		if expected == nil {
			continue
		}
		assert.True(t, slices.ContainsFunc(table, func(c contested) bool { return c.rpc == name }), "%s has no line in contestedFields", name)
		for i := range fields.Len() {
			if f := fields.Get(i); f != expected && f.Name() != "clear" && (f.HasPresence() || f.Cardinality() == protoreflect.Repeated) {
				guard := f.Name()
				if strings.HasSuffix(string(guard), "_wo") {
					// No object shows a write-only field, so its version stands for it.
					guard += "_version"
				}
				assert.NotNil(t, expected.Message().Fields().ByName(guard), "%s can't be guarded, as the object has no field of that name", f.FullName())
			}
		}
		for _, c := range table {
			if c.rpc == name {
				t.Run(name+"/"+c.field, func(t *testing.T) { w.contest(t, m, c) })
			}
		}
	}
}

func (w world) contest(t *testing.T, m rpc.Method, c contested) {
	const changed = "CHANGED_MEANWHILE"
	update := func(fields, expected object) reply {
		request := object{"id": c.id, "expected": expected}
		maps.Copy(request, fields)
		body, err := json.Marshal(request)
		assert.NoError(t, err)
		return post(t, w.Server, w.Token, m.Procedure(), string(body))
	}
	accepted := func(fields, expected object) object {
		t.Helper()
		r := update(fields, expected)
		require.Empty(t, r.reason(), r.body)
		return r.field(t, m.Descriptor.Output().Fields().Get(0).JSONName()).(object)
	}
	set, unset := func(i int) object { return object{c.field: c.values[i]} }, object{"clear": []string{c.field}}
	shown := m.Descriptor.Input().Fields().ByTextName(c.field).JSONName()

	stale := accepted(nil, nil)
	theirs := accepted(set(0), stale)[shown]
	refusal := update(set(1), stale)
	assert.Equal(t, changed, refusal.reason())
	assert.Contains(t, refusal.body, c.field)
	if c.clearable {
		assert.Equal(t, changed, update(unset, stale).reason())
	}
	assert.Equal(t, theirs, accepted(c.beside, stale)[shown], "another field can be written")
	fresh := accepted(set(0), stale)
	if _, ok := c.values[0].(bool); ok {
		// A switch has no third value to race for.
		return
	}

	assert.Equal(t, map[string]int{"": 1, changed: 1}, race(2, func(i int) error {
		if reason := update(set(1+i), fresh).reason(); reason != "" {
			return errors.New(reason)
		}
		return nil
	}))
	if c.clearable {
		fresh = accepted(nil, nil)
		assert.Empty(t, accepted(unset, fresh)[shown])
		assert.Equal(t, changed, update(set(0), fresh).reason(), "clearing is a change too")
		accepted(unset, fresh)
	}
}
