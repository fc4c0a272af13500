package fakestripe

import (
	"fmt"
	"strings"
)

// maxAmount has the eight digits that Stripe allows.
const maxAmount = 99_999_999

// countOf says how Stripe counts a currency: with how many decimals, and in what steps.
func countOf(currency string) (decimals int, step int64) {
	switch currency {
	case "bif", "clp", "djf", "gnf", "jpy", "kmf", "krw", "mga", "pyg", "rwf", "vnd", "vuv", "xaf", "xof", "xpf":
		return 0, 1
	case "isk", "ugx":
		return 2, 100
	case "bhd", "jod", "kwd", "omr", "tnd":
		return 3, 10
	}
	return 2, 1
}

func checkAmount(amount int64, currency string) error {
	if amount > maxAmount {
		return refuse("amount_too_large", "an amount has eight digits at most")
	}
	if _, step := countOf(currency); amount%step != 0 {
		return refuse("", "an amount in %s must be a multiple of %d", currency, step)
	}
	return nil
}

// checkCharge adds the minimum, which the fake takes to be 50 units of any currency.
func checkCharge(amount int64, currency string) error {
	if least := int64(50); amount < least {
		return refuse("amount_too_small", "a payment must come to at least %s", formatAmount(least, currency))
	}
	return checkAmount(amount, currency)
}

func formatAmount(amount int64, currency string) string {
	decimals, _ := countOf(currency)
	digits := fmt.Sprintf("%0*d", decimals+1, amount)
	point := len(digits) - decimals
	return strings.TrimSuffix(digits[:point]+"."+digits[point:], ".") + " " + strings.ToUpper(currency)
}
