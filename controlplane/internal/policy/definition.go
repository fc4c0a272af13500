package policy

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/agnivade/levenshtein"

	"github.com/allot-cloud/allot/controlplane/internal/fault"
	"github.com/allot-cloud/allot/internal/keyvalue"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

// A Scope is how widely a setting applies.
type Scope string

// The scopes, widest first. The narrowest that sets a key wins.
const (
	Default Scope = "default"
	Global  Scope = "global"
	Plan    Scope = "plan"
	Org     Scope = "org"
	User    Scope = "user"
)

// A Key is a setting whose values are Ts.
type Key[T any] struct{ *definition }

type definition = allotv1.PolicyKeyDefinition

// definitions holds every key, by name. Only keys*.go add to it.
var definitions = map[string]*definition{}

// Definitions describes every key, by name.
func Definitions() []*allotv1.PolicyKeyDefinition {
	return slices.SortedFunc(maps.Values(definitions), func(a, b *definition) int { return strings.Compare(a.Key, b.Key) })
}

func define[T any](d *definition, fallback T, scopes []Scope) Key[T] {
	d.DefaultValue = fmt.Sprint(fallback)
	for _, scope := range scopes {
		d.Scopes = append(d.Scopes, string(scope))
	}
	definitions[d.Key] = d
	return Key[T]{d}
}

const unbounded = math.MaxInt64

func integer(name string, fallback, lowest, highest int64, scopes []Scope, description string) Key[int64] {
	d := &definition{Key: name, Type: keyvalue.Integer, Description: description, Min: &lowest}
	if highest != unbounded {
		d.Max = &highest
	}
	return define(d, fallback, scopes)
}

func boolean(name string, fallback bool, scopes []Scope, description string) Key[bool] {
	return define(&definition{Key: name, Type: keyvalue.Boolean, Description: description}, fallback, scopes)
}

func choice(name string, choices []string, fallback string, scopes []Scope, description string) Key[string] {
	return define(&definition{Key: name, Type: keyvalue.Choice, Description: description, Choices: choices}, fallback, scopes)
}

func planCode(name string, scopes []Scope, description string) Key[string] {
	return define(&definition{Key: name, Type: keyvalue.Plan, Description: description}, "", scopes)
}

// lookUp finds the definition that a request's key field names.
func lookUp(name string) (*definition, error) {
	if d, ok := definitions[name]; ok {
		return d, nil
	}
	nearest := slices.MinFunc(slices.Sorted(maps.Keys(definitions)), func(a, b string) int {
		return levenshtein.ComputeDistance(name, a) - levenshtein.ComputeDistance(name, b)
	})
	return nil, fault.Invalid("key", "%q is not a policy key. The nearest is %s; `allot policy keys` lists them all", name, nearest)
}

// plain checks a request's value field, and returns it in its one plain spelling.
func plain(d *definition, text string) (string, error) {
	value, err := keyvalue.Parse(d, text)
	if err != nil {
		return "", fault.Invalid("value", "of %s %v, and %q is not", d.Key, err, text)
	}
	return fmt.Sprint(value), nil
}
