package provider_test

import (
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/hashicorp/terraform-plugin-framework/providerserver"
	"github.com/hashicorp/terraform-plugin-go/tfprotov6"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/allot-cloud/allot/controlplane/allottest"
	provider "github.com/allot-cloud/allot/terraform-provider"
)

// A platform is a workspace for one resource of every type. A run of the CLI costs
// far more than a resource does, so each test takes them all through the same runs.
type platform struct {
	*world
	ws      *workspace
	samples []sample
}

// A sample is a subject in a platform. Its full, respelled and empty are whole configurations.
type sample struct {
	subject
	typeName, address string
}

func newPlatform(t *testing.T, options ...allottest.Option) *platform {
	t.Helper()
	p := &platform{world: newWorld(t, options...)}
	for _, typeName := range slices.Sorted(maps.Keys(subjects)) {
		s := subjects[typeName](p.world)
		if s.least == nil {
			continue
		}
		s.full = s.least.with(s.full)
		s.respelled, s.empty = s.full.with(s.respelled), s.least.with(s.empty)
		p.samples = append(p.samples, sample{s, typeName, typeName + ".it"})
	}
	p.ws = p.workspace()
	return p
}

// The configurations of a sample.
func (s sample) asLeast() string     { return block(s.address, s.least) }
func (s sample) asFull() string      { return block(s.address, s.full) }
func (s sample) asRespelled() string { return block(s.address, s.respelled) }
func (s sample) asEmpty() string     { return block(s.address, s.empty) }
func (s sample) asEdited() string    { return block(s.address, s.full.with(s.edit)) }

// edited is the name of the argument that the edit changes.
func (s sample) edited() string { return slices.Collect(maps.Keys(s.edit))[0] }

// configure writes what config gives for each sample, after any other blocks.
func (p *platform) configure(config func(sample) string, blocks ...string) *workspace {
	p.t.Helper()
	for _, s := range p.samples {
		blocks = append(blocks, config(s))
	}
	return p.ws.write(blocks...)
}

// all puts the number of samples in a phrase of the CLI's, such as "%d added".
func (p *platform) all(format string) string { return " " + fmt.Sprintf(format, len(p.samples)) }

// ids returns the ID in the state for each address.
func (p *platform) ids() map[string]string {
	p.t.Helper()
	ids := map[string]string{}
	for _, s := range p.samples {
		ids[s.address] = p.ws.id(s.address)
	}
	return ids
}

func (p *platform) tamper() {
	p.t.Helper()
	for _, s := range p.samples {
		require.NoError(p.t, s.tamper(p.t.Context(), p.ws.id(s.address)), s.address)
	}
}

func (p *platform) remove() {
	p.t.Helper()
	for _, s := range p.samples {
		require.NoError(p.t, s.remove(p.t.Context(), p.ws.id(s.address)), s.address)
	}
}

// errorOf returns the error that the CLI's output has for a resource, or "".
func errorOf(output, address string) string {
	for _, message := range strings.Split(output, "Error: ")[1:] {
		if strings.Contains(message, "with "+address+",") {
			return message
		}
	}
	return ""
}

// valueAt follows a path such as quotas.events.limit, in which # gives the length of a list.
func valueAt(value any, path string) string {
	for step := range strings.SplitSeq(path, ".") {
		switch v := value.(type) {
		case map[string]any:
			value = v[step]
		case []any:
			return strconv.Itoa(len(v))
		}
	}
	return fmt.Sprint(value)
}

func resourceSchemas(t *testing.T) map[string]*tfprotov6.Schema {
	t.Helper()
	resp, err := providerserver.NewProtocol6(provider.New())().GetProviderSchema(t.Context(), &tfprotov6.GetProviderSchemaRequest{})
	require.NoError(t, err)
	return resp.ResourceSchemas
}

func TestEveryResourceAndArgumentHasASubject(t *testing.T) {
	schemas := resourceSchemas(t)
	require.ElementsMatch(t, slices.Collect(maps.Keys(schemas)), slices.Collect(maps.Keys(subjects)), "give each resource a line in subjects")
	for _, s := range newPlatform(t).samples {
		assert.Len(t, s.edit, 1, "the edit of %s changes one argument", s.typeName)
		for _, attribute := range schemas[s.typeName].Block.Attributes {
			if attribute.Required || attribute.Optional {
				assert.Contains(t, s.full, attribute.Name, "add the argument to the subject of %s", s.typeName)
			}
		}
	}
}
