package cli

import (
	"errors"
	"fmt"
	"io"
	"math"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/allot-cloud/allot/internal/rules/ruletest"
	"github.com/allot-cloud/allot/policies"
)

func schemaCommand() *cobra.Command {
	return &cobra.Command{
		Use: "schema", Short: "Print the JSON Schema of a rule's input; needs no server", Args: checkArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			_, err := cmd.OutOrStdout().Write(policies.InputSchema)
			return err
		},
	}
}

func testCommand() *cobra.Command {
	cmd := &cobra.Command{Use: "test DIR", Short: "Check a folder's rules and run their Rego tests, with coverage; needs no server", Args: checkArgs}
	least := cmd.Flags().Float64("min-coverage", 0, "fail if the tests reach less than this `PERCENT` of the rules' lines")
	timeout := cmd.Flags().Duration("timeout", 5*time.Second, "fail a test that runs for longer than this `DURATION`")
	asJSON := cmd.Flags().Bool("json", false, "print the results as JSON")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		switch {
		case *least < 0, *least > 100, math.IsNaN(*least):
			return fmt.Errorf("--min-coverage: %v is not a percentage; give 0 to 100", *least)
		case *timeout <= 0:
			return errors.New("--timeout: give a time above zero, such as 5s")
		}
		w := cmd.OutOrStdout()
		report, err := ruletest.Run(cmd.Context(), args[0], *timeout)
		switch problems, located := errors.AsType[ruletest.Problems](err); {
		case located && *asJSON:
			return errors.Join(err, writeValue(w, map[string]any{"problems": problems}))
		case err != nil:
			return err
		case *asJSON:
			return errors.Join(writeValue(w, report), judgeTests(report, *least))
		}
		return errors.Join(showTests(w, report), judgeTests(report, *least))
	}
	return cmd
}

func judgeTests(report *ruletest.Report, leastPercent float64) error {
	switch passed, failed := report.Count(ruletest.Passed), report.Count(ruletest.Failed); {
	case failed > 0:
		return fmt.Errorf("%d of %d tests failed", failed, passed+failed)
	case passed == 0:
		return errors.New("no test ran; write rules whose names start with test_, in files whose names end in _test.rego")
	case report.Percent < leastPercent:
		return fmt.Errorf("coverage is %v%%, and --min-coverage asks for %v%%; add tests that reach the lines above", report.Percent, leastPercent)
	}
	return nil
}

func showTests(w io.Writer, report *ruletest.Report) error {
	var rows [][]string
	for _, test := range report.Tests {
		rows = append(rows, []string{strings.ToUpper(string(test.Outcome)), fmt.Sprintf("%s:%d: %s", test.File, test.Line, test.Name)})
		for line := range strings.Lines(onlyIf(test.Outcome == ruletest.Failed, test.Output+test.Message)) {
			rows = append(rows, []string{"", "  " + strings.TrimSuffix(line, "\n")})
		}
	}
	if len(rows) > 0 {
		rows = append(rows, nil)
	}
	rows = append(rows, []string{"RULE", "COVERAGE", "LINES NOT COVERED"})
	for _, rule := range report.Rules {
		rows = append(rows, []string{rule.File, fmt.Sprintf("%v%%", rule.Percent), spans(rule.NotCovered)})
	}
	return writeRows(w, append(rows, nil, []string{fmt.Sprintf("%d passed, %d failed, %d skipped. Coverage: %v%%.",
		report.Count(ruletest.Passed), report.Count(ruletest.Failed), report.Count(ruletest.Skipped), report.Percent)}))
}

// spans words rising numbers as "3-5, 9".
func spans(numbers []int) string {
	if len(numbers) == 0 {
		return "-"
	}
	var words []string
	for len(numbers) > 0 {
		n := 1
		for n < len(numbers) && numbers[n] == numbers[0]+n {
			n++
		}
		words = append(words, fmt.Sprint(numbers[0])+onlyIf(n > 1, fmt.Sprint("-", numbers[n-1])))
		numbers = numbers[n:]
	}
	return strings.Join(words, ", ")
}
