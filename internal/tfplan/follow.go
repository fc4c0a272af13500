package tfplan

import (
	"slices"
	"strconv"
	"strings"
)

// maxHops bounds the search for one argument. Terraform refuses a cycle, but a file can hold one.
const maxHops = 1000

// anyName is the step after a computed index. A plan records
// allot_org.it[count.index].id as allot_org.it and count.index, and drops the id.
const anyName = "*"

// An instance is one instance of a resource or of a module call.
type instance struct {
	*block
	// in is the module that declares it, and nil for the root module.
	in *moduleInstance
	// key is such as [0] or ["a"], and empty without count and for_each.
	key string
}

type moduleInstance struct {
	instance
	*module
	// prefix starts the address of all that is in it.
	prefix string
}

// child returns an instance of a module that m calls, or nil.
func (m *moduleInstance) child(name, key string) *moduleInstance {
	call := m.Calls[name]
	if call == nil {
		return nil
	}
	return &moduleInstance{instance{&call.block, m, key}, &call.Module, m.prefix + "module." + name + key + "."}
}

// An origin is where a value comes from. The zero one means that the plan does not tell.
type origin struct {
	// id is the address of the new resource whose ID it is.
	id string
	// literal says that the configuration or a variable gives it, as value.
	literal bool
	value   any
	// unrelated says that it is a resource's attribute, but no ID of the type that is sought.
	unrelated bool
}

// A search follows one argument to its origin.
type search struct {
	*graph
	// argument is its name, and wanted is the type of the resource whose ID it takes.
	argument, wanted string
	hops             int
}

// follow finds the origin of the part of an expression's value that rest selects.
func (s *search) follow(at instance, e *expression, rest path) origin {
	switch s.hops++; {
	case e == nil, s.hops > maxHops:
		return origin{}
	case e.constant:
		return literal(e.value, rest)
	case len(e.references) == 1:
		return s.reference(at, slices.Concat(e.references[0], rest))
	case len(e.references) == 2 && isOwnKey(e.references[1]):
		return s.reference(at, slices.Concat(e.references[0], path{at.key, anyName}, rest))
	}
	return origin{}
}

func isOwnKey(p path) bool {
	return slices.Equal(p, path{"count", "index"}) || slices.Equal(p, path{"each", "key"})
}

func (s *search) reference(at instance, p path) origin {
	if len(p) < 2 || slices.Contains(p, "") {
		return origin{}
	}
	switch kind, name, rest := p[0], p[1], p[2:]; {
	case kind == "var":
		return s.variable(at.in, name, rest)
	case kind == "module":
		key, rest := rest.cutKey()
		return s.output(at.in.child(name, key), rest)
	case kind == "each" && name == "value":
		return s.follow(at, at.ForEach, slices.Concat(path{at.key}, rest))
	default:
		// Locals and data sources end here too, as no change of Allot's has their address.
		key, rest := rest.cutKey()
		return s.attribute(at.in.prefix+kind+"."+name+key, rest)
	}
}

func (s *search) variable(m *moduleInstance, name string, rest path) origin {
	if m.in == nil {
		if given, ok := s.doc.Variables[name]; ok {
			return literal(given.Value, rest)
		}
		return origin{}
	}
	if given := m.Expressions[name]; given != nil {
		return s.follow(m.instance, given, rest)
	}
	return literal(m.Variables[name].Default, rest)
}

func (s *search) output(m *moduleInstance, rest path) origin {
	if m == nil || len(rest) == 0 {
		return origin{}
	}
	inside := instance{block: &block{}, in: m}
	if rest[0] != anyName {
		return s.follow(inside, m.Outputs[rest[0]].Expression, rest[1:])
	}
	// The output's name is lost, so all that could be meant must agree.
	var found origin
	for _, output := range m.Outputs {
		switch o := s.follow(inside, output.Expression, rest); {
		case o.literal, o.unrelated:
		case o.id == "", found.id != "" && found.id != o.id:
			return origin{}
		default:
			found = o
		}
	}
	return found
}

func (s *search) attribute(address string, rest path) origin {
	c := s.changes[address]
	if c == nil || len(rest) == 0 {
		return origin{}
	}
	name := rest[0]
	if name == anyName {
		name = s.argument
		if c.Type == s.wanted {
			name = "id"
		}
	}
	switch {
	case !slices.Contains(c.unknowns(), name):
		return origin{unrelated: true}
	case name == "id" && c.Type == s.wanted && slices.Contains(c.Change.Actions, "create"):
		return origin{id: address}
	case name == "id":
		return origin{unrelated: true}
	}
	// Such as a project's org_id, which is its org's ID in turn.
	if config, at := s.locate(address); config != nil && strings.HasSuffix(name, "_id") {
		return s.follow(at, config.Expressions[name], nil)
	}
	return origin{unrelated: !strings.HasSuffix(name, "_id")}
}

// literal selects a part of a value. An object's optional attribute that is left out is null.
func literal(value any, rest path) origin {
	for _, step := range rest {
		name := strings.TrimSuffix(strings.TrimPrefix(step, "["), "]")
		if unquoted, err := strconv.Unquote(name); err == nil {
			name = unquoted
		}
		switch whole := value.(type) {
		case map[string]any:
			part, ok := whole[name]
			if !ok && (name != step || name == anyName) {
				return origin{}
			}
			value = part
		case []any:
			i, err := strconv.Atoi(name)
			if err != nil || i < 0 || i >= len(whole) {
				return origin{}
			}
			value = whole[i]
		case nil:
			return origin{}
		}
	}
	return origin{literal: true, value: value}
}
