package policy

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"math/big"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/agnivade/levenshtein"

	"github.com/allot-cloud/allot/controlplane/internal/fault"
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

// A definition is a Key of any type.
type definition struct {
	*allotv1.PolicyKeyDefinition
	// parse reads a value however it is spelt. Its error says what to give instead.
	parse func(text string) (any, error)
}

// definitions holds every key, by name. Only keys.go adds to it.
var definitions = map[string]*definition{}

// Definitions describes every key, by name.
func Definitions() []*allotv1.PolicyKeyDefinition {
	var all []*allotv1.PolicyKeyDefinition
	for _, name := range slices.Sorted(maps.Keys(definitions)) {
		all = append(all, definitions[name].PolicyKeyDefinition)
	}
	return all
}

func define[T any](d *allotv1.PolicyKeyDefinition, fallback T, scopes []Scope, parse func(string) (T, error)) Key[T] {
	d.DefaultValue = fmt.Sprint(fallback)
	for _, scope := range scopes {
		d.Scopes = append(d.Scopes, string(scope))
	}
	definitions[d.Key] = &definition{d, func(text string) (any, error) { return parse(strings.TrimSpace(text)) }}
	return Key[T]{definitions[d.Key]}
}

// A number may have thousands separators, a fraction of zeros and an exponent,
// as people and Terraform's number-to-string conversion write it.
var numberPattern = regexp.MustCompile(`^[+-]?(\d+|\d{1,3}(,\d{3})+|\d+(_\d+)+)(\.0{1,2}|(\.\d+)?[eE]\+?\d{1,2})?$`)

func integer(name string, fallback, lowest, highest int64, scopes []Scope, description string) Key[int64] {
	d := &allotv1.PolicyKeyDefinition{Key: name, Type: "integer", Description: description, Min: &lowest, Max: &highest}
	bounds := fmt.Sprintf("from %d to %d", lowest, highest)
	if highest == math.MaxInt64 {
		d.Max, bounds = nil, fmt.Sprintf("from %d up", lowest)
	}
	return define(d, fallback, scopes, func(text string) (int64, error) {
		if numberPattern.MatchString(text) {
			n, ok := new(big.Rat).SetString(strings.NewReplacer(",", "", "_", "").Replace(text))
			if ok && n.IsInt() && n.Num().IsInt64() && lowest <= n.Num().Int64() && n.Num().Int64() <= highest {
				return n.Num().Int64(), nil
			}
		}
		return 0, fmt.Errorf("give a whole number %s", bounds)
	})
}

func boolean(name string, fallback bool, scopes []Scope, description string) Key[bool] {
	d := &allotv1.PolicyKeyDefinition{Key: name, Type: "boolean", Description: description}
	return define(d, fallback, scopes, func(text string) (bool, error) {
		value, err := strconv.ParseBool(strings.ToLower(text))
		if err != nil {
			return false, errors.New("give true or false")
		}
		return value, nil
	})
}

func choice(name string, choices []string, fallback string, scopes []Scope, description string) Key[string] {
	d := &allotv1.PolicyKeyDefinition{Key: name, Type: "choice", Description: description, Choices: choices}
	return define(d, fallback, scopes, func(text string) (string, error) {
		if text = strings.ToLower(text); !slices.Contains(choices, text) {
			return "", fmt.Errorf("give one of %s", strings.Join(choices, ", "))
		}
		return text, nil
	})
}

const planType = "plan"

// planCode defines a key that is empty or names a plan. The service checks that the plan exists.
func planCode(name string, scopes []Scope, description string) Key[string] {
	d := &allotv1.PolicyKeyDefinition{Key: name, Type: planType, Description: description}
	return define(d, "", scopes, func(text string) (string, error) { return text, nil })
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
func (d *definition) plain(text string) (string, error) {
	value, err := d.parse(text)
	if err != nil {
		return "", fault.Invalid("value", "%q doesn't suit %s: %v", text, d.Key, err)
	}
	return fmt.Sprint(value), nil
}
