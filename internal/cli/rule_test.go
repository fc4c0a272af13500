package cli

import (
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

func TestARuleIsKeptByNameThroughItsVersions(t *testing.T) {
	t.Parallel()
	srv, operator := start(t)
	org := srv.NewOrg("physics", 0)
	saved := asWindowsSavesIt(t, sizeRule)

	rule := reply[allotv1.CreateRuleResponse](operator, "rule create size", fileOf(t, "size.rego", saved[2])).GetRule()
	assert.Equal(t, sizeRule, rule.GetRego())
	operator.shows("rule get size", `Scope: +global\n`, `Mode: +enforce\n`, "\n\n"+regexp.QuoteMeta(sizeRule)+"$")

	operator.stdin = sizeRule
	operator.shows("rule create size - --org physics --mode warn", `Scope: +org \(`+org.GetId(), `Mode: +warn\n`)
	assert.Equal(t, 2, operator.rows("rule list"))
	assert.Equal(t, 1, operator.rows("rule list --org physics"))
	assert.Contains(t, operator.fails("rule get size"), `more than one rule is named "size"`)
	operator.ok("rule delete size --org physics")

	operator.shows("rule update size --mode warn", `Version: +2\n`)
	operator.ok("rule update size --name small", fileOf(t, "small.rego", strings.Replace(sizeRule, "> 1", "> 2", 1)))
	operator.shows("rule get small", `Version: +3\n`, `Mode: +warn\n`, `node_count > 2`)

	misspelt := fileOf(t, "bad.rego", strings.Replace(sizeRule, "node_count", "nodes_count", 1))
	assert.Contains(t, operator.fails("rule update small", misspelt), misspelt+":5: ")

	operator.ok("rule delete small")
	assert.Zero(t, operator.rows("rule list"))
	assert.GreaterOrEqual(t, operator.rows("rule versions", rule.GetId()), 3)
}

func TestWarningsGoToStandardError(t *testing.T) {
	t.Parallel()
	srv, operator := start(t)
	srv.NewOrg("physics", 100_000)
	srv.NewSku("small", 100, 1)
	operator.ok("rule create size", fileOf(t, "size.rego", sizeRule))

	operator.shows("allocation preview tmp --sku small", `Warning: +.*Give it a better name`)
	stdout, stderr, status := operator.run("allocation create tmp --sku small --no-wait --json")
	require.Zero(t, status, stderr)
	assert.Regexp(t, `(?m)^Warning: .*Give it a better name\.`, stderr)
	assert.Equal(t, 1, strings.Count(stderr, "better name"))
	assert.True(t, strings.HasPrefix(stdout, "{"))
}
