package money

import (
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestFormatUsesTheCurrencysOwnDigits(t *testing.T) {
	assert.Equal(t, "$41.20", Format(4120, "USD"))
	assert.Equal(t, "-$0.05", Format(-5, "USD"))
	assert.Equal(t, "¥4,120", Format(4120, "JPY"))
	assert.Equal(t, "KWD\u00a04.120", Format(4120, "KWD"))
	assert.Equal(t, "$10,000,000,000,000.00", Format(1_000_000_000_000_000, "USD"))
}

func TestDecimalIsAPlainNumberWithTheCurrencysOwnDigits(t *testing.T) {
	assert.Equal(t, "41.20", Decimal(4120, "USD"))
	assert.Equal(t, "-0.05", Decimal(-5, "USD"))
	assert.Equal(t, "0.00", Decimal(0, "USD"))
	assert.Equal(t, "4120", Decimal(4120, "JPY"))
	assert.Equal(t, "0.001", Decimal(1, "KWD"))
	assert.Equal(t, "10000000000000.00", Decimal(1_000_000_000_000_000, "USD"))
}
