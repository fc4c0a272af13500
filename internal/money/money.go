// Package money shows amounts, which are always integers in minor units.
package money

import (
	"fmt"

	"github.com/bojanz/currency"
)

var english = currency.NewFormatter(currency.NewLocale("en"))

// Format shows an amount as people read it: 4120 USD is "$41.20", and 4120 JPY is "¥4,120".
func Format(minor int64, code string) string {
	amount, err := currency.NewAmountFromInt64(minor, code)
	if err != nil {
		return fmt.Sprintf("%d minor units of %s", minor, code)
	}
	return english.Format(amount)
}

// IsCurrency reports whether code is an ISO 4217 code, in upper case.
func IsCurrency(code string) bool { return code != "" && currency.IsValid(code) }

// Decimal shows an amount as programs read it: 4120 USD is "41.20", and 4120 JPY is "4120".
func Decimal(minor int64, code string) string {
	amount, err := currency.NewAmountFromInt64(minor, code)
	if err != nil {
		return fmt.Sprint(minor)
	}
	return amount.Number()
}
