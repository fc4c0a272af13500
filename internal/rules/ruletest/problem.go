package ruletest

import (
	"errors"
	"fmt"
	"strings"

	"github.com/open-policy-agent/opa/v1/ast"

	"github.com/allot-cloud/allot/internal/rules"
)

// A Problem is a fault in a file. Line is 0 for one of the whole file.
type Problem struct {
	File    string `json:"file"`
	Line    int    `json:"line"`
	Message string `json:"message"`
}

func (p Problem) String() string {
	if p.Line == 0 {
		return fmt.Sprintf("%s: %s", p.File, p.Message)
	}
	return fmt.Sprintf("%s:%d: %s", p.File, p.Line, p.Message)
}

// Problems is an error with a line for each, in the form that editors follow.
type Problems []Problem

func (all Problems) Error() string {
	lines := make([]string, len(all))
	for i, p := range all {
		lines[i] = p.String()
	}
	return strings.Join(lines, "\n")
}

// asProblems locates what a compiler or a parser returned, in path unless it names a file itself.
func asProblems(path string, err error) (all Problems) {
	if found, ok := errors.AsType[rules.Problems](err); ok {
		for _, p := range found {
			all = append(all, Problem{path, p.Line, p.Message})
		}
		return all
	}
	found, ok := errors.AsType[ast.Errors](err)
	if !ok {
		return Problems{{File: path, Message: err.Error()}}
	}
	for _, e := range found {
		p := Problem{File: path, Message: e.Message}
		if e.Location.HasFile() {
			p.File, p.Line = e.Location.File, e.Location.Row
		}
		all = append(all, p)
	}
	return all
}
