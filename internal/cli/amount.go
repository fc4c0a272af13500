package cli

import (
	"fmt"
	"regexp"
	"strconv"
	"strings"

	"github.com/bojanz/currency"
	"github.com/spf13/cobra"
	"google.golang.org/protobuf/reflect/protoreflect"
)

// An amount is two flags for one sum of money, so that its unit is never a
// guess: --price 12.50 and --price-minor 1250 both set price_minor.
type amount struct {
	major, minor param
	needed       bool
}

func amountFlag(name, usage string) amount {
	minor := flag(name+"-minor", "the same, as `N` minor units, such as 1250")
	major := flag(name, usage+", as an `AMOUNT` such as 12.50").into(minor.path).as(majorUnits)
	return amount{major: major, minor: minor}
}

func (a amount) into(path string) amount { a.major.path, a.minor.path = path, path; return a }

func (a amount) required() amount { a.needed = true; a.major.usage += " (required)"; return a }

func (a amount) declare(cmd *cobra.Command, req protoreflect.MessageDescriptor) {
	inputs{a.major, a.minor}.declare(cmd, req)
}

func (a amount) fill(s *session, req protoreflect.Message) error {
	major, minor := s.cmd.Flags().Changed(a.major.name), s.cmd.Flags().Changed(a.minor.name)
	if major == minor && (major || a.needed) {
		return usageError(s.cmd, fmt.Errorf("give exactly one of --%s and --%s", a.major.name, a.minor.name))
	}
	return inputs{a.major, a.minor}.fill(s, req)
}

// currencyFlag guards a request that moves money against the wrong deployment.
var currencyFlag = flag("currency", "refuse unless the deployment's currency has this `CODE`").or(deploymentCurrency)

func deploymentCurrency(s *session) (string, error) {
	caller, err := s.caller()
	return caller.GetCurrency(), err
}

func majorUnits(s *session, text string) (any, error) {
	code, err := deploymentCurrency(s)
	if err != nil {
		return nil, err
	}
	return parseAmount(text, code)
}

var decimal = regexp.MustCompile(`^([0-9]+)(?:\.([0-9]+))?$`)

// parseAmount returns minor units. It refuses more decimals than the currency
// has, even zeros, since 1.000 is a thousand in half the world.
func parseAmount(text, code string) (int64, error) {
	places, _ := currency.GetDigits(code)
	parts := decimal.FindStringSubmatch(strings.TrimSpace(text))
	if parts == nil || len(parts[2]) > int(places) {
		if places == 0 {
			return 0, fmt.Errorf("%q is not an amount of %s; give a whole number, with no sign, symbol or separator", text, code)
		}
		return 0, fmt.Errorf("%q is not an amount of %s; give digits with at most %d after a point, and no sign, symbol or separator", text, code, places)
	}
	minor, err := strconv.ParseInt(parts[1]+parts[2]+strings.Repeat("0", int(places)-len(parts[2])), 10, 64)
	if err != nil {
		return 0, fmt.Errorf("%s %s is too much; give a smaller amount", text, code)
	}
	return minor, nil
}
