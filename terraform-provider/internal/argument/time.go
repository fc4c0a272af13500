package argument

import (
	"errors"
	"strings"
	"time"

	"github.com/hashicorp/terraform-plugin-framework/resource/schema"
	"github.com/hashicorp/terraform-plugin-framework/types"
	"google.golang.org/protobuf/types/known/timestamppb"
)

// RFC3339 accepts an instant, in any zone.
var RFC3339 Rule = func(s string) error {
	if parseTime(s) == nil {
		return errors.New("must be a time in RFC 3339 with its zone, such as 2030-01-31T09:00:00Z")
	}
	return nil
}

// Time is an optional instant in RFC 3339, in any zone.
func Time(description string) schema.StringAttribute {
	return OptionalString(description, RFC3339, instant)
}

// Timestamp converts a [Time] for a request. It is nil when left out.
func Timestamp(value types.String) *timestamppb.Timestamp { return parseTime(value.ValueString()) }

// KeepTime converts a timestamp for the state, spelled as before if it is the same instant.
func KeepTime(prior types.String, remote *timestamppb.Timestamp) types.String {
	return instant.Keep(prior, formatTime(remote))
}

// TimeValue converts a timestamp that only the server sets. It is null when unset.
func TimeValue(remote *timestamppb.Timestamp) types.String {
	if remote == nil {
		return types.StringNull()
	}
	return types.StringValue(formatTime(remote))
}

var instant Spelling = func(s string) string { return formatTime(parseTime(s)) }

func parseTime(s string) *timestamppb.Timestamp {
	t, err := time.Parse(time.RFC3339, strings.ToUpper(s))
	if err != nil {
		return nil
	}
	// The server keeps microseconds.
	return timestamppb.New(t.Truncate(time.Microsecond))
}

func formatTime(t *timestamppb.Timestamp) string {
	if t == nil {
		return ""
	}
	return t.AsTime().Format(time.RFC3339Nano)
}
