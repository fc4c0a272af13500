package dialect

import (
	"encoding/json"
	"fmt"
	"iter"
	"math"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/tidwall/gjson"

	"github.com/allot-cloud/allot/controlplane/internal/fault"
)

const (
	bom = "\uFEFF"
	// maxDepth is encoding/json's limit on nesting.
	maxDepth = 10_000
	// maxItems bounds the elements that are read from all of one document's arrays.
	maxItems = 200_000
	// maxQuote bounds a name or a value that a message repeats.
	maxQuote = 200
)

// A document is JSON that is being read. It keeps the first thing found wrong,
// and reading goes on with zero values, so a reader checks once, at its end.
type document struct {
	// into is the dialect that the document is being translated to, if any.
	into    Dialect
	items   int
	problem *fault.Field
}

// A value is a place in a document, which may hold nothing.
type value struct {
	gjson.Result
	doc *document
	// parent is the path of what holds the value under key, or else at index.
	parent, key string
	index       int
}

// isObject reports whether text is one JSON object.
func isObject(text string) bool {
	if !strings.HasPrefix(strings.TrimLeft(text, " \t\r\n"), "{") {
		return false
	}
	// gjson is several times faster, but recurses without a limit.
	if strings.Count(text, "[")+strings.Count(text, "{") <= maxDepth {
		return gjson.Valid(text)
	}
	return json.Valid([]byte(text))
}

// open starts to read text, for which isObject holds.
func open(text string, into Dialect) *object {
	return value{Result: gjson.Parse(text), doc: &document{into: into}, index: -1}.object()
}

func (v value) path() string {
	switch {
	case v.index >= 0:
		return v.parent + "[" + strconv.Itoa(v.index) + "]"
	case v.parent == "":
		return clip(v.key, maxQuote)
	}
	return v.parent + "." + clip(v.key, maxQuote)
}

// refuse records a problem, which completes a sentence that starts with the value's path.
func (v value) refuse(format string, args ...any) {
	if v.doc.problem == nil {
		v.doc.problem = &fault.Field{Path: v.path(), Problem: fmt.Sprintf(format, args...)}
	}
}

// foreign refuses a field that the other dialect lacks.
func (v value) foreign() {
	v.refuse("has no counterpart in %s", v.doc.into.title())
}

// foreignValue refuses a field for what it holds.
func (v value) foreignValue() {
	if !v.given() {
		v.refuse("is missing")
	}
	v.refuse("is %s, which has no counterpart in %s", clip(v.Raw, maxQuote), v.doc.into.title())
}

// given reports whether the value is there and is not null.
func (v value) given() bool { return v.Type != gjson.Null }

func (v value) isText() bool { return v.Type == gjson.String }

// blank reports whether the value says nothing: it is absent, null, "" or [].
func (v value) blank() bool {
	return !v.given() || v.Raw == `""` || v.IsArray() && strings.TrimSpace(v.Raw[1:len(v.Raw)-1]) == ""
}

func (v value) required() value {
	if v.blank() {
		v.refuse("is missing or empty")
	}
	return v
}

func (v value) text() string {
	if v.given() && !v.isText() {
		v.refuse("must be a string")
	}
	return v.Str
}

func (v value) flag() bool {
	if v.given() && !v.IsBool() {
		v.refuse("must be true or false")
	}
	return v.Type == gjson.True
}

// whole returns an integer within bounds, or 0 if none is given.
func (v value) whole(least, most int64) int64 {
	if !v.given() {
		return 0
	}
	if v.Type != gjson.Number || v.Num != math.Trunc(v.Num) || v.Num < float64(least) || v.Num > float64(most) {
		v.refuse("must be a whole number from %d to %d", least, most)
		return 0
	}
	return int64(v.Num)
}

// verbatim returns the value as it was written, so that numbers and the order of keys survive.
func (v value) verbatim() json.RawMessage {
	if !v.given() {
		return nil
	}
	return json.RawMessage(v.Raw)
}

// items yields an array's elements, until a problem is found.
func (v value) items() iter.Seq[value] {
	return func(yield func(value) bool) {
		if !v.IsArray() {
			if v.given() {
				v.refuse("must be an array")
			}
			return
		}
		item := value{doc: v.doc, parent: v.path(), index: -1}
		v.ForEach(func(_, element gjson.Result) bool {
			if v.doc.items++; v.doc.items > maxItems {
				v.refuse("takes the body past %d messages, parts and tools", maxItems)
			}
			item.Result = element
			item.index++
			return v.doc.problem == nil && yield(item)
		})
	}
}

// clip shortens text to about most bytes, between characters.
func clip(text string, most int) string {
	if len(text) <= most {
		return text
	}
	for most > 0 && !utf8.RuneStart(text[most]) {
		most--
	}
	return text[:most] + "…"
}
