package policy

import (
	"cmp"
	"slices"

	"github.com/allot-cloud/allot/internal/keyvalue"
)

// A Setting is a key's value in force, and where that comes from.
type Setting struct {
	Key     string `json:"key"`
	Value   string `json:"value"`
	Scope   Scope  `json:"scope"`
	ScopeID string `json:"scope_id"`
}

// Settings returns the keys that something sets. The rest have their defaults.
func (v Values) Settings() (inForce []Setting) {
	for _, s := range v.settings {
		d := definitions[s.Key]
		if d == nil {
			continue
		}
		if r := v.resolve(d); r.setting.ID == s.ID {
			inForce = append(inForce, Setting{s.Key, r.value, Scope(s.Scope), s.ScopeID})
		}
	}
	return inForce
}

// WithDefaults returns every key by name, as one of the settings gives it or else by default.
func WithDefaults(settings []Setting) (all []Setting) {
	for _, d := range Definitions() {
		all = append(all, Setting{Key: d.Key, Value: d.DefaultValue, Scope: Default})
		if i := slices.IndexFunc(settings, func(s Setting) bool { return s.Key == d.Key }); i >= 0 {
			all[len(all)-1] = settings[i]
		}
	}
	return all
}

// Typed returns the settings' values by key, each in its key's type.
func Typed(settings []Setting) map[string]any {
	typed := make(map[string]any, len(settings))
	for _, s := range settings {
		if d := definitions[s.Key]; d != nil {
			typed[s.Key] = parse(d, s.Value)
		}
	}
	return typed
}

// Defaults returns every key's default, by name.
func Defaults() map[string]any { return Typed(WithDefaults(nil)) }

func parse(d *definition, text string) any {
	value, err := keyvalue.Parse(d, text)
	if err != nil {
		// Only a later version, with wider bounds, can have stored it.
		value, _ = keyvalue.Parse(d, d.DefaultValue)
	}
	return value
}

// NewSetting checks a request's key, value and scope.
func NewSetting(key, value string, scope Scope, scopeID string) (s Setting, _ error) {
	d, err := lookUp(key)
	if err != nil {
		return s, err
	}
	value, err = plain(d, value)
	return Setting{key, value, scope, scopeID}, cmp.Or(err, checkAllowed(d, scope))
}

var narrowing = []Scope{Default, Global, Plan, Org, User}

// Apply returns the settings of a subject in s's scope as they would be with s, and whether that changes a value.
func (s Setting) Apply(settings []Setting) (_ []Setting, changed bool) {
	i := slices.IndexFunc(settings, func(other Setting) bool { return other.Key == s.Key })
	if i < 0 {
		return append(slices.Clip(settings), s), s.Value != definitions[s.Key].DefaultValue
	}
	if slices.Index(narrowing, settings[i].Scope) > slices.Index(narrowing, s.Scope) {
		return settings, false
	}
	return slices.Replace(slices.Clone(settings), i, i+1, s), s.Value != settings[i].Value
}
