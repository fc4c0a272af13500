package cli

import (
	"errors"
	"io"

	"github.com/spf13/cobra"

	"github.com/allot-cloud/allot/internal/tfplan"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

// The exit statuses of plan check. Any failure has its own, so that CI does not take an outage for a denial.
const (
	statusDenied     = 1
	statusNoVerdict  = 2
	statusNotChecked = 3
)

func planCheckCommand() *cobra.Command {
	cmd := bareCommand(theCaller, "check FILE", "Judge all of a Terraform plan's changes together, and show their cost", checkPlan, reportFormats)
	cmd.Long = cmd.Short + `. It changes nothing.

FILE is what "terraform show -json PLANFILE" prints, or - for standard input.

Exit status: 0 allowed, 1 denied, 2 the check failed, 3 a part could not be checked.`
	return failingWith(statusNoVerdict, cmd)
}

func checkPlan(s *session, _ *allotv1.CheckPlanRequest) error {
	format, err := s.reportFormat()
	if err != nil {
		return err
	}
	plan, err := tfplan.Read(s.cmd.Flags().Arg(0), s.cmd.InOrStdin(), s.endpoint)
	if err != nil {
		return err
	}
	resp, err := s.PlanChecks.CheckPlan(s.ctx, plan.Request)
	if err != nil {
		return err
	}
	plan.Complete(resp)
	r := checkReport{resp, plan.Notes}
	if err := checkView(s, format)(r, s.cmd.OutOrStdout()); err != nil {
		return err
	}
	switch resp.GetVerdict() {
	case allotv1.Verdict_VERDICT_ALLOWED:
		return nil
	case allotv1.Verdict_VERDICT_DENIED:
		return exitError{statusDenied, errors.New("the plan would be denied")}
	}
	return exitError{statusNotChecked, errors.New("a part of the plan could not be checked")}
}

func checkView(s *session, format string) func(checkReport, io.Writer) error {
	switch format {
	case "table":
		return checkReport.writeTable
	case "markdown":
		return checkReport.writeMarkdown
	}
	return func(r checkReport, w io.Writer) error {
		for _, note := range r.notes {
			s.notef("%s", note)
		}
		return writeJSON(w, r.CheckPlanResponse)
	}
}
