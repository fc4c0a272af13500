package sheet

import (
	"testing"

	"github.com/stretchr/testify/assert"
)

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
