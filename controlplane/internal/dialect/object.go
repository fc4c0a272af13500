package dialect

import (
	"bytes"
	"encoding/json"
	"reflect"
	"slices"

	"github.com/tidwall/gjson"
)

// maxMembers bounds the objects that are read. Schemas, tools' inputs and unknown fields are only copied.
const maxMembers = 256

// An object is a JSON object's members, in order. It remembers which were
// read, so that a translation can refuse the rest.
type object struct {
	value
	at      string
	members []member
}

type member struct {
	gjson.Result
	key, rawKey string
	read        bool
}

// object reads an object, or null as an empty one. It refuses a repeated key,
// since parsers differ on which of the two counts.
func (v value) object() *object {
	o := &object{value: v}
	if v.given() && !v.IsObject() {
		v.refuse("must be an object")
	}
	o.at = v.path()
	if !v.IsObject() {
		return o
	}
	o.members = make([]member, 0, 4)
	v.ForEach(func(key, held gjson.Result) bool {
		switch {
		case o.find(key.Str) >= 0:
			o.get(key.Str).refuse("is given twice")
		case len(o.members) == maxMembers:
			o.get(key.Str).refuse("takes its object past %d fields", maxMembers)
		default:
			o.members = append(o.members, member{Result: held, key: key.Str, rawKey: key.Raw})
			return true
		}
		return false
	})
	return o
}

func (o *object) find(key string) int {
	for i := range o.members {
		if o.members[i].key == key {
			return i
		}
	}
	return -1
}

// get returns a member, and counts it as read.
func (o *object) get(key string) value {
	v := value{doc: o.doc, parent: o.at, key: key, index: -1}
	if i := o.find(key); i >= 0 {
		v.Result, o.members[i].read = o.members[i].Result, true
	}
	return v
}

// skip counts as read members that are dealt with elsewhere, or that only repeat others.
func (o *object) skip(keys ...string) {
	for _, key := range keys {
		o.get(key)
	}
}

// only refuses a member that holds anything but its default, which is given as JSON.
func (o *object) only(key, standard string) {
	// No default is long, and a long value is not worth decoding.
	if v := o.get(key); v.given() && (len(v.Raw) > maxQuote || !reflect.DeepEqual(v.Value(), gjson.Parse(standard).Value())) {
		v.foreignValue()
	}
}

// unread returns the members that say something and have not been read.
func (o *object) unread() []value {
	var rest []value
	for _, m := range o.members {
		if !m.read {
			if v := o.get(m.key); !v.blank() {
				rest = append(rest, v)
			}
		}
	}
	return rest
}

// finish refuses whatever the translation did not read.
func (o *object) finish() {
	for _, v := range o.unread() {
		v.foreign()
	}
}

func (o *object) clone() *object {
	c := *o
	c.members = slices.Clone(o.members)
	return &c
}

// set puts JSON under a key that needs no escaping.
func (o *object) set(key, raw string) {
	if i := o.find(key); i >= 0 {
		o.members[i].Raw = raw
		return
	}
	o.members = append(o.members, member{Result: gjson.Result{Raw: raw}, key: key, rawKey: `"` + key + `"`})
}

func (o *object) remove(key string) {
	if i := o.find(key); i >= 0 {
		o.members = slices.Delete(o.members, i, i+1)
	}
}

// bytes writes the object out, with each member as it came or was set.
func (o *object) bytes() []byte {
	size := 2
	for _, m := range o.members {
		size += len(m.rawKey) + len(m.Raw) + 2
	}
	out := append(make([]byte, 0, size), '{')
	for i, m := range o.members {
		if i > 0 {
			out = append(out, ',')
		}
		out = append(append(append(out, m.rawKey...), ':'), m.Raw...)
	}
	return append(out, '}')
}

// fields is a JSON object that is being written.
type fields map[string]any

// copy sets a key to what a value holds, if that is anything.
func (f fields) copy(key string, v value) {
	if !v.blank() {
		f[key] = v.verbatim()
	}
}

// encode takes only strings, integers and JSON that has been validated, and so can't fail.
func encode(v any) []byte {
	var out bytes.Buffer
	encoder := json.NewEncoder(&out)
	encoder.SetEscapeHTML(false)
	_ = encoder.Encode(v)
	return bytes.TrimSuffix(out.Bytes(), []byte("\n"))
}

func quote(text string) string { return string(encode(text)) }
