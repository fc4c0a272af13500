// Package ttl reads and writes an allocation's time to live, for the server and its clients alike.
package ttl

import (
	"errors"
	"fmt"
	"regexp"
	"strconv"
	"time"
)

const (
	day     = 24 * time.Hour
	longest = 3650 * day
)

var (
	leadingDays = regexp.MustCompile(`^(\d{1,4})d(\d.*)?$`)

	errForm  = errors.New(`is not a length of time; write it as "90m", "8h" or "2d12h"`)
	errRange = errors.New("must be a whole number of seconds, from 1s to 3650d")
)

// Parse reads a Go duration, which may start with a number of days. Its error
// completes a sentence that starts with the field's name.
func Parse(text string) (time.Duration, error) {
	days := 0
	if m := leadingDays.FindStringSubmatch(text); m != nil {
		days, _ = strconv.Atoi(m[1])
		text = "0s" + m[2]
	}
	rest, err := time.ParseDuration(text)
	if err != nil {
		return 0, errForm
	}
	d := time.Duration(days)*day + rest
	if d < time.Second || d > longest || d%time.Second != 0 {
		return 0, errRange
	}
	return d, nil
}

// Format gives each length one spelling, such as "36h" or "1h30m". Zero is "".
func Format(d time.Duration) (text string) {
	for i, unit := range []time.Duration{time.Hour, time.Minute, time.Second} {
		if d >= unit {
			text += fmt.Sprintf("%d%c", d/unit, "hms"[i])
		}
		d %= unit
	}
	return text
}
