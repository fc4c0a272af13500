package cli

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"
	"time"

	"google.golang.org/protobuf/reflect/protoreflect"
	"google.golang.org/protobuf/types/known/timestamppb"
)

// A parser turns the text of a flag or an argument into a field's value: a
// scalar, a message, a [mapEntry], or for a list an []any.
type parser func(s *session, text string) (any, error)

// parserFor gives the parser that a field's type implies.
func parserFor(field protoreflect.FieldDescriptor) parser {
	one := func(_ *session, text string) (any, error) {
		switch field.Kind() {
		case protoreflect.BoolKind:
			return strconv.ParseBool(text)
		case protoreflect.Int32Kind:
			return parseWhole[int32](text)
		case protoreflect.Int64Kind:
			return parseWhole[int64](text)
		case protoreflect.EnumKind:
			return parseEnum(field.Enum(), text)
		case protoreflect.MessageKind:
			return parseTime(text)
		default:
			return text, nil
		}
	}
	if field.IsList() {
		return commaSeparated(one)
	}
	return one
}

func commaSeparated(one parser) parser {
	return func(s *session, text string) (any, error) {
		var items []any
		for word := range strings.SplitSeq(text, ",") {
			item, err := one(s, strings.TrimSpace(word))
			if err != nil {
				return nil, err
			}
			items = append(items, item)
		}
		return items, nil
	}
}

// parseWhole reads decimal digits only, so that 010 is ten.
func parseWhole[T int32 | int64](text string) (T, error) {
	n, err := strconv.ParseInt(strings.TrimSpace(text), 10, 64)
	switch {
	case errors.Is(err, strconv.ErrRange), int64(T(n)) != n:
		return 0, fmt.Errorf("%s is out of range; give a number nearer to zero", text)
	case err != nil:
		return 0, fmt.Errorf("%q is not a whole number; give digits only, such as 1000", text)
	}
	return T(n), nil
}

func parseTime(text string) (*timestamppb.Timestamp, error) {
	for _, layout := range []string{time.RFC3339, time.DateOnly} {
		if t, err := time.Parse(layout, strings.TrimSpace(text)); err == nil {
			return timestamppb.New(t), nil
		}
	}
	return nil, fmt.Errorf("%q is not a time; give one with its zone, such as 2030-01-31T09:00:00Z, or a day, which starts at midnight UTC", text)
}

func parseEnum(enum protoreflect.EnumDescriptor, text string) (protoreflect.EnumNumber, error) {
	for i := 1; i < enum.Values().Len(); i++ {
		value := enum.Values().Get(i)
		if strings.EqualFold(snake(text), enumWord(value)) || text == string(value.Name()) {
			return value.Number(), nil
		}
	}
	return 0, fmt.Errorf("%q is unknown; give one of %s", text, strings.Join(enumWords(enum), ", "))
}

// enumWords lists an enum's values but the first, which means "unspecified".
func enumWords(enum protoreflect.EnumDescriptor) []string {
	var words []string
	for i := 1; i < enum.Values().Len(); i++ {
		words = append(words, enumWord(enum.Values().Get(i)))
	}
	return words
}

// enumWord shortens ORG_STATUS_ACTIVE to "active".
func enumWord(value protoreflect.EnumValueDescriptor) string {
	first := value.Parent().(protoreflect.EnumDescriptor).Values().Get(0)
	prefix := strings.TrimSuffix(string(first.Name()), "UNSPECIFIED")
	return strings.ToLower(strings.TrimPrefix(string(value.Name()), prefix))
}

func snake(text string) string { return strings.ReplaceAll(text, "-", "_") }

// clearFlag is --clear. It is given the fields that an update can unset, by the
// names of the flags that set them.
func clearFlag(fields map[string]string) param {
	choices := strings.Join(slices.Sorted(maps.Keys(fields)), ", ")
	return flag("clear", "unset a `FIELD`: "+choices).as(commaSeparated(func(_ *session, text string) (any, error) {
		for name, field := range fields {
			if text == name || snake(text) == field {
				return field, nil
			}
		}
		return nil, fmt.Errorf("%q can't be unset; give one of %s", text, choices)
	}))
}
