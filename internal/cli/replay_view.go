package cli

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"

	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

// maxOrgRows keeps a replay short enough to be a comment on a pull request. JSON has every org.
const maxOrgRows = 50

var replayViews = map[string]func(io.Writer, *allotv1.ReplayDecisionsRequest, *allotv1.Replay) error{
	"table": func(w io.Writer, req *allotv1.ReplayDecisionsRequest, r *allotv1.Replay) error {
		return showReplay(w, req, r, inert, writeRows)
	},
	"markdown": func(w io.Writer, req *allotv1.ReplayDecisionsRequest, r *allotv1.Replay) error {
		return showReplay(w, req, r, markdown, writeMarkdownRows)
	},
	"json": func(w io.Writer, _ *allotv1.ReplayDecisionsRequest, r *allotv1.Replay) error { return writeJSON(w, r) },
}

func showReplay(w io.Writer, req *allotv1.ReplayDecisionsRequest, r *allotv1.Replay, escape func(string) string, write func(io.Writer, [][]string) error) error {
	_, err := fmt.Fprintln(w, escape(replaySummary(req, r)))
	if changes(r.GetCounts()) == 0 {
		return err
	}
	for _, rows := range [][][]string{replayOrgRows(r), replayExampleTable.rows(r.GetExamples())} {
		if len(rows) > 1 {
			fmt.Fprintln(w)
			err = errors.Join(err, write(w, rows))
		}
	}
	return err
}

func changes(c *allotv1.ReplayCounts) int64 {
	return c.GetNewlyDenied() + c.GetNewlyAllowed() + c.GetNewlyWarned() + c.GetNoLongerWarned()
}

func replaySummary(req *allotv1.ReplayDecisionsRequest, r *allotv1.Replay) string {
	subject := "Rule " + req.GetRule().GetName()
	if key := req.GetKey(); key != nil {
		subject = fmt.Sprintf("Setting %s to %s", key.GetKey(), cmp.Or(key.GetValue(), "nothing"))
	}
	c, examined := r.GetCounts(), counted(r.GetExamined(), "logged decision")
	switch {
	case r.GetExamined() == 0:
		return subject + " was not tried: no decision is logged in its scope and time."
	case changes(c) == 0:
		return fmt.Sprintf("%s would change nothing in %s.", subject, examined)
	}
	kinds := slices.DeleteFunc([]string{
		number(c.GetNewlyDenied()) + " newly denied", number(c.GetNewlyAllowed()) + " newly allowed",
		number(c.GetNewlyWarned()) + " newly warned", number(c.GetNoLongerWarned()) + " no longer warned",
	}, func(kind string) bool { return strings.HasPrefix(kind, "0 ") })
	return fmt.Sprintf("%s would change %s in %s, going by %s: %s.",
		subject, counted(changes(c), "request"), counted(int64(len(r.GetOrgs())), "org"), examined, strings.Join(kinds, ", ")) +
		onlyIf(c.GetErrors() > 0, fmt.Sprintf(" On %d of them the rule fails to run.", c.GetErrors()))
}

func counted(n int64, thing string) string { return number(n) + " " + thing + onlyIf(n != 1, "s") }

// replayOrgRows puts first the orgs that would change the most.
func replayOrgRows(r *allotv1.Replay) [][]string {
	orgs := r.GetOrgs()
	slugs := slices.SortedFunc(maps.Keys(orgs), func(a, b string) int {
		return cmp.Or(cmp.Compare(changes(orgs[b]), changes(orgs[a])), cmp.Compare(a, b))
	})
	rows := [][]string{{"ORG", "NEWLY DENIED", "NEWLY ALLOWED", "NEWLY WARNED", "NO LONGER WARNED"}}
	for _, slug := range slugs[:min(len(slugs), maxOrgRows)] {
		c := orgs[slug]
		rows = append(rows, []string{cmp.Or(slug, "-"), number(c.GetNewlyDenied()), number(c.GetNewlyAllowed()), number(c.GetNewlyWarned()), number(c.GetNoLongerWarned())})
	}
	if more := len(slugs) - maxOrgRows; more > 0 {
		rows = append(rows, []string{fmt.Sprintf("and %d more; see --json", more), "-", "-", "-", "-"})
	}
	return rows
}

var replayExampleTable = table[*allotv1.ReplayExample]{
	col("Example", (*allotv1.ReplayExample).GetDecisionId),
	col("Time", func(e *allotv1.ReplayExample) string { return instant(e.GetCreatedAt()) }),
	col("Org", (*allotv1.ReplayExample).GetOrg),
	col("Action", (*allotv1.ReplayExample).GetAction),
	col("Change", func(e *allotv1.ReplayExample) string { return strings.ReplaceAll(e.GetChange(), "_", " ") }),
	col("Message", (*allotv1.ReplayExample).GetMessage),
}
