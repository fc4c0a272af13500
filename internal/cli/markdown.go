package cli

import (
	"fmt"
	"io"
	"slices"
	"strings"
)

// markdown escapes text so that it shows as itself, on one line or in one cell.
// GitHub finds mentions and issue numbers after it has undone the escapes, so
// a zero-width space follows their signs.
func markdown(text string) string {
	var b strings.Builder
	var last rune
	for _, r := range inert(text) {
		if strings.ContainsRune("\\`*_~[]<>|&$#!:", r) || r == '.' && (last == 'w' || last == 'W') { // "www." starts a link
			b.WriteByte('\\')
		}
		b.WriteRune(r)
		if r == '@' || r == '#' {
			b.WriteString("&#8203;")
		}
		last = r
	}
	return b.String()
}

// writeMarkdownRows is [writeRows] for Markdown: a table, whose first row is its heading. It escapes every cell.
func writeMarkdownRows(w io.Writer, rows [][]string) error {
	lines := mapped(rows, func(row []string) string { return "| " + strings.Join(mapped(row, markdown), " | ") + " |" })
	lines = slices.Insert(lines, 1, strings.Repeat("|---", len(rows[0]))+"|")
	_, err := fmt.Fprintln(w, strings.Join(lines, "\n"))
	return err
}
