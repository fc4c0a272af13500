package policy

import (
	"testing"
	"testing/fstest"

	"github.com/open-policy-agent/opa/v1/ast"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestEveryDefaultIsAValidValue(t *testing.T) {
	for name, d := range definitions {
		got, err := plain(d, d.DefaultValue)
		require.NoError(t, err, name)
		assert.Equal(t, d.DefaultValue, got, name)
	}
}

func TestAValueHasOnePlainSpelling(t *testing.T) {
	for _, spelling := range []string{"1000", " 1000 ", "01000", "+1000", "1,000", "1_000", "1000.0", "1e3", "1.0E+03"} {
		got, err := plain(BillingWindowSeconds.definition, spelling)
		require.NoError(t, err, spelling)
		assert.Equal(t, "1000", got, spelling)
	}
	// "1.000" is a thousand in some countries and one in others.
	for _, spelling := range []string{"", "1.5", "1,5", "1.000", "0x10", "10/2", "60s", "1e99", "-1", "0", "3601", "1.25e1"} {
		_, err := plain(BillingWindowSeconds.definition, spelling)
		assert.ErrorContains(t, err, "from 1 to 3600", spelling)
	}
	got, err := plain(NotifyLowBalance.definition, "FALSE")
	require.NoError(t, err)
	assert.Equal(t, "false", got)
}

func TestRulesThatCannotBeEvaluatedDeny(t *testing.T) {
	for name, rule := range map[string]string{
		"an error":  `deny contains {"rank": 1 / input.zero}`,
		"no answer": `allow := true`,
	} {
		rules, err := compile(t.Context(), fstest.MapFS{"admission/broken.rego": {Data: []byte("package allot.admission\n" + rule)}}, "USD")
		require.NoError(t, err)
		denials := rules.Judge(t.Context(), ast.MustInterfaceToValue(map[string]any{"zero": 0}))
		require.Len(t, denials, 1, name)
		assert.Equal(t, "POLICY_DENIED", denials[0].Reason, name)
	}
}
