package tfplan

import (
	"slices"
	"strings"
)

// A graph joins a plan's changes to its configuration.
type graph struct {
	doc  *document
	root *moduleInstance
	// changes are those of Allot's resources that the server is to see, no-ops included, by address.
	changes map[string]*resourceChange
}

func newGraph(doc *document) *graph {
	return &graph{doc: doc, root: &moduleInstance{module: &doc.Configuration.Root}, changes: map[string]*resourceChange{}}
}

// locate finds the block of a resource's instance. It is nil for one that the configuration has dropped.
func (g *graph) locate(address string) (*resourceBlock, instance) {
	m, p := g.root, parsePath(address)
	for m != nil && len(p) > 2 && p[0] == "module" {
		key, rest := p[2:].cutKey()
		m, p = m.child(p[1], key), rest
	}
	if m == nil || len(p) < 2 {
		return nil, instance{}
	}
	name := p[0] + "." + p[1]
	i := slices.IndexFunc(m.Resources, func(r *resourceBlock) bool { return r != nil && r.Address == name })
	if i < 0 {
		return nil, instance{}
	}
	key, _ := p[2:].cutKey()
	return m.Resources[i], instance{&m.Resources[i].block, m, key}
}

// originOf follows an argument of a change. Only an argument that takes an ID
// can have one as its origin: in any other, such as a name, the ID is part of something else.
func (g *graph) originOf(c *resourceChange, at instance, argument string) origin {
	s := search{graph: g, argument: argument}
	if noun, ok := strings.CutSuffix(argument, "_id"); ok {
		if noun == "scope" {
			noun, _ = c.Change.After["scope"].(string)
		}
		s.wanted = "allot_" + noun
	}
	return s.follow(at, at.Expressions[argument], nil)
}

// endpoints returns the endpoint of each of Allot's provider configurations, by
// its key. One that leaves it to the environment has the fallback. One that the
// plan does not spell out has what it refers to, so that equal expressions match.
func (g *graph) endpoints(fallback string) map[string]string {
	all := map[string]string{}
	for key, config := range g.doc.Configuration.Providers {
		if !isAllot(config.FullName) {
			continue
		}
		e := config.Expressions["endpoint"]
		var o origin
		if e == nil || e.constant || config.Module == "" {
			o = (&search{graph: g}).follow(instance{block: &block{}, in: g.root}, e, nil)
		}
		switch url, _ := o.value.(string); {
		case e == nil, o.literal && o.value == nil:
			all[key] = normalURL(fallback)
		case strings.Contains(url, "://"):
			all[key] = normalURL(url)
		default:
			all[key] = strings.Join(append(slices.Concat(e.references...), config.Module), " ")
		}
	}
	return all
}

func normalURL(url string) string {
	return strings.ToLower(strings.TrimRight(strings.TrimSpace(url), "/"))
}
