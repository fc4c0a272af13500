package cli

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"
	"time"

	"google.golang.org/protobuf/reflect/protoreflect"
	"google.golang.org/protobuf/types/known/timestamppb"

	"github.com/allot-cloud/allot/internal/money"
)

// This file words the cells of tables. "" is a cell with no value.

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
	return func(item T) string { return onlyIf(minor(item) != 0, funds(minor)(item)) }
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
