package ruletest

import (
	"fmt"
	"slices"

	"github.com/open-policy-agent/opa/v1/ast"
)

// checkApart refuses a folder in which a rule would mean something other than on
// the server. There each is compiled alone, and here all files are compiled as
// one program, in which they could add to each other's sets or read them.
func checkApart(modules map[string]*ast.Module) error {
	if problems := sharedPackages(modules); len(problems) > 0 {
		return problems
	}
	program := newCompiler()
	if program.Compile(modules); program.Failed() {
		return asProblems("", program.Errors)
	}
	var problems Problems
	for _, path := range ruleFiles(modules) {
		for _, foreign := range foreignParts(program, path) {
			problems = append(problems, Problem{foreign.Location.File, foreign.Location.Row, fmt.Sprintf(
				"%s would be part of the rule in %s here, but not on the server, where each rule stands alone; rename it, or move it into that file",
				foreign.Head.Ref(), path)})
		}
	}
	if len(problems) > 0 {
		return problems
	}
	return nil
}

func sharedPackages(modules map[string]*ast.Module) (problems Problems) {
	owners := map[string]string{}
	for _, path := range ruleFiles(modules) {
		pkg := modules[path].Package
		if owner, taken := owners[pkg.String()]; taken {
			problems = append(problems, Problem{path, pkg.Location.Row, fmt.Sprintf(
				"%s is also that of %s, so a test could not tell the two rules apart; give each its own", pkg, owner)})
		}
		owners[pkg.String()] = path
	}
	return problems
}

// foreignParts returns what other files define that the rule in path would read, or be added to.
func foreignParts(program *ast.Compiler, path string) []*ast.Rule {
	module := program.Modules[path]
	names := []string{"deny", "warn"}
	var parts []*ast.Rule
	ast.WalkRules(module, func(rule *ast.Rule) bool {
		names = append(names, rule.Head.Ref()[0].String())
		for used := range program.Graph.Dependencies(rule) {
			parts = append(parts, used.(*ast.Rule))
		}
		return false
	})
	for _, name := range names {
		parts = append(parts, program.GetRulesWithPrefix(module.Package.Path.Append(ast.StringTerm(name)))...)
	}
	parts = slices.DeleteFunc(parts, func(part *ast.Rule) bool { return part.Location.File == path })
	slices.SortFunc(parts, func(a, b *ast.Rule) int { return a.Location.Compare(b.Location) })
	return slices.Compact(parts)
}
