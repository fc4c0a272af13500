package policy

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"io/fs"
	"maps"
	"slices"
	"strings"

	"github.com/open-policy-agent/opa/v1/ast"
	"github.com/open-policy-agent/opa/v1/rego"
	"github.com/open-policy-agent/opa/v1/util"

	"github.com/allot-cloud/allot/controlplane/internal/fault"
	"github.com/allot-cloud/allot/internal/money"
	"github.com/allot-cloud/allot/policies"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

// Admission answers "is this request acceptable now?" with the Rego under policies/admission.
type Admission struct {
	query    rego.PreparedEvalQuery
	currency string
}

// NewAdmission compiles the built-in rules.
func NewAdmission(ctx context.Context, currency string) (*Admission, error) {
	return compile(ctx, policies.Admission, currency)
}

func compile(ctx context.Context, files fs.FS, currency string) (*Admission, error) {
	paths, err := fs.Glob(files, "admission/*.rego")
	if err != nil {
		return nil, err
	}
	options := []func(*rego.Rego){rego.Query("data.allot.admission.deny"), rego.Strict(true), rego.StrictBuiltinErrors(true)}
	for _, path := range paths {
		if strings.HasSuffix(path, "_test.rego") {
			continue
		}
		source, err := fs.ReadFile(files, path)
		if err != nil {
			return nil, err
		}
		options = append(options, rego.Module(path, string(source)))
	}
	query, err := rego.New(options...).PrepareForEval(ctx)
	return &Admission{query, currency}, err
}

// denial is a member of the Rego set deny.
type denial struct {
	Rank                  int
	Reason, Rule, Message string
	Details               map[string]any
}

// Judge returns every ground on which the rules refuse, the weightiest first.
// If the rules can't be evaluated, that is the ground.
func (a *Admission) Judge(ctx context.Context, input ast.Value) []*allotv1.Denial {
	found, err := a.evaluate(ctx, input)
	if err != nil {
		return []*allotv1.Denial{{
			Reason:  string(fault.PolicyDenied),
			Rule:    "evaluation",
			Message: fmt.Sprintf("The admission rules could not be evaluated, so the request is refused: %v. Tell an operator.", err),
		}}
	}
	slices.SortStableFunc(found, func(a, b denial) int { return cmp.Compare(a.Rank, b.Rank) })
	denials := make([]*allotv1.Denial, len(found))
	for i, d := range found {
		denials[i] = a.show(d)
	}
	return denials
}

func (a *Admission) evaluate(ctx context.Context, input ast.Value) ([]denial, error) {
	results, err := a.query.Eval(ctx, rego.EvalParsedInput(input))
	if err != nil {
		return nil, err
	}
	if len(results) != 1 {
		return nil, fmt.Errorf("deny has %d values", len(results))
	}
	encoded, err := json.Marshal(results[0].Expressions[0].Value)
	if err != nil {
		return nil, err
	}
	var found []denial
	// OPA's decoder keeps numbers exact.
	err = util.UnmarshalJSON(encoded, &found)
	return found, err
}

// show fills a message's placeholders in one pass, so that braces in a user's text stay text.
func (a *Admission) show(d denial) *allotv1.Denial {
	metadata := map[string]string{}
	var fill []string
	for name, value := range d.Details {
		metadata[name] = fmt.Sprint(value)
		shown := metadata[name]
		if number, ok := value.(json.Number); ok && strings.HasSuffix(name, "_minor") {
			if minor, err := number.Int64(); err == nil {
				shown = money.Format(minor, a.currency)
			}
		}
		fill = append(fill, "{"+name+"}", shown)
	}
	return &allotv1.Denial{Reason: d.Reason, Rule: d.Rule, Message: strings.NewReplacer(fill...).Replace(d.Message), Metadata: metadata}
}

// maxGrounds keeps a refusal short enough for a gRPC trailer. The decision log has them all.
const maxGrounds = 12

// Refusal turns one or more denials into an error, with the reason and numbers of the first.
func Refusal(denials []*allotv1.Denial) error {
	first := denials[0]
	refusal := fault.New(fault.Reason(first.Reason), "")
	var sentences []string
	for _, d := range denials[:min(len(denials), maxGrounds)] {
		sentences = append(sentences, d.Message)
		refusal.Details = append(refusal.Details, d)
	}
	refusal.Message = strings.Join(sentences, " ")
	maps.Copy(refusal.Metadata, first.Metadata)
	return refusal.With("rule", first.Rule)
}
