package rules

import (
	"strings"
	"testing"
	"time"

	"github.com/open-policy-agent/opa/v1/ast"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

const header = "package allot.rules.sample\n\n"

var input = ast.MustParseTerm(`{"action": "allocation.create", "request": {"name": "train", "node_count": 4}, "now": "2030-01-07T10:00:00Z"}`)

func run(t *testing.T, source string, limit time.Duration) (Result, error) {
	t.Helper()
	rule, err := Compile(source)
	require.NoError(t, err)
	return rule.Run(t.Context(), input, limit)
}

func TestARuleGivesItsSentencesHoweverItWasSaved(t *testing.T) {
	const source = header + `import input.request

limit := 2

deny contains sprintf("%s has %d nodes", [request.name, request.node_count]) if {
	input.action in {"allocation.create", "allocation.update"}
	too_many(request.node_count)
}

deny contains "never" if input.action == "org.create"

too_many(n) if n > limit

warn contains ` + "`two\nlines`" + ` if time.clock([time.parse_rfc3339_ns(input.now), "Europe/Berlin"])[0] == 11
`
	for _, saved := range []string{source, "\ufeff" + strings.ReplaceAll(source, "\n", "\r\n")} {
		result, err := run(t, saved, time.Minute)
		require.NoError(t, err)
		assert.Equal(t, Result{Deny: []string{"train has 4 nodes"}, Warn: []string{"two\nlines"}}, result)
	}
}

func TestWhatWouldQuietlyAllowEverythingIsRefusedWithItsLine(t *testing.T) {
	for _, tc := range []struct{ body, want string }{
		{`deny contains "x" if input.request.node_cuont > 2`, `the nearest is "node_count"`},
		{`deny contains "x" if { r := input.request; r.skew == "a" }`, `the nearest is "sku"`},
		{`deny contains "x" if not input.request.project`, `the nearest is "project_id"`},
		{`deny contains "x" if input.keys["allocation.max_gpu_per_org"] > 2`, `"allocation.max_gpus_per_org"`},
		{`deny contains "x" if input.request.node_count == "2"`, "match error"},
		{`deny contains "x" if input.action == "allocation.created"`, `input.action is never "allocation.created"`},
		{`deny contains "x" if "topup.create" != input.action`, `is never "topup.create"`},
		{`deny contains "x" if input.action in ["org.create", "org.delete"]`, `is never "org.delete"`},
		{`deny contains "x" if data.lists.banned[input.org.slug]`, "data.lists.banned is not defined"},
		{`deny contains "x" if data.allot.rules.sample.nothing`, "is not defined"},
		{`deny := true`, "must be a set of sentences"},
		{`deny[input.org.slug] := "x"`, "must be a set of sentences"},
		{`deny contains {"msg": "x"} if true`, "must hold sentences"},
		{`deny[msg] { msg := "x" }`, "keyword is required"},
		{`deny contains "x" if http.send({"method": "get", "url": "/"})`, "may not use http.send"},
		{`deny contains "x" if opa.runtime().env.HOME`, "may not use opa.runtime"},
		{`deny contains "x" if net.lookup_ip_addr("localhost")`, "may not use net.lookup_ip_addr"},
		{`deny contains "x" if json.match_schema({}, {})`, "may not use json.match_schema"},
		{`deny contains "x" if time.now_ns() > 0`, "input.now"},
		{`deny contains "x" if count([]) with count as opa.runtime`, "opa"},
		{"deny contains \"\x00\"", "NUL"},
		{`deny contains ` + strings.Repeat("[", 5000) + strings.Repeat("]", 5000), "nested more than"},
	} {
		_, err := Compile(header + tc.body)
		var problems Problems
		if assert.ErrorAs(t, err, &problems, tc.body) {
			assert.Contains(t, problems.Error(), tc.want)
			assert.Equal(t, 3, problems[0].Line, tc.body)
		}
	}
	for source, want := range map[string]string{
		" \r\n":                          "it is empty",
		header + `denny contains "x"`:    "neither deny nor warn",
		"package allot.admission\n":      "line 1: the package must be under allot.rules",
		"package allot.rulesets.other\n": "must be under allot.rules",
	} {
		_, err := Compile(source)
		assert.ErrorContains(t, err, want)
	}
}

func TestARuleThatFailsOrRunsOnIsAnError(t *testing.T) {
	for body, want := range map[string]string{
		`deny contains "x" if 1 / (input.request.node_count - 4) > 0`:                                    "line 3: div: divide by zero",
		`deny contains object.get(input.request, "node_count", "")`:                                      "not a sentence",
		`deny contains "x" if { some a in numbers.range(1, 1e5); some b in numbers.range(1, a); b < 0 }`: "ran for more than 200ms",
	} {
		_, err := run(t, header+body, 200*time.Millisecond)
		assert.ErrorContains(t, err, want)
	}
}

func TestEveryAllowedBuiltinExistsAndIsDeterministic(t *testing.T) {
	for _, name := range allowedBuiltins {
		assert.Contains(t, ast.BuiltinMap, name)
	}
	for _, builtin := range Capabilities().Builtins {
		assert.False(t, builtin.Nondeterministic, builtin.Name)
	}
}
