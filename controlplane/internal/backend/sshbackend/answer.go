package sshbackend

import (
	"strings"
	"unicode"
)

const (
	// sayPrefix sets a script's lines apart from banners and the chatter of rc files.
	sayPrefix = "@allot "

	maxOutputBytes = 1 << 20
	maxQuotedRunes = 600
)

// An answer is what a script said: lines of a word and an optional value.
type answer struct {
	said   map[string][]string
	stderr string
}

func parseAnswer(stdout, stderr string) answer {
	a := answer{said: map[string][]string{}, stderr: stderr}
	for line := range strings.Lines(stdout) {
		if line, ok := strings.CutPrefix(line, sayPrefix); ok {
			word, value, _ := strings.Cut(strings.TrimSpace(line), " ")
			a.said[word] = append(a.said[word], value)
		}
	}
	return a
}

func (a answer) has(word string) bool { return len(a.said[word]) > 0 }

func (a answer) values(word string) []string { return a.said[word] }

// remark quotes the script's standard error, as the end of an error message.
func (a answer) remark() string { return remark(a.stderr) }

// remark quotes the last lines of a host's output, where the cause is.
func remark(output string) string {
	lines := strings.Split(strings.TrimSpace(output), "\n")
	text := printable(strings.Join(lines[max(0, len(lines)-3):], "; "))
	if text == "" {
		return ""
	}
	return " (the host said: " + text + ")"
}

// printable makes a host's text fit for a terminal and a database column: one
// short line of valid UTF-8.
func printable(text string) string {
	words := strings.FieldsFunc(text, func(r rune) bool { return r == ' ' || !unicode.IsPrint(r) })
	runes := []rune(strings.Join(words, " "))
	if len(runes) > maxQuotedRunes {
		return string(runes[:maxQuotedRunes]) + "…"
	}
	return string(runes)
}

// A tail keeps the last maxOutputBytes written to it. A login's noise comes
// before the script's own output, so the end is the part to keep.
type tail struct {
	kept []byte
}

func (t *tail) Write(p []byte) (int, error) {
	t.kept = append(t.kept, p...)
	t.kept = t.kept[max(0, len(t.kept)-maxOutputBytes):]
	return len(p), nil
}

func (t *tail) String() string { return string(t.kept) }
