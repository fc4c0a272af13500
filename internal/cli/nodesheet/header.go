package nodesheet

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
)

var (
	columns  = []string{"name", "sku", "region", "host", "port", "ssh_user", "backend"}
	required = columns[:3]

	// Excel obeys this first line, and doesn't show it as a row.
	separatorLine = regexp.MustCompile(`^"?(?i:sep)=([^\w\n"])"?[^\w\n]*\n`)
	punctuation   = regexp.MustCompile(`[^\pL\pN]`)
)

// A header is the row that names the columns.
type header struct {
	row, width int
	// places has the index of each column that is there.
	places  map[string]int
	twice   string
	ignored []string
}

func readHeader(cells []string) header {
	h := header{width: len(cells), places: map[string]int{}}
	for i, cell := range cells {
		heading := punctuation.ReplaceAllString(cell, "")
		known := slices.IndexFunc(columns, func(column string) bool { return strings.EqualFold(heading, strings.ReplaceAll(column, "_", "")) })
		if known < 0 {
			if cell != "" {
				h.ignored = append(h.ignored, cell)
			}
			continue
		}
		if _, seen := h.places[columns[known]]; seen {
			h.twice = columns[known]
		}
		h.places[columns[known]] = i
	}
	return h
}

func (h header) missing() []string {
	return slices.DeleteFunc(slices.Clone(required), func(column string) bool {
		_, there := h.places[column]
		return there
	})
}

func (h header) isComplete() bool { return len(h.missing()) == 0 }

// findHeader returns the header and the rows under it. The separator is whichever
// gives a row the required headings, so no title or cell can mislead a count.
func findHeader(text string) (header, [][]string, error) {
	separators := []string{",", ";", "\t", "|"}
	if line := separatorLine.FindStringSubmatch(text); line != nil {
		separators, text = append(line[1:], separators...), text[len(line[0]):]
	}
	var nearest header
	for _, separator := range separators {
		rows, err := split(text, separator)
		for i, cells := range rows {
			h := readHeader(cells)
			switch h.row = i + 1; {
			case h.isComplete() && h.twice != "":
				return h, nil, fmt.Errorf("has the column %s twice, in row %d; delete one", h.twice, h.row)
			case h.isComplete():
				return h, rows[i+1:], err
			case len(h.places) > len(nearest.places):
				nearest = h
			}
		}
	}
	if nearest.row == 0 {
		return nearest, nil, fmt.Errorf("has no header; start it with a row that names the columns: %s", strings.Join(columns, ","))
	}
	return nearest, nil, fmt.Errorf("lacks a column for %s in its header, in row %d; add that", strings.Join(nearest.missing(), " and "), nearest.row)
}
