package keyvalue_test

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/allot-cloud/allot/internal/keyvalue"
)

func FuzzAPlainValueStaysAsItIs(f *testing.F) {
	for _, seed := range []string{"1,000", "1_000", "1.5e+3", "010.00", "1.000", " TRUE ", "Open"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		for _, keyType := range keyvalue.Types {
			plain := keyvalue.Plain(keyType, text)
			assert.Equal(t, plain, keyvalue.Plain(keyType, plain), keyType)
		}
	})
}
