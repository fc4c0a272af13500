package stripe

import (
	"fmt"
	"math"
	"strings"

	"github.com/bojanz/currency"
	sdk "github.com/stripe/stripe-go/v76"
)

// units returns how many of ISO 4217's minor units, and how many of Stripe's,
// make one whole of a currency. They differ for a few: Stripe counts ISK and UGX
// in hundredths that don't exist, and MGA in wholes.
func units(code string) (iso, stripes int64) {
	switch code {
	case "BIF", "CLP", "DJF", "GNF", "JPY", "KMF", "KRW", "MGA", "PYG", "RWF", "VND", "VUV", "XAF", "XOF", "XPF":
		stripes = 1
	case "BHD", "JOD", "KWD", "OMR", "TND":
		stripes = 1000
	default:
		stripes = 100
	}
	digits, known := currency.GetDigits(code)
	if !known {
		return stripes, stripes
	}
	return int64(math.Pow10(int(digits))), stripes
}

// StepMinor is what every amount that is charged or refunded must be a multiple of.
func (c *Client) StepMinor() int64 {
	iso, stripes := units(c.currency)
	// Stripe moves nothing finer than a hundredth, even where it counts thousandths.
	return max(1, iso/min(stripes, 100))
}

// amount returns amountMinor in Stripe's units. It refuses what it would have to round.
func (c *Client) amount(amountMinor int64) (int64, error) {
	iso, stripes := units(c.currency)
	if step := c.StepMinor(); amountMinor < 0 || amountMinor%step != 0 || amountMinor > math.MaxInt64/stripes {
		return 0, &Refusal{
			Code:    "invalid_amount",
			Message: fmt.Sprintf("%d is no amount that can be paid in %s; give a positive multiple of %d", amountMinor, c.currency, step),
		}
	}
	return amountMinor * stripes / iso, nil
}

// money reads an amount of Stripe's, in its own currency, which need not be the client's.
func money(amount int64, in sdk.Currency) Money {
	code := strings.ToUpper(string(in))
	iso, stripes := units(code)
	return Money{AmountMinor: amount * iso / stripes, Currency: code}
}
