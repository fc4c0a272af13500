package cli

import (
	"io"

	"github.com/spf13/cobra"
	"google.golang.org/protobuf/proto"

	"github.com/allot-cloud/allot/controlplane/client"
	"github.com/allot-cloud/allot/internal/rules/ruletest"
	"github.com/allot-cloud/allot/internal/textfile"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
	api "github.com/allot-cloud/allot/proto/gen/allot/v1/allotv1connect"
)

func ruleCommand() *cobra.Command {
	which := inputs{arg("RULE", "id").as(ruleID), flagsOnly{ruleScopes}}
	mode := flag("mode", "the `MODE`: enforce, as at first, or warn, in which it refuses nothing")
	return group("rule", "Manage Rego rules, which refuse requests or warn of them",
		command("create", "Put a rule in force, globally unless a flag names a scope", call(api.RuleServiceClient.CreateRule), ruleTable.one,
			arg("NAME", "name"), arg("FILE", "rego").as(readRule), ruleScopes, mode),
		command("get", "Show a rule, and its Rego", call(api.RuleServiceClient.GetRule), showRule, which),
		command("list", "List rules", callPages(api.RuleServiceClient.ListRules), ruleTable.list,
			flag("scope", "only those in this `SCOPE`: global, plan or org"), ruleScopes),
		command("update", "Make a new version of a rule", call(api.RuleServiceClient.UpdateRule), ruleTable.one,
			which, arg("[FILE]", "rego").as(readRule), flag("name", "a new `NAME`"), mode),
		command("delete", "Take a rule out of force; its versions stay", call(api.RuleServiceClient.DeleteRule), says("The rule is deleted."),
			which, auditReason),
		command("versions", "List a rule's versions, newest first; --json has the Rego of each",
			callPages(api.RuleServiceClient.ListRuleVersions), ruleTable.list, which, limit),
	)
}

// ruleID looks a name up in the scope that a flag gives, and else in all.
var ruleID = idOf(noun{"rule", "rule", "allot rule list"}, func(s *session, name string) ([]*allotv1.Rule, error) {
	scope, id, err := ruleScopes.chosen(s)
	if err != nil {
		return nil, err
	}
	return client.Collect(client.All(s.ctx, s.Rules.ListRules,
		&allotv1.ListRulesRequest{Name: name, Scope: scope, ScopeId: id}, (*allotv1.ListRulesResponse).GetRules))
})

func readRule(s *session, path string) (any, error) { return checkedRego(s, path) }

// checkedRego reads a rule's file, and has the server check it, so that each
// problem is told with the file's name and line.
func checkedRego(s *session, path string) (string, error) {
	rego, err := textfile.Read(path, s.cmd.InOrStdin(), ruletest.MaxFileBytes)
	if err != nil {
		return "", err
	}
	rego = textfile.Clean(rego)
	checked, err := s.Rules.CheckRule(s.ctx, &allotv1.CheckRuleRequest{Rego: rego})
	if err != nil {
		return "", err
	}
	var problems ruletest.Problems
	for _, p := range checked.GetProblems() {
		problems = append(problems, ruletest.Problem{File: textfile.Name(path), Line: int(p.GetLine()), Message: p.GetMessage()})
	}
	if len(problems) > 0 {
		return "", problems
	}
	return rego, nil
}

var ruleTable = table[*allotv1.Rule]{
	col("ID", (*allotv1.Rule).GetId),
	col("Name", (*allotv1.Rule).GetName),
	col("Scope", func(r *allotv1.Rule) string { return noted(r.GetScope(), r.GetScopeId()) }),
	col("Mode", (*allotv1.Rule).GetMode),
	col("Version", func(r *allotv1.Rule) string { return number(r.GetVersion()) }),
	col("Updated", func(r *allotv1.Rule) string { return instant(r.GetUpdatedAt()) + " by " + r.GetUpdatedBy() }),
}

func showRule(w io.Writer, resp proto.Message) error {
	if err := ruleTable.one(w, resp); err != nil {
		return err
	}
	return writeLines(w, "\n"+resp.(*allotv1.GetRuleResponse).GetRule().GetRego())
}
