package sheet

import (
	"bytes"
	"encoding/csv"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestSendCutsALargeSheetBetweenRows(t *testing.T) {
	var records, received [][]string
	for i := range 1000 {
		records = append(records, []string{strconv.Itoa(i), strings.Repeat("a,\"b\"\n", 100)})
	}
	var pieces int
	require.NoError(t, Send(records, func(piece []byte) error {
		rows, err := csv.NewReader(bytes.NewReader(piece)).ReadAll()
		received, pieces = append(received, rows...), pieces+1
		return err
	}))
	assert.Equal(t, records, received)
	assert.Greater(t, pieces, 2)
}

func TestDefuseMarksWhereAFormulaCouldBegin(t *testing.T) {
	for cell, want := range map[string]string{
		"=1+1":           "'=1+1",
		"+1":             "'+1",
		"-1":             "'-1",
		"@SUM(A1)":       "'@SUM(A1)",
		"＝1":             "'＝1",
		"＋1":             "'＋1",
		"－1":             "'－1",
		"＠A1":            "'＠A1",
		"  =1":           "'  =1",
		"\u3000\ufeff=1": "'\u3000\ufeff=1",
		`"=1`:            `'"=1`,
		"\ttext":         "'\ttext",
		" \rtext":        "' \rtext",
		"\t=1":           "'\t'=1",
		"a;=1; +2":       "a;'=1;' +2",
		"a\n\n=1":        "a\n\n'=1",
	} {
		assert.Equal(t, want, Defuse(cell), "%q", cell)
	}
}

func TestDefuseLeavesTextAlone(t *testing.T) {
	for _, cell := range []string{"", "1+1=2", "ada@example.org", "Mozilla/5.0 (X11; Linux)", `{"amount_minor": "-5"}`, "::1", "one\ntwo"} {
		assert.Equal(t, cell, Defuse(cell))
	}
}
