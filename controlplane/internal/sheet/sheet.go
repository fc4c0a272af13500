// Package sheet writes CSV that is safe to open in a spreadsheet.
package sheet

import (
	"bytes"
	"encoding/csv"
	"regexp"
)

// A piece ends with the row that takes it past pieceBytes.
const pieceBytes = 256 << 10

// Send encodes records, and passes them on in pieces of whole rows.
func Send(records [][]string, send func(piece []byte) error) error {
	for len(records) > 0 {
		var piece bytes.Buffer
		w := csv.NewWriter(&piece)
		for ; len(records) > 0 && piece.Len() < pieceBytes; records = records[1:] {
			if err := w.WriteAll(records[:1]); err != nil {
				return err
			}
		}
		if err := send(piece.Bytes()); err != nil {
			return err
		}
	}
	return nil
}

// unseen matches what a spreadsheet may skip at the start of a cell.
const unseen = `[\pZ\p{Cf}\x00-\x08\v\f\x0e-\x1f"]*`

var (
	// Depending on its locale, a spreadsheet starts a cell at a semicolon, a tab or a line break too.
	formulaStart = regexp.MustCompile(`(^|[;\t\r\n])(` + unseen + `[-=+@－＝＋＠])`)
	breakAtStart = regexp.MustCompile(`^` + unseen + `[\t\r\n]`)
)

// Defuse puts an apostrophe, which marks text, wherever a spreadsheet could see a formula begin.
func Defuse(cell string) string {
	if breakAtStart.MatchString(cell) {
		cell = "'" + cell
	}
	return formulaStart.ReplaceAllString(cell, "$1'$2")
}
