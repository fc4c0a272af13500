package cli

import (
	"bytes"
	"cmp"
	"encoding/json"
	"fmt"
	"io"
	"maps"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode"
	"unicode/utf16"

	"google.golang.org/protobuf/encoding/protojson"
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/reflect/protoreflect"
	"google.golang.org/protobuf/types/known/timestamppb"

	"github.com/allot-cloud/allot/internal/money"
)

// harmless reports whether a terminal shows r and does nothing more. Control
// and bidi characters fail. The two joiners pass, as Persian and emoji need them.
func harmless(r rune) bool { return unicode.IsGraphic(r) || r == '\u200c' || r == '\u200d' }

// inert spells out each character by which one user's text could redraw
// another's terminal.
func inert(text string) string {
	var b strings.Builder
	for _, r := range text {
		if harmless(r) {
			b.WriteRune(r)
		} else {
			b.WriteString(strings.Trim(strconv.QuoteRuneToASCII(r), "'"))
		}
	}
	return b.String()
}

// writeJSON prints a response with every field that is not optional, so that a
// script finds [] and "0" where it looks for them. The result is inert too.
func writeJSON(w io.Writer, resp proto.Message) error {
	raw, err := protojson.MarshalOptions{EmitDefaultValues: true}.Marshal(resp)
	if err != nil {
		return err
	}
	return writeRawJSON(w, raw)
}

// writeRawJSON fixes the layout, since protojson varies its spaces from build to build, on purpose.
func writeRawJSON(w io.Writer, raw []byte) error {
	var indented, out bytes.Buffer
	if err := json.Indent(&indented, raw, "", "  "); err != nil {
		return err
	}
	for _, r := range indented.String() + "\n" {
		if harmless(r) || r == '\n' {
			out.WriteRune(r)
			continue
		}
		for _, unit := range utf16.AppendRune(nil, r) {
			fmt.Fprintf(&out, `\u%04x`, unit)
		}
	}
	_, err := out.WriteTo(w)
	return err
}

// The rest of this file words the cells of tables. "" is a cell with no value.

const demoNote = "demo: no GPU, no isolation"

func word(e protoreflect.Enum) string {
	if value := e.Descriptor().Values().ByNumber(e.Number()); value != nil {
		return enumWord(value)
	}
	return number(e.Number()) // a value that only a later server knows
}

func number[T ~int32 | ~int64](n T) string { return strconv.FormatInt(int64(n), 10) }

func maybeNumber[T int32 | int64](n *T) string {
	if n == nil {
		return ""
	}
	return number(*n)
}

func maybeMoney(minor *int64, currency string) string {
	if minor == nil {
		return ""
	}
	return money.Format(*minor, currency)
}

// A priced message has amounts, and their currency.
type priced interface{ GetCurrency() string }

// funds makes the cell for one of a message's amounts.
func funds[T priced](minor func(T) int64) func(T) string {
	return func(item T) string { return money.Format(minor(item), item.GetCurrency()) }
}

// anyFunds is [funds] for an amount that is worth showing only when it is not zero.
func anyFunds[T priced](minor func(T) int64) func(T) string {
	return func(item T) string { return anyMoney(minor(item), item.GetCurrency()) }
}

func anyMoney(minor int64, currency string) string {
	return onlyIf(minor != 0, money.Format(minor, currency))
}

func instant(t *timestamppb.Timestamp) string {
	return onlyIf(t != nil, t.AsTime().Format(time.RFC3339))
}

// runway words a length of time in its two largest units.
func runway(seconds *int64) string {
	const minute, hour, day = 60, 60 * 60, 24 * 60 * 60
	switch {
	case seconds == nil:
		return ""
	case *seconds >= day:
		return fmt.Sprintf("%dd %dh", *seconds/day, *seconds%day/hour)
	case *seconds >= hour:
		return fmt.Sprintf("%dh %dm", *seconds/hour, *seconds%hour/minute)
	}
	return fmt.Sprintf("%dm %ds", *seconds/minute, *seconds%minute)
}

// pairs gives a line of KEY=VALUE for each key, in order.
func pairs(values map[string]string) []string {
	return mapped(slices.Sorted(maps.Keys(values)), func(key string) string { return key + "=" + values[key] })
}

func onOrOff(on bool) string { return cmp.Or(onlyIf(on, "on"), "off") }

func onlyIf(condition bool, text string) string {
	if condition {
		return text
	}
	return ""
}

// noted puts the notes that are not empty in parentheses after text.
func noted(text string, notes ...string) string {
	notes = slices.DeleteFunc(notes, func(note string) bool { return note == "" })
	return text + onlyIf(len(notes) > 0, " ("+strings.Join(notes, ", ")+")")
}
