// Package ruletest runs the Rego tests of a folder of rules, with no server.
//
// A file whose name ends in _test.rego holds tests, or values that tests share.
// Every other .rego file is one rule, and must be fit for the server.
package ruletest

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/open-policy-agent/opa/v1/ast"
	"github.com/open-policy-agent/opa/v1/cover"
	"github.com/open-policy-agent/opa/v1/tester"
	"github.com/open-policy-agent/opa/v1/topdown"

	"github.com/allot-cloud/allot/internal/rules"
)

// Run checks the rules in dir and below it, and runs each test for at most timeout.
// A test that fails is no error, but is in the report. The error is [Problems]
// if the fault is in what the files say.
func Run(ctx context.Context, dir string, timeout time.Duration) (*Report, error) {
	modules, err := load(dir)
	if err != nil {
		return nil, err
	}
	if err := checkApart(modules); err != nil {
		return nil, err
	}
	coverage := cover.New()
	results, err := tester.NewRunner().SetCompiler(newCompiler()).SetModules(modules).SetTimeout(timeout).
		StrictBuiltinErrors(true).SetCoverageQueryTracer(coverage).SetCoverageRuns(nil).RunTests(ctx, nil)
	if err != nil {
		return nil, asProblems(dir, err)
	}
	report := &Report{Tests: []Test{}}
	for result := range results {
		report.Tests = append(report.Tests, newTest(result, timeout))
	}
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	slices.SortFunc(report.Tests, func(a, b Test) int { return cmp.Or(cmp.Compare(a.File, b.File), cmp.Compare(a.Line, b.Line)) })
	report.measure(coverage, modules)
	return report, nil
}

func newCompiler() *ast.Compiler {
	return ast.NewCompiler().WithCapabilities(rules.Capabilities()).WithEnablePrintStatements(true)
}

func newTest(result *tester.Result, timeout time.Duration) Test {
	test := Test{
		File: result.Location.File, Line: result.Location.Row, Name: result.Name,
		Outcome: Failed, Output: string(result.Output),
	}
	switch failure, located := errors.AsType[*topdown.Error](result.Error); {
	case result.Pass():
		test.Outcome = Passed
	case result.Skip:
		test.Outcome = Skipped
	case topdown.IsCancel(result.Error):
		test.Message = fmt.Sprintf("it ran for more than %s", timeout)
	case located && failure.Location != nil:
		test.Message = Problem{failure.Location.File, failure.Location.Row, failure.Message}.String()
	case result.Error != nil:
		test.Message = result.Error.Error()
	default:
		test.Message = failedCases(result.SubResults)
	}
	return test
}

// failedCases names the cases at fault in a test that has several.
func failedCases(cases tester.SubResultMap) string {
	var failed []string
	for name, result := range cases.Iter {
		if result.Fail && len(result.SubResults) == 0 {
			failed = append(failed, strings.Join(name, "/"))
		}
	}
	if len(failed) == 0 {
		return ""
	}
	return "these cases failed: " + strings.Join(failed, ", ")
}
