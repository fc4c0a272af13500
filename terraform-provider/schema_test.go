package provider_test

import (
	"flag"
	"fmt"
	"maps"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/hashicorp/terraform-plugin-framework/providerserver"
	"github.com/hashicorp/terraform-plugin-go/tfprotov6"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	provider "github.com/allot-cloud/allot/terraform-provider"
)

const releasedSchema = "testdata/released-schema.txt"

var release = flag.Bool("release", false, "record the schema as released, if it breaks nothing")

// An outline says of each block and attribute, by path, what a configuration or a state relies on.
type outline map[string]string

func (o outline) addSchema(path string, schema *tfprotov6.Schema) {
	o.addBlock(path, fmt.Sprint("version ", schema.Version), schema.Block)
}

func (o outline) addBlock(path, kind string, block *tfprotov6.SchemaBlock) {
	o[path] = kind
	o.addAttributes(path, block.Attributes)
	for _, nested := range block.BlockTypes {
		o.addBlock(path+"."+nested.TypeName, "block "+nested.Nesting.String(), nested.Block)
	}
}

func (o outline) addAttributes(parent string, attributes []*tfprotov6.SchemaAttribute) {
	for _, a := range attributes {
		path := parent + "." + a.Name
		var traits []string
		if a.NestedType != nil {
			traits = append(traits, a.NestedType.Nesting.String())
			o.addAttributes(path, a.NestedType.Attributes)
		} else {
			traits = append(traits, strings.ReplaceAll(a.Type.String(), "tftypes.", ""))
		}
		has := map[string]bool{"required": a.Required, "optional": a.Optional, "computed": a.Computed, "sensitive": a.Sensitive, "write-only": a.WriteOnly}
		maps.DeleteFunc(has, func(_ string, is bool) bool { return !is })
		o[path] = strings.Join(append(traits, slices.Sorted(maps.Keys(has))...), " ")
	}
}

// breaks lists how o would fail those who rely on an earlier outline.
func (o outline) breaks(released outline) (found []string) {
	for path, was := range released {
		if now := o[path]; now != was && now != strings.Replace(was, "required", "optional", 1) {
			found = append(found, fmt.Sprintf("%s was %q, and is %q", path, was, now))
		}
	}
	for path, now := range o {
		parent := path[:max(strings.LastIndex(path, "."), 0)]
		if released[path] == "" && released[parent] != "" && strings.Contains(now, "required") {
			found = append(found, path+" is new, and required")
		}
	}
	return found
}

func TestTheSchemaKeepsAllThatWasReleased(t *testing.T) {
	t.Parallel()
	schemas, err := providerserver.NewProtocol6(provider.New())().GetProviderSchema(t.Context(), new(tfprotov6.GetProviderSchemaRequest))
	require.NoError(t, err)
	require.Empty(t, schemas.Diagnostics)
	now := outline{}
	now.addSchema("provider", schemas.Provider)
	for kind, byName := range map[string]map[string]*tfprotov6.Schema{
		"resource": schemas.ResourceSchemas, "data": schemas.DataSourceSchemas, "ephemeral": schemas.EphemeralResourceSchemas,
	} {
		for name, schema := range byName {
			now.addSchema(kind+"."+name, schema)
		}
	}

	text, err := os.ReadFile(releasedSchema)
	require.NoError(t, err)
	released := outline{}
	for line := range strings.Lines(string(text)) {
		path, traits, _ := strings.Cut(strings.TrimSpace(line), " ")
		released[path] = traits
	}
	require.NotEmpty(t, released)
	require.Empty(t, now.breaks(released))

	if *release {
		var lines strings.Builder
		for _, path := range slices.Sorted(maps.Keys(now)) {
			fmt.Fprintln(&lines, path, now[path])
		}
		require.NoError(t, os.WriteFile(releasedSchema, []byte(lines.String()), 0o644))
	}
}

func TestWhatBreaksAReleasedSchema(t *testing.T) {
	t.Parallel()
	released := outline{"r": "version 0", "r.name": "String required"}
	for name, c := range map[string]struct {
		change outline
		breaks bool
	}{
		"an argument becomes optional":    {outline{"r.name": "String optional"}, false},
		"an optional argument is added":   {outline{"r.size": "Number optional"}, false},
		"a resource is added":             {outline{"s": "version 0", "s.name": "String required"}, false},
		"an argument is removed":          {outline{"r.name": ""}, true},
		"an argument has another type":    {outline{"r.name": "Number required"}, true},
		"a required argument is added":    {outline{"r.size": "Number required"}, true},
		"outputs would need to be marked": {outline{"r.name": "String required sensitive"}, true},
	} {
		now := maps.Clone(released)
		maps.Copy(now, c.change)
		assert.Equal(t, c.breaks, len(now.breaks(released)) > 0, name)
	}
}
