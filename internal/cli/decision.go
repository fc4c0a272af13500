package cli

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"connectrpc.com/connect"
	"github.com/spf13/cobra"

	"github.com/allot-cloud/allot/controlplane/client"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
	api "github.com/allot-cloud/allot/proto/gen/allot/v1/allotv1connect"
)

var (
	requestNoun  = noun{name: "request", prefix: "req"}
	decisionNoun = noun{name: "decision", prefix: "dec"}
)

func decisionsCommand() *cobra.Command {
	return command("decisions", "List logged decisions, newest first", callPages(api.DecisionServiceClient.ListDecisions), decisionTable.list,
		orgFilter.or(tenantsOrg),
		flag("action", "only this `ACTION`, such as allocation.create"),
		flag("request-id", "only those on the request with this `ID`"),
		flag("allowed", "only those that were allowed; with --allowed=false, only denials"), limit)
}

func explainCommand() *cobra.Command {
	return bareCommand(theCaller, "explain", "Tell why a request was denied; without an ID, your latest denial", explain,
		arg("[REQUEST_ID|DECISION_ID]", "id").as(explainedID),
		switchOption("all-keys", "show every policy key, and not only those that a rule used"),
		switchOption("input", "show the input that the rules saw"),
		switchOption("json", "print the whole decision as JSON"))
}

func explainedID(_ *session, text string) (any, error) {
	if !requestNoun.isID(text) && !decisionNoun.isID(text) {
		return nil, fmt.Errorf("%q is not the ID of a request (req_…) or of a decision (dec_…); see the refusal's message, or allot policy decisions", text)
	}
	return text, nil
}

// offerExplanation adds the next step to an error by which admission refused a request.
func offerExplanation(err error) error {
	if refusal, ok := errors.AsType[*client.Error](err); ok && len(refusal.Denials) > 0 && requestNoun.isID(refusal.RequestID) {
		return fmt.Errorf("%w\nTo see the rules and keys behind this: allot policy explain %s", err, refusal.RequestID)
	}
	return err
}

func explain(s *session, req *allotv1.GetDecisionRequest) error {
	decision, err := findDecision(s, req.GetId())
	w := s.cmd.OutOrStdout()
	switch {
	case err != nil:
		return err
	case s.isOn("json"):
		return writeJSON(w, &allotv1.GetDecisionResponse{Decision: decision})
	}
	keys := slices.DeleteFunc(slices.Clone(decision.GetKeys()), func(k *allotv1.KeyInForce) bool { return !k.GetUsed() && !s.isOn("all-keys") })
	err = errors.Join(decisionTable.one(w, decision), keyInForceTable.below(w, keys))
	if err != nil || !s.isOn("input") {
		return err
	}
	if decision.GetInput() == nil {
		s.notef("This decision has no input: it was made before any rule was asked, or its input was erased.")
		return nil
	}
	fmt.Fprintln(w)
	return writeJSON(w, decision.GetInput())
}

// findDecision looks among the caller's own decisions, which anyone may read, and then in the log.
func findDecision(s *session, id string) (*allotv1.Decision, error) {
	const notLogged = "Refused reads and previews are not logged, allowed requests may be sampled, and old decisions expire"
	if !decisionNoun.isID(id) {
		own, err := s.Decisions.GetOwnDecision(s.ctx, &allotv1.GetOwnDecisionRequest{RequestId: id})
		switch {
		case !client.IsNotFound(err):
			return own.GetDecision(), err
		case id == "":
			return nil, errors.New("no denial of yours is logged. " + notLogged)
		}
		logged, err := decisionOn(s, id)
		switch {
		case err != nil:
			return nil, err
		case logged == "":
			return nil, fmt.Errorf("no decision on request %s is logged where you may read it. %s", id, notLogged)
		}
		id = logged
	}
	found, err := s.Decisions.GetDecision(s.ctx, &allotv1.GetDecisionRequest{Id: id})
	if connect.CodeOf(err) == connect.CodePermissionDenied {
		err = fmt.Errorf("%w\nFor a request of your own, give the request's ID", err)
	}
	return found.GetDecision(), err
}

// decisionOn returns the ID of the decision on a request, or "" if it is in no log that the caller may read.
func decisionOn(s *session, requestID string) (string, error) {
	caller, err := s.caller()
	if err != nil {
		return "", err
	}
	for _, role := range caller.GetRoles() {
		page, err := s.Decisions.ListDecisions(s.ctx, &allotv1.ListDecisionsRequest{OrgId: role.GetOrgId(), RequestId: requestID})
		switch {
		case connect.CodeOf(err) == connect.CodePermissionDenied:
		case err != nil:
			return "", err
		case len(page.GetDecisions()) > 0:
			return page.GetDecisions()[0].GetId(), nil
		}
	}
	return "", nil
}

var decisionTable = table[*allotv1.Decision]{
	col("Time", func(d *allotv1.Decision) string { return instant(d.GetCreatedAt()) }),
	col("ID", (*allotv1.Decision).GetId),
	detail("Request", (*allotv1.Decision).GetRequestId),
	col("Org", (*allotv1.Decision).GetOrgId),
	col("Action", (*allotv1.Decision).GetAction),
	col("Verdict", func(d *allotv1.Decision) string {
		if !d.GetAllowed() {
			return noted("denied", slices.Compact(mapped(d.GetDenials(), (*allotv1.Denial).GetRule))...)
		}
		return noted("allowed", onlyIf(len(d.GetWarnings()) > 0, "warned"), onlyIf(d.GetWeight() > 1, "a sample of "+number(d.GetWeight())))
	}),
	detail("Actor", (*allotv1.Decision).GetActorId),
	detail("Role", func(d *allotv1.Decision) string {
		return cmp.Or(strings.Join(slices.DeleteFunc([]string{
			onlyIf(d.GetRole() != "", d.GetRole()+" in the org"), onlyIf(d.GetPlatformRole() != "", d.GetPlatformRole()+" on the platform"),
		}, func(role string) bool { return role == "" }), ", "), "none")
	}),
	detail("Permission", (*allotv1.Decision).GetPermission),
	details("Denied by", func(d *allotv1.Decision) []string { return grounds(d, d.GetDenials()) }),
	details("Warned by", func(d *allotv1.Decision) []string { return grounds(d, d.GetWarnings()) }),
	details("Rules asked", func(d *allotv1.Decision) []string { return mapped(d.GetRules(), ruleVersion) }),
}

// grounds gives each denial two lines: its rule, and what that said.
func grounds(d *allotv1.Decision, denials []*allotv1.Denial) []string {
	var lines []string
	for _, denial := range denials {
		rule := noted(denial.GetRule(), "built in")
		if i := slices.IndexFunc(d.GetRules(), func(r *allotv1.RuleVersion) bool { return r.GetId() == denial.GetMetadata()["rule_id"] }); i >= 0 {
			rule = ruleVersion(d.GetRules()[i])
		}
		lines = append(lines, rule, "  "+noted(denial.GetMessage(), denial.GetReason()))
	}
	return lines
}

func ruleVersion(r *allotv1.RuleVersion) string {
	return noted(r.GetName(), "version "+number(r.GetVersion()), r.GetScope()+" scope", onlyIf(r.GetMode() == "warn", "warn mode"), r.GetId())
}

var keyInForceTable = table[*allotv1.KeyInForce]{
	col("Key", (*allotv1.KeyInForce).GetKey),
	col("Value", (*allotv1.KeyInForce).GetValue),
	col("Scope", func(k *allotv1.KeyInForce) string { return noted(k.GetScope(), k.GetScopeId()) }),
}
