// Package rules compiles and runs the Rego that operators write.
//
// Each rule is compiled and run alone. It sees its input and nothing else, so no
// rule can change what another decides.
package rules

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/open-policy-agent/opa/v1/ast"
	"github.com/open-policy-agent/opa/v1/metrics"
	"github.com/open-policy-agent/opa/v1/storage"
	"github.com/open-policy-agent/opa/v1/storage/inmem"
	"github.com/open-policy-agent/opa/v1/topdown"
)

// The sets to which a rule adds sentences.
const (
	denySet = "deny"
	warnSet = "warn"
)

// Rules run on an empty store. Nothing writes to it, so all share one transaction.
var (
	noData  = inmem.New()
	reading = storage.NewTransactionOrDie(context.Background(), noData)
)

// A Rule is a module that is ready to run. It is safe for concurrent use.
type Rule struct {
	compiler *ast.Compiler
	// query binds a variable to each of the sets that the module defines, by its name.
	query ast.Body
}

// A Result holds a rule's sentences, sorted.
type Result struct{ Deny, Warn []string }

// Run evaluates the rule. Any error in it, or its taking longer than limit, is an error.
func (r *Rule) Run(ctx context.Context, input *ast.Term, limit time.Duration) (result Result, err error) {
	cancel := topdown.NewCancel()
	defer time.AfterFunc(limit, cancel.Cancel).Stop()

	err = topdown.NewQuery(r.query).WithCompiler(r.compiler).WithStore(noData).WithTransaction(reading).
		WithInput(input).WithCancel(cancel).WithStrictBuiltinErrors(true).WithMetrics(metrics.NoOp()).
		Iter(ctx, func(found topdown.QueryResult) (err error) {
			if result.Deny, err = sentences(found, denySet); err == nil {
				result.Warn, err = sentences(found, warnSet)
			}
			return err
		})
	if err == nil {
		return result, nil
	}
	if cancel.Cancelled() {
		return Result{}, fmt.Errorf("it ran for more than %s", limit)
	}
	if failure, ok := errors.AsType[*topdown.Error](err); ok && failure.Location != nil {
		err = fmt.Errorf("line %d: %s", failure.Location.Row, failure.Message)
	}
	return Result{}, err
}

func sentences(found topdown.QueryResult, name ast.Var) (all []string, _ error) {
	term := found[name]
	if term == nil {
		return nil, nil
	}
	set, ok := term.Value.(ast.Set)
	if !ok {
		return nil, fmt.Errorf("%s is a %s, not a set", name, ast.ValueName(term.Value))
	}
	for _, member := range set.Slice() {
		sentence, ok := member.Value.(ast.String)
		if !ok {
			return nil, fmt.Errorf("%s holds a %s, not a sentence", name, ast.ValueName(member.Value))
		}
		all = append(all, string(sentence))
	}
	return all, nil
}
