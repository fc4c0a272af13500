package cli

import (
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/reflect/protoreflect"
)

// An input is a part of a command line.
type input interface {
	// declare adds it to a command. It panics if the request has no field for it.
	declare(cmd *cobra.Command, req protoreflect.MessageDescriptor)
	// fill copies what was given into the request. What was not given stays
	// unset, which is how an update leaves a field alone.
	fill(s *session, req protoreflect.Message) error
}

// inputs is several inputs as one, filled in order.
type inputs []input

func (all inputs) declare(cmd *cobra.Command, req protoreflect.MessageDescriptor) {
	for _, in := range all {
		in.declare(cmd, req)
	}
}

func (all inputs) fill(s *session, req protoreflect.Message) error {
	for _, in := range all {
		if err := in.fill(s, req); err != nil {
			return err
		}
	}
	return nil
}

// An option is a flag that no field holds. An action or a parser reads it.
type option func(*pflag.FlagSet)

func (o option) declare(cmd *cobra.Command, _ protoreflect.MessageDescriptor) { o(cmd.Flags()) }

func (option) fill(*session, protoreflect.Message) error { return nil }

func textOption(name, usage string) option {
	return func(f *pflag.FlagSet) { f.String(name, "", usage) }
}

func switchOption(name, usage string) option {
	return func(f *pflag.FlagSet) { f.Bool(name, false, usage) }
}

// flagsOnly declares an input's flags for a request that has no fields for them.
type flagsOnly struct{ input }

func (flagsOnly) fill(*session, protoreflect.Message) error { return nil }

// A param is a flag or an argument that sets one field.
type param struct {
	name       string
	usage      string
	path       string // proto names, joined by dots
	positional bool
	needed     bool
	parse      parser                         // nil: by the field's type
	fallback   func(*session) (string, error) // the text, when none is given
}

// flag sets the field of the same name: --display-name sets display_name.
// A word in backquotes in usage names the value on the help page.
func flag(name, usage string) param {
	return param{name: name, usage: usage, path: strings.ReplaceAll(name, "-", "_")}
}

// arg is the command's next argument. A name in brackets may be left out.
func arg(name, path string) param { return param{name: name, path: path, positional: true} }

func (p param) into(path string) param { p.path = path; return p }

func (p param) as(parse parser) param { p.parse = parse; return p }

func (p param) or(fallback func(*session) (string, error)) param { p.fallback = fallback; return p }

func (p param) required() param { p.needed = true; p.usage += " (required)"; return p }

func (p param) declare(cmd *cobra.Command, req protoreflect.MessageDescriptor) {
	field := fieldAt(req, p.path)
	if field.Enum() != nil {
		p.usage += ": " + strings.Join(enumWords(field.Enum()), ", ")
	}
	switch {
	case p.positional:
		cmd.Use += " " + p.name
	case field.Kind() == protoreflect.BoolKind:
		cmd.Flags().Bool(p.name, false, p.usage)
	case field.Cardinality() == protoreflect.Repeated:
		cmd.Flags().StringArray(p.name, nil, p.usage+"; may be repeated")
	default:
		cmd.Flags().String(p.name, "", p.usage)
	}
}

func (p param) fill(s *session, req protoreflect.Message) error {
	texts := p.given(s.cmd)
	switch {
	case len(texts) > 0:
	case p.needed:
		return usageError(s.cmd, fmt.Errorf("--%s is missing", p.name))
	case p.fallback != nil:
		text, err := p.fallback(s)
		if err != nil || text == "" {
			return err
		}
		texts = []string{text}
	}
	parse := p.parse
	if parse == nil {
		parse = parserFor(fieldAt(req.Descriptor(), p.path))
	}
	for _, text := range texts {
		value, err := parse(s, text)
		switch {
		case err == nil:
			assign(req, p.path, value)
		case p.positional:
			return err
		default:
			return fmt.Errorf("--%s: %w", p.name, err)
		}
	}
	return nil
}

// given returns each text that the command line has for p.
func (p param) given(cmd *cobra.Command) []string {
	if p.positional {
		if i := slices.Index(argNames(cmd), p.name); i < cmd.Flags().NArg() {
			return []string{cmd.Flags().Arg(i)}
		}
		return nil
	}
	f := cmd.Flags().Lookup(p.name)
	if !f.Changed {
		return nil
	}
	if list, ok := f.Value.(pflag.SliceValue); ok {
		return list.GetSlice()
	}
	return []string{f.Value.String()}
}

func argNames(cmd *cobra.Command) []string { return strings.Fields(cmd.Use)[1:] }

// checkArgs holds the arguments to those that the usage line names.
func checkArgs(cmd *cobra.Command, args []string) error {
	names := argNames(cmd)
	switch {
	case len(args) > len(names):
		return usageError(cmd, fmt.Errorf("%q is one argument too many", args[len(names)]))
	case len(args) < len(names) && !strings.HasPrefix(names[len(args)], "["):
		return usageError(cmd, fmt.Errorf("%s is missing", names[len(args)]))
	}
	return nil
}

func fieldAt(message protoreflect.MessageDescriptor, path string) protoreflect.FieldDescriptor {
	name, rest, nested := strings.Cut(path, ".")
	field := message.Fields().ByName(protoreflect.Name(name))
	switch {
	case field == nil:
		panic(fmt.Sprintf("cli: %s has no field %s", message.FullName(), name))
	case nested:
		return fieldAt(field.Message(), rest)
	}
	return field
}

// A mapEntry is what a parser returns for a map.
type mapEntry struct {
	key   string
	value protoreflect.Value
}

// assign sets a field to a parser's result, or adds that to a list or a map.
func assign(message protoreflect.Message, path string, value any) {
	name, rest, nested := strings.Cut(path, ".")
	field := fieldAt(message.Descriptor(), name)
	if nested {
		assign(message.Mutable(field).Message(), rest, value)
		return
	}
	switch v := value.(type) {
	case []any:
		for _, item := range v {
			message.Mutable(field).List().Append(protoreflect.ValueOf(item))
		}
	case mapEntry:
		message.Mutable(field).Map().Set(protoreflect.ValueOf(v.key).MapKey(), v.value)
	case proto.Message:
		message.Set(field, protoreflect.ValueOf(v.ProtoReflect()))
	default:
		message.Set(field, protoreflect.ValueOf(v))
	}
}
