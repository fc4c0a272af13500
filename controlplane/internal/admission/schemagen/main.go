// Command schemagen writes the JSON Schema of the rules' input.
package main

import (
	"encoding/json"
	"log"
	"maps"
	"os"
	"reflect"
	"slices"
	"strings"
	"time"

	"github.com/allot-cloud/allot/controlplane/internal/admission"
	"github.com/allot-cloud/allot/controlplane/internal/policy"
)

type schema struct {
	Dialect     string             `json:"$schema,omitempty"`
	Title       string             `json:"title,omitempty"`
	Description string             `json:"description,omitempty"`
	Type        string             `json:"type"`
	Enum        []string           `json:"enum,omitempty"`
	Items       *schema            `json:"items,omitempty"`
	Properties  map[string]*schema `json:"properties,omitempty"`
	Required    []string           `json:"required,omitempty"`
	Additional  *bool              `json:"additionalProperties,omitempty"`
}

func main() {
	if len(os.Args) != 2 {
		log.Fatal("usage: schemagen FILE")
	}
	input := of(reflect.TypeFor[admission.Input]())
	input.Dialect, input.Title = "http://json-schema.org/draft-07/schema#", "The input of an Allot rule"
	actions := slices.Sorted(maps.Keys(admission.Requests))
	input.Properties["action"].Enum = actions
	addRequests(input.Properties["request"], actions)
	addRequests(input.Properties["previous"], slices.DeleteFunc(slices.Clone(actions), func(a string) bool { return !strings.HasSuffix(a, ".update") }))
	input.Properties["keys"], input.Required = keys(), append(input.Required, "keys")

	text, err := json.MarshalIndent(input, "", "  ")
	if err == nil {
		err = os.WriteFile(os.Args[1], append(text, '\n'), 0o644)
	}
	if err != nil {
		log.Fatal(err)
	}
}

func object() *schema {
	return &schema{Type: "object", Properties: map[string]*schema{}, Additional: new(false)}
}

func of(t reflect.Type) *schema {
	switch kind := t.Kind(); {
	case kind == reflect.String, t == reflect.TypeFor[time.Time]():
		return &schema{Type: "string"}
	case kind == reflect.Bool:
		return &schema{Type: "boolean"}
	case kind == reflect.Int32, kind == reflect.Int64:
		return &schema{Type: "integer"}
	case kind == reflect.Pointer:
		return of(t.Elem())
	case kind == reflect.Slice:
		return &schema{Type: "array", Items: of(t.Elem())}
	case kind == reflect.Interface:
		return object()
	}
	s := object()
	for field := range t.Fields() {
		name, optional := strings.CutSuffix(field.Tag.Get("json"), ",omitempty")
		property := of(field.Type)
		property.Description = field.Tag.Get("doc")
		if enum := field.Tag.Get("enum"); enum != "" {
			property.Enum = strings.Split(enum, ",")
		}
		if s.Properties[name] = property; !optional {
			s.Required = append(s.Required, name)
		}
	}
	return s
}

// addRequests gives one object the fields of every action's request, each with the actions that have it.
func addRequests(request *schema, actions []string) {
	having := map[string][]string{}
	for _, action := range actions {
		for name, field := range of(reflect.TypeOf(admission.Requests[action])).Properties {
			request.Properties[name], having[name] = field, append(having[name], action)
		}
	}
	for name, field := range request.Properties {
		field.Description = strings.TrimSpace("In " + strings.Join(having[name], ", ") + ". " + field.Description)
	}
}

func keys() *schema {
	s, defaults := object(), policy.Defaults()
	s.Description = "Every policy key, as it stands for the actor in the org."
	for _, key := range policy.Definitions() {
		property := of(reflect.TypeOf(defaults[key.Key]))
		property.Description, property.Enum = key.Description, key.Choices
		s.Properties[key.Key] = property
	}
	return s
}
