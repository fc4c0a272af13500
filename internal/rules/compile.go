package rules

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/open-policy-agent/opa/v1/ast"
	"github.com/open-policy-agent/opa/v1/types"

	"github.com/allot-cloud/allot/internal/textfile"
)

// maxNesting bounds how deep brackets go, far above what people write.
const maxNesting = 100

var root = ast.MustParseRef("data.allot.rules")

// A Problem is one reason why a module is no rule.
type Problem struct {
	// Line counts from 1. It is 0 for a problem of the whole module.
	Line    int
	Message string
}

func (p Problem) String() string {
	if p.Line == 0 {
		return p.Message
	}
	return fmt.Sprintf("line %d: %s", p.Line, p.Message)
}

// Problems is the error of [Compile].
type Problems []Problem

func (p Problems) Error() string {
	lines := make([]string, len(p))
	for i, problem := range p {
		lines[i] = problem.String()
	}
	return strings.Join(lines, "; ")
}

func (p *Problems) add(at *ast.Location, format string, args ...any) {
	problem := Problem{Message: fmt.Sprintf(format, args...)}
	if at != nil {
		problem.Line = at.Row
	}
	if !slices.Contains(*p, problem) {
		*p = append(*p, problem)
	}
}

// Compile checks a module, and makes it ready to run. It refuses whatever would
// quietly never match: a field or a value that the input doesn't have, data that
// isn't there, and a module that adds to neither set.
func Compile(source string) (*Rule, error) {
	source = textfile.Clean(source)
	if problems := checkText(source); problems != nil {
		return nil, problems
	}
	module, err := ast.ParseModuleWithOpts("rule", source, ast.ParserOptions{Capabilities: Capabilities(), RegoVersion: ast.RegoV1})
	if err != nil {
		return nil, explain(err)
	}
	if !module.Package.Path.HasPrefix(root) {
		return nil, Problems{{module.Package.Location.Row, "the package must be under allot.rules, such as allot.rules.my_rule"}}
	}
	r := &Rule{compiler: ast.NewCompiler().WithCapabilities(Capabilities()).WithSchemas(Schemas())}
	if r.compiler.Compile(map[string]*ast.Module{"rule": module}); r.compiler.Failed() {
		return nil, explain(r.compiler.Errors)
	}
	problems := checkValues(module)
	r.checkData(module.Package.Path, &problems)
	var query []string
	for _, name := range []string{denySet, warnSet} {
		if set := module.Package.Path.Append(ast.StringTerm(name)); r.checkSet(set, name, &problems) {
			query = append(query, fmt.Sprintf("%s = %s", name, set))
		}
	}
	if len(query) == 0 {
		problems.add(nil, `it adds to neither deny nor warn; write a rule such as: deny contains "a sentence" if { … }`)
	}
	if problems != nil {
		slices.SortStableFunc(problems, func(a, b Problem) int { return cmp.Compare(a.Line, b.Line) })
		return nil, problems
	}
	if r.query, err = r.compiler.QueryCompiler().Compile(ast.MustParseBody(strings.Join(query, "; "))); err != nil {
		return nil, explain(err)
	}
	return r, nil
}

// checkText refuses what is too empty, too binary or too deep to give to the parser.
func checkText(source string) Problems {
	if strings.TrimSpace(source) == "" {
		return Problems{{0, "it is empty; start with a line such as: package allot.rules.my_rule"}}
	}
	line, depth := 1, 0
	for _, r := range source {
		switch r {
		case '\n':
			line++
		case 0:
			return Problems{{line, "it has a NUL character; save the file as UTF-8"}}
		case '(', '[', '{':
			if depth++; depth > maxNesting {
				return Problems{{line, fmt.Sprintf("brackets are nested more than %d deep; split the expression", maxNesting)}}
			}
		case ')', ']', '}':
			depth = max(depth-1, 0)
		}
	}
	return nil
}

// explain puts OPA's errors into words that name the next step.
func explain(err error) (problems Problems) {
	all, ok := errors.AsType[ast.Errors](err)
	if !ok {
		return Problems{{0, err.Error()}}
	}
	for _, e := range all {
		message := e.Message
		if name, undefined := strings.CutPrefix(message, "undefined function "); undefined && ast.BuiltinMap[name] != nil {
			message = "a rule may not use " + name + ", which is not among the built-ins that compute on their arguments alone"
			if name == ast.NowNanos.Name {
				message += "; use time.parse_rfc3339_ns(input.now)"
			}
		}
		switch detail := e.Details.(type) {
		case nil, *ast.ParserErrorDetail:
		case *ast.RefErrInvalidDetail:
			if len(detail.OneOf) > 0 {
				message += fmt.Sprintf("; the nearest is %s, and `allot policy schema` lists all", nearest(detail))
			}
		default:
			message += " (" + strings.Join(strings.Fields(strings.Join(detail.Lines(), " ")), " ") + ")"
		}
		problems.add(e.Location, "%s", message)
	}
	return problems
}

// checkSet reports whether the module defines a set, which must be one of sentences.
func (r *Rule) checkSet(set ast.Ref, name string, problems *Problems) bool {
	defined := r.compiler.GetRulesWithPrefix(set)
	for _, rule := range defined {
		if rule.Head.RuleKind() != ast.MultiValue || len(rule.Head.Ref()) > 1 {
			problems.add(rule.Location, `%s must be a set of sentences; write: %[1]s contains "a sentence" if { … }`, name)
			return true
		}
	}
	if members, ok := r.compiler.TypeEnv.GetByRef(set).(*types.Set); ok && !types.Contains(members.Of(), types.S) {
		problems.add(defined[0].Location, "%s must hold sentences, and holds %s; build one with sprintf", name, types.Sprint(members.Of()))
	}
	return len(defined) > 0
}
