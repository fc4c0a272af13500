package main

import (
	"context"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestCompareInterleavesAndJudgesByMedians(t *testing.T) {
	var order string
	scripted := func(name string, milliseconds ...time.Duration) side {
		return func(_ context.Context, round int) (time.Duration, error) {
			order += name
			return milliseconds[round] * time.Millisecond, nil
		}
	}
	r, err := compare(t.Context(), result{name: "lenient", target: 1.5}, 4,
		scripted("a", 9000, 140, 900, 100, 160), scripted("b", 1, 100, 100, 100, 100))
	require.NoError(t, err)
	assert.Equal(t, "abbaabbaab", order)

	strict := r
	strict.name, strict.target = "strict", 1.4
	asRate := r
	asRate.name, asRate.target, asRate.ofRates = "rate", 0.7, true
	added := r
	added.name, added.margin = "added", 51*time.Millisecond
	var table strings.Builder
	require.NoError(t, writeTable(&table, []result{r, strict, asRate, added, {name: "memory", target: 100, allotMB: 180, baselineMB: 70}}))
	assert.Regexp(t, `lenient +150 ms \(100 to 900\) +100 ms \(100 to 100\) +1.50x +<= 1.5x +met\n`, table.String())
	assert.Regexp(t, `rate .* 0.67x +rate >= 0.7x +missed\n`, table.String())
	assert.Regexp(t, `added .* adds < 51ms +met\n`, table.String())
	assert.Regexp(t, `memory +180 MB +70 MB +\+110 MB +< 100 MB +missed\n`, table.String())
	assert.Regexp(t, `strict .* missed\n`, table.String())
}
