package rules

import (
	"slices"
	"strings"
	"sync"

	"github.com/open-policy-agent/opa/v1/ast"
	"github.com/open-policy-agent/opa/v1/util"

	"github.com/allot-cloud/allot/policies"
)

// The allowlist. What a later OPA adds outside these families is refused until it is named here.
var (
	allowedFamilies = strings.Fields(`array base64 base64url bits glob graph hex internal numbers object regex semver strings time units urlquery`)
	allowedBuiltins = strings.Fields(`
		assign eq equal neq gt gte lt lte and or intersection union
		plus minus mul div rem abs ceil floor round count sum product max min sort
		concat contains startswith endswith format_int indexof indexof_n lower upper replace split sprintf substring
		trim trim_left trim_right trim_prefix trim_suffix trim_space
		is_array is_boolean is_null is_number is_object is_set is_string to_number type_name walk print
		json.filter json.is_valid json.marshal json.remove json.unmarshal
		net.cidr_contains net.cidr_intersects net.cidr_is_valid crypto.sha256`)
)

// Capabilities are what a rule may use: the built-ins that compute on their
// arguments alone. None reaches the network, the clock or the process.
var Capabilities = sync.OnceValue(func() *ast.Capabilities {
	c := ast.CapabilitiesForThisVersion()
	c.AllowNet = []string{}
	c.Builtins = slices.DeleteFunc(c.Builtins, func(b *ast.Builtin) bool {
		family, _, dotted := strings.Cut(b.Name, ".")
		return b.Nondeterministic || !slices.Contains(allowedBuiltins, b.Name) && (!dotted || !slices.Contains(allowedFamilies, family))
	})
	return c
})

var inputSchema = sync.OnceValue(func() map[string]any {
	var schema map[string]any
	if err := util.Unmarshal(policies.InputSchema, &schema); err != nil {
		panic("the embedded schema of the input is not JSON: " + err.Error())
	}
	return schema
})

// Schemas has the compiler check a rule against the schema of its input.
func Schemas() *ast.SchemaSet {
	schemas := ast.NewSchemaSet()
	schemas.Put(ast.SchemaRootRef, inputSchema())
	return schemas
}

// choices returns the values that the schema allows for a part of the input, if it lists them.
func choices(ref ast.Ref) []any {
	if !ref.HasPrefix(ast.InputRootRef) {
		return nil
	}
	schema := inputSchema()
	for _, step := range ref[1:] {
		name, _ := step.Value.(ast.String)
		properties, _ := schema["properties"].(map[string]any)
		schema, _ = properties[string(name)].(map[string]any)
	}
	listed, _ := schema["enum"].([]any)
	return listed
}
