package cli

import (
	"encoding/json"
	"fmt"
	"maps"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/text/encoding/unicode"

	"github.com/allot-cloud/allot/internal/rules/ruletest"
)

const (
	sizeRule = `package allot.rules.size

deny contains "Ask for one node, Zoë." if {
	input.action == "allocation.create"
	input.request.node_count > 1
}

warn contains "Give it a better name." if {
	input.action == "allocation.create"
	input.request.name == "tmp"
}
`
	sizeTests = `package allot.rules.size

test_two_nodes_are_denied if {
	deny == {"Ask for one node, Zoë."} with input as {"action": "allocation.create", "request": {"node_count": 2}}
}
`
)

// testRules runs policy test, with no server, on the size rule, its test, and
// more files. The folder's own path is cut from what it prints.
func testRules(t *testing.T, more files, flags ...string) (stdout, stderr string, status int) {
	t.Helper()
	all := files{"size.rego": sizeRule, "size_test.rego": sizeTests}
	maps.Copy(all, more)
	dir := all.write(t)
	stdout, stderr, status = user{t: t}.run("policy test", append(flags, dir)...)
	return strings.ReplaceAll(stdout, dir+"/", ""), strings.ReplaceAll(stderr, dir+"/", ""), status
}

func asWindowsSavesIt(t *testing.T, text string) []string {
	t.Helper()
	crlf := strings.ReplaceAll(text, "\n", "\r\n")
	wide, err := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(crlf)
	require.NoError(t, err)
	return []string{"\ufeff" + text, crlf, wide}
}

func TestPolicyTestReportsCoverageOfTheRulesAlone(t *testing.T) {
	t.Parallel()
	stdout, stderr, status := testRules(t, nil)
	require.Zero(t, status, stderr)
	assert.Contains(t, stdout, "PASS  size_test.rego:3: test_two_nodes_are_denied\n")
	assert.Regexp(t, `\nsize.rego +50% +8-10\n\n1 passed, 0 failed, 0 skipped. Coverage: 50%.\n$`, stdout)

	stdout, _, status = testRules(t, nil, "--json", "--min-coverage", "50")
	require.Zero(t, status)
	assert.JSONEq(t, `{
		"tests": [{"file": "size_test.rego", "line": 3, "name": "test_two_nodes_are_denied", "outcome": "pass", "message": "", "output": ""}],
		"rules": [{"file": "size.rego", "coveragePercent": 50, "linesNotCovered": [8, 9, 10]}],
		"coveragePercent": 50}`, stdout)

	_, stderr, status = testRules(t, nil, "--min-coverage", "50.1")
	assert.Equal(t, 1, status)
	assert.Contains(t, stderr, "coverage is 50%, and --min-coverage asks for 50.1%")
}

func TestPolicyTestTellsWhyEachTestFailed(t *testing.T) {
	t.Parallel()
	stdout, stderr, status := testRules(t, files{"more_test.rego": `package more_test

test_false if { print("seen \u001b[2J"); false }

test_error if { not to_number(input) with input as "many" }

test_cases[name] if { some name, n in {"one": 1, "two": 2}; n == 1 }

todo_test_later if false
`})
	assert.Equal(t, 1, status)
	assert.Contains(t, stderr, "3 of 4 tests failed")
	assert.Regexp(t, `FAIL +more_test.rego:3: test_false\n +seen \\x1b\[2J\n`, stdout)
	assert.Regexp(t, `FAIL +more_test.rego:5: test_error\n +more_test.rego:5: to_number`, stdout)
	assert.Regexp(t, `FAIL +more_test.rego:7: test_cases\n +these cases failed: two\n`, stdout)
	assert.Contains(t, stdout, "1 passed, 3 failed, 1 skipped.")
}

func TestPolicyTestEndsAnEndlessTest(t *testing.T) {
	t.Parallel()
	digits := "[" + strings.Repeat("0, ", 99) + "0]"
	stdout, _, status := testRules(t, files{"size_test.rego": "package t\n\nn := " + digits + "\n\ntest_endless if n[_] + n[_] + n[_] + n[_] + n[_] + n[_] > 0\n"}, "--timeout", "50ms")
	assert.Equal(t, 1, status)
	assert.Contains(t, stdout, "it ran for more than 50ms")
}

