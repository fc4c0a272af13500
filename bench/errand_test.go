package main

import (
	"maps"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestEveryRPCIsInAnErrandOrLeftOutWithAReason(t *testing.T) {
	t.Parallel()
	errands, leftOut, err := parseErrands(errandsText)
	require.NoError(t, err)
	untimed := apiMethods()
	for _, s := range slices.Concat(errands...) {
		delete(untimed, string(s.method.Name()))
	}
	assert.ElementsMatch(t, leftOut, slices.Collect(maps.Keys(untimed)))
}
