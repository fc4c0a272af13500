package cli

import (
	"bytes"
	"cmp"
	"fmt"
	"io"
	"strings"

	"github.com/allot-cloud/allot/internal/money"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

// A checkReport is the verdict on a plan, with the notes on the plan as a whole.
type checkReport struct {
	*allotv1.CheckPlanResponse
	notes []string
}

func (r checkReport) writeTable(w io.Writer) error {
	var b bytes.Buffer
	table := func(rows [][]string) {
		if len(rows) > 1 {
			rows[0] = mapped(rows[0], strings.ToUpper)
			_ = writeRows(&b, append(rows, nil)) // a buffer does not fail
		}
	}
	table(r.changeRows())
	for _, c := range r.GetChanges() {
		if lines := remarks(c); len(lines) > 0 {
			fmt.Fprintf(&b, "%s\n  %s\n\n", inert(c.GetAddress()), strings.Join(mapped(lines, inert), "\n  "))
		}
	}
	fmt.Fprintf(&b, "%s\n\n", r.total())
	table(r.orgRows())
	for _, line := range append(r.notes, r.summary()) {
		fmt.Fprintln(&b, line)
	}
	_, err := b.WriteTo(w)
	return err
}

// writeMarkdown puts the tables last, so that a comment which is cut to size keeps what matters most.
func (r checkReport) writeMarkdown(w io.Writer) error {
	var b bytes.Buffer
	fmt.Fprintf(&b, "### Allot plan check\n\n**%s** %s\n", r.summary(), markdown(r.total()))
	for _, note := range r.notes {
		fmt.Fprintf(&b, "\n%s\n", note)
	}
	for _, c := range r.GetChanges() {
		if lines := remarks(c); len(lines) > 0 {
			fmt.Fprintf(&b, "\n**%s**\n- %s\n", markdown(c.GetAddress()), strings.Join(mapped(lines, markdown), "\n- "))
		}
	}
	for _, rows := range [][][]string{r.changeRows(), r.orgRows()} {
		if len(rows) > 1 {
			b.WriteByte('\n')
			_ = writeMarkdownRows(&b, rows) // a buffer does not fail
		}
	}
	_, err := b.WriteTo(w)
	return err
}

func (r checkReport) changeRows() [][]string {
	rows := [][]string{{"Resource", "Action", "Per hour", "Verdict"}}
	for _, c := range r.GetChanges() {
		cost := "unknown"
		if c.ChangePerHourMinor != nil {
			cost = cmp.Or(onlyIf(c.GetChangePerHourMinor() == 0, "-"), r.signed(c.GetChangePerHourMinor()))
		}
		rows = append(rows, []string{c.GetAddress(), spaced(word(c.GetAction())), cost, spaced(word(c.GetVerdict()))})
	}
	return rows
}

func (r checkReport) orgRows() [][]string {
	amount := func(minor int64) string { return money.Format(minor, r.GetCurrency()) }
	rows := [][]string{{"Org", "Per hour", "Per month", "Available", "Runway"}}
	for _, o := range r.GetOrgs() {
		rows = append(rows, []string{
			o.GetSlug(), amount(o.GetPerHourMinor()), amount(o.GetPerMonthMinor()), amount(o.GetAvailableMinor()),
			cmp.Or(runway(o.RunwaySeconds), "-"),
		})
	}
	return rows
}

// remarks lists all that is to be said of a change.
func remarks(c *allotv1.CheckedChange) (lines []string) {
	for _, d := range c.GetDenials() {
		lines = append(lines, noted("Denied: "+d.GetMessage(), d.GetReason(), d.GetRule()))
	}
	for _, d := range c.GetWarnings() {
		lines = append(lines, noted("Warning: "+d.GetMessage(), d.GetRule()))
	}
	switch {
	case c.GetNote() == "":
		return lines
	case c.GetVerdict() == allotv1.Verdict_VERDICT_NOT_CHECKED:
		return append(lines, "Not checked: "+c.GetNote())
	}
	return append(lines, "Note: "+c.GetNote())
}

func (r checkReport) total() string {
	var unpriced int
	for _, c := range r.GetChanges() {
		if c.ChangePerHourMinor == nil {
			unpriced++
		}
	}
	return fmt.Sprintf("Total: %s an hour, %s a month%s.", r.signed(r.GetChangePerHourMinor()), r.signed(r.GetChangePerMonthMinor()),
		onlyIf(unpriced > 0, fmt.Sprintf(", without the %d of unknown cost", unpriced)))
}

func (r checkReport) summary() string {
	if len(r.GetChanges()) == 0 {
		return "The plan changes nothing in Allot."
	}
	count := map[allotv1.Verdict]int{}
	for _, c := range r.GetChanges() {
		count[c.GetVerdict()]++
	}
	headline := map[allotv1.Verdict]string{allotv1.Verdict_VERDICT_ALLOWED: "Allowed", allotv1.Verdict_VERDICT_DENIED: "Denied"}
	return fmt.Sprintf("%s: %d allowed, %d denied, %d not checked.", cmp.Or(headline[r.GetVerdict()], "Not fully checked"),
		count[allotv1.Verdict_VERDICT_ALLOWED], count[allotv1.Verdict_VERDICT_DENIED], count[allotv1.Verdict_VERDICT_NOT_CHECKED])
}

func (r checkReport) signed(minor int64) string {
	return onlyIf(minor > 0, "+") + money.Format(minor, r.GetCurrency())
}

func spaced(word string) string { return strings.NewReplacer("_", " ", "-", " ").Replace(word) }
