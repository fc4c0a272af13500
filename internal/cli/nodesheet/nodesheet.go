// Package nodesheet reads a list of nodes from a CSV file, as spreadsheets really save one.
package nodesheet

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/text/encoding/charmap"

	"github.com/allot-cloud/allot/internal/textfile"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

// The bounds of a file. The last two are those of ImportNodes.
const (
	MaxBytes     = 4 << 20
	maxRows      = 1000
	maxCellBytes = 256
)

// A Sheet is what a file holds. Rows are numbered as a spreadsheet shows them.
type Sheet struct {
	Rows []*allotv1.NodeRow
	// Problems are those of form. The server judges the values.
	Problems []*allotv1.RowProblem
	// Ignored are the headings of the columns that mean nothing to Allot.
	Ignored []string
}

// Parse reads a file's bytes. Its error completes a sentence that starts with the file's name.
func Parse(raw []byte) (*Sheet, error) {
	text, err := decode(raw)
	if err != nil {
		return nil, err
	}
	h, body, err := findHeader(textfile.Clean(text))
	if err != nil {
		return nil, err
	}
	s := &Sheet{Ignored: h.ignored}
	for i, cells := range body {
		// Lists that were joined have their header more than once.
		if !readHeader(cells).isComplete() {
			s.add(h, int32(h.row+1+i), cells)
		}
		if len(s.Rows) > maxRows {
			return nil, fmt.Errorf("has more than %d nodes; split it, and import each part", maxRows)
		}
	}
	if len(s.Rows) == 0 {
		return nil, fmt.Errorf("has no node under its header, in row %d", h.row)
	}
	return s, nil
}

// decode also takes a code page, which is how Excel saves plain "CSV". Which one
// it is doesn't matter: every valid value is ASCII, so only titles and notes differ.
func decode(raw []byte) (string, error) {
	text, err := textfile.Decode(raw)
	switch {
	case errors.Is(err, textfile.ErrEncoding) && !bytes.Contains(raw, []byte{0}):
		return charmap.Windows1252.NewDecoder().String(strings.TrimPrefix(string(raw), "\ufeff"))
	case errors.Is(err, textfile.ErrBinary):
		return "", fmt.Errorf("%w; if it is a workbook, save the sheet as CSV", err)
	}
	return text, err
}

// add takes one row, unless it has nothing in the columns that count.
func (s *Sheet) add(h header, number int32, cells []string) {
	values := map[string]string{}
	for column, i := range h.places {
		if i < len(cells) && cells[i] != "" {
			values[column] = cells[i]
		}
	}
	if len(values) == 0 {
		return
	}
	fail := func(column, format string, args ...any) {
		s.Problems = append(s.Problems, &allotv1.RowProblem{Row: number, Column: column, Problem: fmt.Sprintf(format, args...)})
	}
	for _, column := range columns {
		if len(values[column]) > maxCellBytes {
			fail(column, "is longer than %d bytes; shorten it", maxCellBytes)
			delete(values, column)
		} else if values[column] == "" && slices.Contains(required, column) {
			fail(column, "is empty; fill it in, or delete the row")
		}
	}
	if extra := cells[min(h.width, len(cells)):]; cmp.Or(extra...) != "" {
		fail(letters(h.width+slices.Index(extra, cmp.Or(extra...))), "is beyond the header. Give it a heading, or put quotes around a cell that holds the separator")
	}
	port, ok := parsePort(values["port"])
	if !ok {
		fail("port", "is %q; give a number from 1 to 65535 in plain digits, such as 22", values["port"])
	}
	s.Rows = append(s.Rows, &allotv1.NodeRow{
		Row: number, Name: values["name"], Sku: values["sku"], Region: values["region"],
		Host: values["host"], Port: port, SshUser: values["ssh_user"], Backend: strings.ToLower(values["backend"]),
	})
}

// portPattern is a whole number in a cell that has a format: 22.0, 22,00 or 2,222.
// It leaves out 22.000, which is two numbers in two locales.
var portPattern = regexp.MustCompile(`^(?:(\d+)|(\d{1,2})[.,'’\p{Zs}](\d{3}))([.,]00?)?$`)

// parsePort returns 0 for an empty cell.
func parsePort(cell string) (port int32, ok bool) {
	parts := portPattern.FindStringSubmatch(cell)
	if parts == nil || parts[3] == "000" && parts[4] == "" && strings.ContainsAny(cell, ".,") {
		return 0, cell == ""
	}
	n, err := strconv.ParseUint(parts[1]+parts[2]+parts[3], 10, 16)
	return int32(n), err == nil && n > 0
}

// letters names a column as a spreadsheet does: 0 is A, and 26 is AA.
func letters(index int) string {
	last := string(rune('A' + index%26))
	if index < 26 {
		return last
	}
	return letters(index/26-1) + last
}
