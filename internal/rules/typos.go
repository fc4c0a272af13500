package rules

import (
	"cmp"
	"slices"

	"github.com/agnivade/levenshtein"
	"github.com/open-policy-agent/opa/v1/ast"
)

// The type checker finds a misspelt field. These checks find the slips that it lets by.

// checkValues refuses a comparison with a value that a part of the input never has, such as a misspelt action.
func checkValues(module *ast.Module) (problems Problems) {
	compare := func(part, with *ast.Term) {
		ref, _ := part.Value.(ast.Ref)
		allowed := choices(ref)
		if allowed == nil {
			return
		}
		ast.WalkTerms(with, func(t *ast.Term) bool {
			if text, ok := t.Value.(ast.String); ok && !slices.Contains(allowed, any(string(text))) {
				problems.add(t.Location, "%s is never %s; it is one of %q", ref, text, allowed)
			}
			switch t.Value.(type) {
			case ast.Set, *ast.Array:
				return false
			}
			return true
		})
	}
	ast.WalkExprs(module, func(e *ast.Expr) bool {
		if !e.IsCall() || len(e.Operands()) != 2 {
			return false
		}
		switch e.Operator().String() {
		case ast.Equal.Name, ast.NotEqual.Name, ast.Equality.Name:
			compare(e.Operand(1), e.Operand(0))
			fallthrough
		case ast.Member.Name:
			compare(e.Operand(0), e.Operand(1))
		}
		return false
	})
	return problems
}

// checkData refuses a reference to data that the module itself doesn't define, as there is no other.
func (r *Rule) checkData(own ast.Ref, problems *Problems) {
	for _, rule := range r.compiler.Modules["rule"].Rules {
		ast.WalkTerms(rule, func(t *ast.Term) bool {
			if ref, ok := t.Value.(ast.Ref); ok && ref.HasPrefix(ast.DefaultRootRef) && (!ref.HasPrefix(own) || len(r.compiler.GetRules(ref.GroundPrefix())) == 0) {
				problems.add(cmp.Or(t.Location, ref[0].Location, rule.Location), "%s is not defined: a rule sees only its own module and input", ref.GroundPrefix())
			}
			return false
		})
	}
}

// nearest returns the field that a reference most likely meant.
func nearest(detail *ast.RefErrInvalidDetail) ast.Value {
	written := detail.Ref[detail.Pos].String()
	return slices.MinFunc(detail.OneOf, func(a, b ast.Value) int {
		return levenshtein.ComputeDistance(written, a.String()) - levenshtein.ComputeDistance(written, b.String())
	})
}
