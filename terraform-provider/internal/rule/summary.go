package rule

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

// What a summary has room for.
const (
	maxOrgs        = 10
	examplesOfEach = 3
)

func headline(replay *allotv1.Replay) string {
	if changed(replay.Counts) == 0 {
		return "no past request would change"
	}
	return count(changed(replay.Counts), "past request") + " would change"
}

// details words a replay of the newest of the logged decisions.
func details(replay *allotv1.Replay, logged int64) string {
	lines := []string{"Replayed: " + count(logged, "logged decision") + "."}
	if replay.Examined < logged {
		lines[0] = fmt.Sprintf("Replayed: only the newest %d of %d logged decisions. `allot policy replay` takes all.", replay.Examined, logged)
	}
	if changed(replay.Counts) == 0 {
		return lines[0]
	}
	lines = append(lines, "Requests: "+kinds(replay.Counts)+".")
	if failures := replay.Counts.Errors; failures > 0 {
		lines = append(lines, fmt.Sprintf("The rule fails to run on %d of them.", failures))
	}
	return strings.Join(slices.Concat(lines, byOrg(replay.Orgs), examples(replay.Examples)), "\n")
}

// byOrg lists the orgs that would be affected most.
func byOrg(orgs map[string]*allotv1.ReplayCounts) []string {
	if len(orgs) == 0 {
		return nil
	}
	slugs := slices.SortedFunc(maps.Keys(orgs), func(a, b string) int {
		return cmp.Or(cmp.Compare(changed(orgs[b]), changed(orgs[a])), cmp.Compare(a, b))
	})
	lines := []string{"\nOrgs:"}
	for _, slug := range slugs[:min(len(slugs), maxOrgs)] {
		lines = append(lines, fmt.Sprintf("- %s: %s", slug, kinds(orgs[slug])))
	}
	if len(slugs) > maxOrgs {
		lines = append(lines, fmt.Sprintf("- and %d more", len(slugs)-maxOrgs))
	}
	return lines
}

func examples(all []*allotv1.ReplayExample) []string {
	if len(all) == 0 {
		return nil
	}
	lines, shown := []string{"\nExamples:"}, map[string]int{}
	for _, e := range all {
		if shown[e.Change]++; shown[e.Change] <= examplesOfEach {
			lines = append(lines, fmt.Sprintf("- %s: %s in %s on %s (%s): %s", strings.ReplaceAll(e.Change, "_", " "),
				e.Action, e.Org, e.CreatedAt.AsTime().Format(time.DateOnly), e.DecisionId, e.Message))
		}
	}
	return lines
}

func changed(c *allotv1.ReplayCounts) int64 {
	return c.NewlyDenied + c.NewlyAllowed + c.NewlyWarned + c.NoLongerWarned
}

// kinds words each kind of change of which there is any.
func kinds(c *allotv1.ReplayCounts) string {
	var parts []string
	add := func(n int64, kind string) {
		if n > 0 {
			parts = append(parts, fmt.Sprint(n, " ", kind))
		}
	}
	add(c.NewlyDenied, "newly denied")
	add(c.NewlyAllowed, "newly allowed")
	add(c.NewlyWarned, "newly warned")
	add(c.NoLongerWarned, "no longer warned")
	return strings.Join(parts, ", ")
}

func count(n int64, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return fmt.Sprint(n, " ", noun)
}
