package ruletest

import (
	"maps"
	"slices"

	"github.com/open-policy-agent/opa/v1/ast"
	"github.com/open-policy-agent/opa/v1/cover"
)

// A Report is what a folder's tests came to.
type Report struct {
	Tests []Test `json:"tests"`
	// Rules has each rule's file. The tests' own lines count for nothing.
	Rules []Coverage `json:"rules"`
	// Percent is the coverage of all rules together.
	Percent float64 `json:"coveragePercent"`
}

// An Outcome is how a test ended.
type Outcome string

// The outcomes. A test is skipped if its name starts with todo_test_.
const (
	Passed  Outcome = "pass"
	Failed  Outcome = "fail"
	Skipped Outcome = "skip"
)

// A Test is one test's result.
type Test struct {
	File    string  `json:"file"`
	Line    int     `json:"line"`
	Name    string  `json:"name"`
	Outcome Outcome `json:"outcome"`
	// Message is why it failed, if there is more to say than that it was not true.
	Message string `json:"message"`
	// Output is what it printed.
	Output string `json:"output"`
}

// Coverage is how much of a rule the tests reached. A line counts only if all of it was reached.
type Coverage struct {
	File       string  `json:"file"`
	Percent    float64 `json:"coveragePercent"`
	NotCovered []int   `json:"linesNotCovered"`
}

// Count returns how many tests had an outcome.
func (r *Report) Count(outcome Outcome) (n int) {
	for _, test := range r.Tests {
		if test.Outcome == outcome {
			n++
		}
	}
	return n
}

func (r *Report) measure(traced *cover.Cover, modules map[string]*ast.Module) {
	files := traced.Report(modules).Files
	var allLines, allMissed int
	for _, path := range ruleFiles(modules) {
		lines, missed := len(linesOf(slices.Concat(files[path].Covered, files[path].NotCovered))), linesOf(files[path].NotCovered)
		r.Rules = append(r.Rules, Coverage{File: path, Percent: percent(lines-len(missed), lines), NotCovered: missed})
		allLines, allMissed = allLines+lines, allMissed+len(missed)
	}
	r.Percent = percent(allLines-allMissed, allLines)
}

func linesOf(ranges []cover.Range) []int {
	lines := []int{}
	for _, r := range ranges {
		for line := r.Start.Row; line <= r.End.Row; line++ {
			lines = append(lines, line)
		}
	}
	slices.Sort(lines)
	return slices.Compact(lines)
}

// percent rounds down to a tenth, so that 100 means all.
func percent(part, whole int) float64 { return float64(1000*part/max(whole, 1)) / 10 }

func ruleFiles(modules map[string]*ast.Module) []string {
	return slices.DeleteFunc(slices.Sorted(maps.Keys(modules)), isTestFile)
}
