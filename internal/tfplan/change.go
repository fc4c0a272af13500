package tfplan

import (
	"encoding/json"
	"slices"
	"strings"

	"google.golang.org/protobuf/types/known/structpb"

	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

// describe words changes for the server.
func (p *Plan) describe(g *graph, changes []*resourceChange) []*allotv1.PlannedChange {
	type lead struct {
		change       *allotv1.PlannedChange
		argument, id string
		expression   *expression
	}
	var (
		described []*allotv1.PlannedChange
		leads     []lead
		doubted   = map[*expression]bool{}
	)
	for _, c := range changes {
		config, at := g.locate(c.Address)
		var arguments map[string]*expression
		if config != nil {
			arguments = config.Expressions
		}
		planned := &allotv1.PlannedChange{
			Address: c.name(), Type: c.Type, Action: c.action(),
			Before: p.attributes(c.Change.Before, c.Change.BeforeSensitive, arguments),
			After:  p.attributes(c.Change.After, c.Change.AfterSensitive, arguments),
		}
		described = append(described, planned)
		for _, name := range c.unknowns() {
			e := arguments[name]
			if e == nil || e.constant || staysLocal(name) {
				continue // what is unknown in it, the server computes
			}
			o := g.originOf(c, at, name)
			if o.literal && o.value == nil {
				continue // null is the same as no argument
			}
			delete(planned.GetAfter().GetFields(), name)
			leads = append(leads, lead{planned, name, o.id, e})
			doubted[e] = doubted[e] || o.id == ""
		}
	}
	// An expression that leads nowhere for one instance is not what it seems, as
	// allot_org.it[floor(count.index / 2)] is not, so it is trusted for none.
	for _, l := range leads {
		switch {
		case doubted[l.expression]:
			l.change.Unknown = append(l.change.Unknown, l.argument)
		case l.change.References == nil:
			l.change.References = map[string]string{l.argument: l.id}
		default:
			l.change.References[l.argument] = l.id
		}
	}
	return described
}

// staysLocal reports whether an attribute is a secret, or of use only to Terraform.
func staysLocal(name string) bool {
	return slices.Contains([]string{"timeouts", "token", "secret"}, name) || strings.HasSuffix(name, "_wo")
}

// attributes leaves out the secrets: what is sensitive, and is no argument. An
// argument that its author marked is sent, as the apply sends it, and is noted for [Plan.Complete].
func (p *Plan) attributes(values map[string]any, marks any, arguments map[string]*expression) *structpb.Struct {
	if values == nil {
		return nil
	}
	sensitive := marked(marks)
	fields := map[string]*structpb.Value{}
	for name, value := range values {
		isSensitive := slices.Contains(sensitive, name)
		if staysLocal(name) || isSensitive && arguments[name] == nil {
			continue
		}
		fields[name] = toValue(value)
		for _, leaf := range leaves(value) {
			if text, _ := leaf.(string); isSensitive && text != "" {
				p.sensitive = append(p.sensitive, text)
			}
		}
	}
	return &structpb.Struct{Fields: fields}
}

// maxExact is the largest integer up to which a float64 holds them all.
const maxExact = 1 << 53

// toValue converts decoded JSON. A number that a float64 might round goes as
// text, which is how protobuf's JSON has an int64.
func toValue(value any) *structpb.Value {
	switch value := value.(type) {
	case map[string]any:
		fields := make(map[string]*structpb.Value, len(value))
		for name, item := range value {
			fields[name] = toValue(item)
		}
		return structpb.NewStructValue(&structpb.Struct{Fields: fields})
	case []any:
		items := make([]*structpb.Value, len(value))
		for i, item := range value {
			items[i] = toValue(item)
		}
		return structpb.NewListValue(&structpb.ListValue{Values: items})
	case json.Number:
		if n, err := value.Int64(); err == nil && -maxExact <= n && n <= maxExact {
			return structpb.NewNumberValue(float64(n))
		}
		return structpb.NewStringValue(value.String())
	case string:
		return structpb.NewStringValue(value)
	case bool:
		return structpb.NewBoolValue(value)
	}
	return structpb.NewNullValue()
}
