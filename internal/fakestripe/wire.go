package fakestripe

import (
	"bytes"
	"encoding/json"
	"maps"
	"slices"
	"strings"
)

// privatePrefix starts the JSON name of a field that is saved, but that Stripe's
// object does not have.
const privatePrefix = "fake_"

// A document is an object as the API shows it.
type document = map[string]any

// encode is for this package's own types, which always encode.
func encode(v any) []byte {
	content, err := json.Marshal(v)
	if err != nil {
		panic(err)
	}
	return content
}

func documentOf(v any) document {
	var doc document
	decoder := json.NewDecoder(bytes.NewReader(encode(v)))
	decoder.UseNumber()
	if err := decoder.Decode(&doc); err != nil {
		panic(err)
	}
	return doc
}

// show returns an object as the API gives it, with nothing expanded.
func show(v any) document {
	if event, ok := v.(*Event); ok {
		return event.document()
	}
	doc := documentOf(v)
	maps.DeleteFunc(doc, func(name string, _ any) bool { return strings.HasPrefix(name, privatePrefix) })
	return doc
}

// expand puts objects in the place of their IDs, along a path such as data.schedule.
func (a *account) expand(doc document, path string) error {
	field, rest, deeper := strings.Cut(path, ".")
	if items, ok := doc[field].([]document); ok && deeper {
		for _, item := range items {
			if err := a.expand(item, rest); err != nil {
				return err
			}
		}
		return nil
	}
	id, collapsed := doc[field].(string)
	var target any
	switch field {
	case "charge", "latest_charge":
		target = a.Charges.get(id)
	case "customer":
		target = a.Customers.get(id)
	case "invoice", "latest_invoice":
		target = a.Invoices.get(id)
	case "payment_intent":
		target = a.Intents.get(id)
	case "schedule":
		target = a.Schedules.get(id)
	case "subscription":
		target = a.Subscriptions.get(id)
	default:
		return refuse("", "%s can't be expanded", field)
	}
	if collapsed {
		doc[field] = show(target)
	}
	if inner, ok := doc[field].(document); ok && deeper {
		return a.expand(inner, rest)
	}
	return nil
}

// page answers a list request with the objects that match, newest first.
func page[T object](t table[T], f form, match func(T) bool) (any, error) {
	limit, err := f.number("limit", 10)
	if err != nil || limit < 1 || limit > 100 {
		return nil, refuse("parameter_invalid_integer", "limit must be from 1 to 100")
	}
	if after := f.Get("starting_after"); after != "" {
		end := slices.IndexFunc(t, func(o T) bool { return o.id() == after })
		if end < 0 {
			return nil, refuse("resource_missing", "starting_after names no object of this list")
		}
		t = t[:end]
	}
	data, more := []document{}, false
	for _, o := range slices.Backward(t) {
		if !match(o) {
			continue
		}
		if more = len(data) == int(limit); more {
			break
		}
		data = append(data, show(o))
	}
	return document{"object": "list", "url": f.path, "has_more": more, "data": data}, nil
}

// A list is one that lies whole inside another object.
type list[T any] struct {
	Object  string `json:"object"`
	HasMore bool   `json:"has_more"`
	Data    []T    `json:"data"`
}

func listOf[T any](data ...T) list[T] { return list[T]{Object: "list", Data: data} }
