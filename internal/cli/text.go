package cli

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf16"

	"google.golang.org/protobuf/encoding/protojson"
	"google.golang.org/protobuf/proto"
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

// writeValue is [writeJSON] for a value that is no message.
func writeValue(w io.Writer, value any) error {
	raw, err := json.Marshal(value)
	if err != nil {
		return err
	}
	return writeRawJSON(w, raw)
}

// writeLines prints a text of several lines, inert but for its tabs.
func writeLines(w io.Writer, text string) error {
	for line := range strings.Lines(text) {
		parts := strings.Split(strings.TrimRight(line, "\r\n"), "\t")
		if _, err := fmt.Fprintln(w, strings.Join(mapped(parts, inert), "\t")); err != nil {
			return err
		}
	}
	return nil
}
