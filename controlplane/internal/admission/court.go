package admission

import (
	"context"
	"fmt"
	"strconv"
	"strings"
	"time"
	"unicode"

	"github.com/open-policy-agent/opa/v1/ast"

	"github.com/allot-cloud/allot/controlplane/internal/admission/admissiondb"
	"github.com/allot-cloud/allot/controlplane/internal/fault"
	"github.com/allot-cloud/allot/controlplane/internal/memo"
	"github.com/allot-cloud/allot/controlplane/internal/policy"
	"github.com/allot-cloud/allot/controlplane/internal/store"
	"github.com/allot-cloud/allot/internal/rules"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

// A rule's modes.
const (
	Enforce = "enforce"
	Warn    = "warn"
)

const (
	cachedRules = 2000
	// A refusal travels in a gRPC trailer, so a rule's sentences are cut to these.
	maxSentences     = 5
	maxSentenceRunes = 300
)

// A Version names a rule as it stood at one time, which never changes.
type Version struct {
	ID      string `json:"id"`
	Version int32  `json:"version"`
}

// A Rule is one version of an operator's rule.
type Rule struct {
	Version
	Name, Mode, Scope, Rego string

	compilation
}

type compilation struct {
	compiled *rules.Rule
	// broken says why a module no longer compiles, as after an upgrade of OPA.
	broken error
}

// A Court runs the Rego. It needs no database but to fetch a rule for the first time.
type Court struct {
	builtIn  *policy.Admission
	versions memo.Map[Version, *Rule]
	// modules are by their text, which many rules, rehearsals and replays can share.
	modules memo.Map[string, compilation]
}

// NewCourt compiles the built-in rules.
func NewCourt(ctx context.Context, currency string) (*Court, error) {
	builtIn, err := policy.NewAdmission(ctx, currency)
	return &Court{builtIn, memo.New[Version, *Rule](cachedRules), memo.New[string, compilation](cachedRules)}, err
}

// Compile makes a rule ready to run. If that fails, so does each run of it.
func (c *Court) Compile(r Rule) *Rule {
	r.compilation = c.modules.GetOrMake(r.Rego, func() compilation {
		compiled, err := rules.Compile(r.Rego)
		return compilation{compiled, err}
	})
	return &r
}

// Rule returns a version of a rule, ready to run.
func (c *Court) Rule(ctx context.Context, tx *store.Tx, v Version) (*Rule, error) {
	// A rehearsal's versions never come to be, and a real one can get the same number.
	lasting := !store.Rehearsing(ctx)
	if r, ok := c.versions.Get(v); ok && lasting {
		return r, nil
	}
	row, err := admissiondb.New(tx).RuleVersion(ctx, admissiondb.RuleVersionParams{RuleID: v.ID, Version: v.Version})
	if err != nil {
		return nil, err
	}
	r := c.Compile(Rule{Version: v, Name: row.Name, Mode: row.Mode, Scope: row.Scope, Rego: row.Rego})
	if lasting {
		c.versions.Set(v, r)
	}
	return r, nil
}

// RuleTimeout is how long one rule may run.
func RuleTimeout(keys policy.Values) time.Duration {
	return keys.Duration(policy.RuleTimeoutMilliseconds, time.Millisecond)
}

// A Case is all that a verdict depends on.
type Case struct {
	Action string
	// Facts are an [Input], as JSON.
	Facts    []byte
	Settings []policy.Setting
	Rules    []*Rule
	Timeout  time.Duration
}

// A Verdict allows a request if it has no denials.
type Verdict struct{ Denials, Warnings []*allotv1.Denial }

// Hear asks the built-in rules, and then the operators', which can only add to what those deny.
func (c *Court) Hear(ctx context.Context, k Case) (v Verdict, _ error) {
	input, err := Parse(k.Facts, k.Settings)
	if err != nil {
		return v, err
	}
	if k.Action == CreateAllocation {
		v.Denials = c.builtIn.Judge(ctx, input.Value)
	}
	for _, r := range k.Rules {
		r.Judge(ctx, input, k.Timeout, &v)
	}
	return v, ctx.Err()
}

// Judge adds what the rule says of an input to a verdict. A rule that fails counts as having denied.
func (r *Rule) Judge(ctx context.Context, input *ast.Term, timeout time.Duration, v *Verdict) {
	result, err := rules.Result{}, r.broken
	if err == nil {
		result, err = r.compiled.Run(ctx, input, timeout)
	}
	denials, refuses := &v.Denials, "refuses"
	if r.Mode == Warn {
		denials, refuses = &v.Warnings, "would refuse"
	}
	if err != nil {
		failure := r.finding("Rule %s failed to run, and so %s the request: %s Tell an operator.", r.Name, refuses, sentence(err.Error()))
		failure.Metadata["error"] = "true"
		*denials = append(*denials, failure)
	}
	for _, said := range result.Deny[:min(len(result.Deny), maxSentences)] {
		*denials = append(*denials, r.finding("Rule %s %s the request: %s", r.Name, refuses, sentence(said)))
	}
	for _, said := range result.Warn[:min(len(result.Warn), maxSentences)] {
		v.Warnings = append(v.Warnings, r.finding("Rule %s warns: %s", r.Name, sentence(said)))
	}
}

func (r *Rule) finding(format string, args ...any) *allotv1.Denial {
	return &allotv1.Denial{
		Reason:   string(fault.PolicyDenied),
		Rule:     r.Name,
		Message:  fmt.Sprintf(format, args...),
		Metadata: map[string]string{"rule_id": r.ID, "rule_version": strconv.Itoa(int(r.Version.Version))},
	}
}

// sentence makes one short line, with a full stop, of text that may quote a user's.
func sentence(text string) string {
	words := strings.FieldsFunc(strings.ToValidUTF8(text, "?"), func(r rune) bool { return unicode.IsSpace(r) || unicode.IsControl(r) })
	line := []rune(strings.Join(words, " "))
	if len(line) > maxSentenceRunes {
		return string(line[:maxSentenceRunes]) + "…"
	}
	if len(line) > 0 && strings.ContainsRune(".!?", line[len(line)-1]) {
		return string(line)
	}
	return string(line) + "."
}