func TestPolicyTestRefusesWhatWouldDifferOnTheServer(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct {
		files files
		want  string
	}{
		"a misspelt field":         {files{"sub/a.rego": "package allot.rules.a\n\ndeny contains \"no\" if input.org.slugg == \"a\"\n"}, `sub/a.rego:3: .*slugg`},
		"a forbidden built-in":     {files{"a.rego": "package allot.rules.a\n\ndeny contains \"no\" if opa.runtime().env\n"}, `a.rego:3: .*opa.runtime`},
		"one in a test":            {files{"a_test.rego": "package a\n\ntest_env if opa.runtime()\n"}, `a_test.rego:3: .*opa.runtime`},
		"bad syntax in a test":     {files{"a_test.rego": "package a\n\ntest_a if }\n"}, `a_test.rego:3: unexpected`},
		"two rules in a package":   {files{"tiny.rego": sizeRule}, `tiny.rego:1: package allot.rules.size is also that of size.rego`},
		"a test that adds denials": {files{"a_test.rego": "package allot.rules.size\n\ndeny contains \"more\"\n"}, `a_test.rego:3: deny would be part of the rule in size.rego`},
		"a test that adds a set": {
			files{"a.rego": "package allot.rules.a\n\nwarn contains \"a\"\n", "a_test.rego": "package allot.rules.a\n\ndeny contains \"more\"\n"},
			`a_test.rego:3: deny would be part of the rule in a.rego`,
		},
		"a rule that reads another": {files{"a.rego": "package allot.rules.a\n\ndeny contains m if some m in data.allot.rules.size.deny\n"}, `a.rego:3: .*size.deny is not defined`},
		"a test that hides a built-in": {
			files{"a.rego": "package allot.rules.a\n\ndeny contains upper(input.org.slug)\n", "a_test.rego": "package allot.rules.a\n\nupper(_) := \"A\"\n"},
			`a_test.rego:3: upper would be part of the rule in a.rego`,
		},
		"no test":       {files{"size_test.rego": "package t\n\ntodo_test_a if true\n"}, `no test ran`},
		"a large file":  {files{"a.rego": strings.Repeat("#", ruletest.MaxFileBytes+1)}, `a.rego is too large: the limit is 1 MiB`},
		"a deep folder": {files{strings.Repeat("d/", 17) + "a.rego": ""}, `more than 16 folders deep`},
		"a code page":   {files{"a.rego": "# Zo\xeb\n"}, `a.rego is neither UTF-8 nor UTF-16`},
	} {
		_, stderr, status := testRules(t, c.files)
		assert.Equal(t, 1, status, name)
		assert.Regexp(t, c.want, stderr, name)
	}

	stdout, _, _ := testRules(t, files{"tiny.rego": sizeRule}, "--json")
	assert.Regexp(t, `"file": "tiny.rego",\s+"line": 1,`, stdout)
}

func TestPolicyTestNeedsAFolderOfRules(t *testing.T) {
	t.Parallel()
	offline, crowd := user{t: t}, files{}
	for i := range 1001 {
		crowd[fmt.Sprint(i, ".rego")] = ""
	}
	assert.Contains(t, offline.fails("policy test", crowd.write(t)), "more than 1000 Rego files")
	assert.Contains(t, offline.fails("policy test", t.TempDir()), "holds no rule")
	assert.Contains(t, offline.fails("policy test nowhere"), "there is no folder nowhere")
	assert.Contains(t, offline.fails("policy test", fileOf(t, "size.rego", sizeRule)), "is a file; give the folder")
	assert.Contains(t, offline.fails("policy test . --min-coverage NaN"), "not a percentage")
}

func TestPolicyTestReadsFilesAsPeopleSaveThem(t *testing.T) {
	t.Parallel()
	want, _, _ := testRules(t, nil, "--json")
	tests := asWindowsSavesIt(t, sizeTests)
	for i, rule := range asWindowsSavesIt(t, sizeRule) {
		got, stderr, _ := testRules(t, files{"size.rego": rule, "size_test.rego": tests[i], ".terraform/a.rego": "junk", "._size.rego": "\x00"}, "--json")
		assert.Equal(t, want, got, stderr)
	}
}

func TestPolicySchemaNeedsNoServer(t *testing.T) {
	t.Parallel()
	var schema struct{ Properties map[string]any }
	require.NoError(t, json.Unmarshal([]byte(user{t: t}.ok("policy schema")), &schema))
	for _, field := range []string{"action", "actor", "org", "plan", "request", "usage", "balance", "keys", "now"} {
		assert.Contains(t, schema.Properties, field)
	}
}
