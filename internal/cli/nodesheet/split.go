package nodesheet

import (
	"fmt"
	"regexp"
	"strings"
	"unicode"
)

// quoted is a cell in quotes, perhaps with spaces around it, or with the = by which Excel keeps it as text.
var quoted = regexp.MustCompile(`^\p{Zs}*=?"((?:[^"]|"")*)"\p{Zs}*`)

// split cuts text into rows of trimmed cells. With an error, it returns the rows before the broken one.
//
// It is not encoding/csv, which drops the empty rows that a spreadsheet counts, and
// either refuses a space beside a quote or lets an open quote swallow the rows after it.
func split(text, separator string) (rows [][]string, _ error) {
	var cells []string
	for text != "" {
		cell, rest, ok := cutCell(text, separator)
		if !ok {
			return rows, fmt.Errorf("has a quote that is not closed, in row %d, column %s; close or delete it", len(rows)+1, letters(len(cells)))
		}
		cells = append(cells, strings.TrimFunc(cell, isBlank))
		if text, ok = strings.CutPrefix(rest, separator); !ok || text == "" {
			rows, cells, text = append(rows, cells), nil, strings.TrimPrefix(text, "\n")
		}
	}
	return rows, nil
}

// cutCell returns the first cell, and the text from the separator or line end after it.
func cutCell(text, separator string) (cell, rest string, ok bool) {
	ends := separator + "\n"
	end := strings.IndexAny(text, ends)
	if end < 0 {
		end = len(text)
	}
	cell, rest = text[:end], text[end:]
	if !strings.HasPrefix(strings.TrimPrefix(strings.TrimLeftFunc(cell, isBlank), "="), `"`) {
		return cell, rest, true
	}
	if match := quoted.FindStringSubmatch(text); match != nil {
		if after := text[len(match[0]):]; after == "" || strings.IndexAny(after, ends) == 0 {
			return strings.ReplaceAll(match[1], `""`, `"`), after, true
		}
	}
	// Quotes that pair up within a cell, as in a title, are part of its text.
	return cell, rest, strings.Count(cell, `"`)%2 == 0
}

// isBlank includes what copying from a web page brings along, such as a zero-width space.
func isBlank(r rune) bool { return unicode.IsSpace(r) || unicode.Is(unicode.Cf, r) }
