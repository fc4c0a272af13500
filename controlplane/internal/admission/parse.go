package admission

import (
	"bytes"
	"encoding/json"
	"fmt"
	"strings"

	"github.com/open-policy-agent/opa/v1/ast"

	"github.com/allot-cloud/allot/controlplane/internal/memo"
	"github.com/allot-cloud/allot/controlplane/internal/policy"
)

var (
	keysName = ast.StringTerm("keys")
	// The keys are most of an input, and few sets of them are in use at a time.
	knownKeys = memo.New[string, *ast.Term](256)
)

func keysOf(settings []policy.Setting) *ast.Term {
	var id strings.Builder
	for _, s := range settings {
		id.WriteString(s.Key + "=" + s.Value + "\n")
	}
	return knownKeys.GetOrMake(id.String(), func() *ast.Term {
		return ast.NewTerm(ast.MustInterfaceToValue(policy.Typed(policy.WithDefaults(settings))))
	})
}

// Parse turns an [Input]'s JSON, and the settings in force, into what the rules run on.
func Parse(facts []byte, settings []policy.Setting) (*ast.Term, error) {
	value, err := ast.ValueFromReader(bytes.NewReader(facts))
	if err != nil {
		return nil, err
	}
	input, ok := value.(ast.Object)
	if !ok {
		return nil, fmt.Errorf("the facts are a %s, not an object", ast.ValueName(value))
	}
	input.Insert(keysName, keysOf(settings))
	return ast.NewTerm(input), nil
}

// WholeInput is [Parse], as JSON.
func WholeInput(facts []byte, settings []policy.Setting) ([]byte, error) {
	input, err := Parse(facts, settings)
	if err != nil {
		return nil, err
	}
	plain, err := ast.JSON(input.Value)
	if err != nil {
		return nil, err
	}
	return json.Marshal(plain)
}
