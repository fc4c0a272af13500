package lifecycle

import (
	"context"
	"errors"
	"fmt"
	"regexp"
	"strconv"
	"strings"

	"github.com/hashicorp/terraform-plugin-framework/attr"
	"github.com/hashicorp/terraform-plugin-framework/diag"
	"github.com/hashicorp/terraform-plugin-framework/path"
	"github.com/hashicorp/terraform-plugin-framework/resource/schema"

	"github.com/allot-cloud/allot/controlplane/client"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

const unknownProvider = "The provider's endpoint or token is not known until apply."

// A Problem is an error in whole sentences, which the user reads as it is.
type Problem string

func (p Problem) Error() string { return string(p) }

// Problemf formats a [Problem].
func Problemf(format string, args ...any) error { return Problem(fmt.Sprintf(format, args...)) }

// A shape is the schema of a resource or of a data source.
type shape interface {
	TypeAtPath(context.Context, path.Path) (attr.Type, diag.Diagnostics)
}

func (r *managed[M, O]) explain(ctx context.Context, verb string, err error) diag.Diagnostics {
	if err == nil {
		return nil
	}
	var advice string
	switch refusal, ok := errors.AsType[*client.Error](err); {
	case !ok:
	case verb == "create" && holder(refusal) != "":
		advice = "\n\n" + ImportAdvice(r.def.Name, holder(refusal))
	case refusal.Reason == client.ReasonChangedMeanwhile:
		err = overtaken(*refusal)
	}
	return explain(ctx, discreet{r.def.Schema}, fmt.Sprintf("Can't %s %s", verb, r.def.Name), err, advice)
}

// discreet is a schema without its sensitive attributes. Terraform prints the
// line of the configuration at which a diagnostic points, so none may point there.
type discreet struct{ schema.Schema }

func (d discreet) TypeAtPath(ctx context.Context, at path.Path) (attr.Type, diag.Diagnostics) {
	if a, ok := d.Attributes[at.String()]; ok && a.IsSensitive() {
		return schema.Schema{}.TypeAtPath(ctx, at)
	}
	return d.Schema.TypeAtPath(ctx, at)
}

// overtaken words a refusal to overwrite a change for a user of Terraform, and blames the argument.
func overtaken(refusal client.Error) error {
	refusal.Fields = []client.FieldError{{
		Field: refusal.Metadata["field"],
		Message: "was changed in Allot after Terraform last read it, so this update was not made. " +
			"Plan again, with a refresh, to see that change and decide whether to overwrite it",
	}}
	return &refusal
}

// ImportAdvice tells how to adopt an object that the state lacks. Terraform
// never tells a provider the address of a resource, but prints it above each message.
func ImportAdvice(typeName, id string) string {
	return fmt.Sprintf("If it is meant to be this resource, as after an apply that was killed, import it, "+
		"with the address shown above:\n\n  terraform import %s.NAME %s", typeName, id)
}

// holder returns the ID of the object that has the name asked for, if that is a ground of the refusal.
func holder(refusal *client.Error) string {
	for _, denial := range refusal.Denials {
		if denial.GetReason() == client.ReasonNameTaken {
			return denial.GetMetadata()["id"]
		}
	}
	if refusal.Reason == client.ReasonNameTaken {
		return refusal.Metadata["id"]
	}
	return ""
}

// explain turns an error into one diagnostic for each field at fault, or else one for all.
func explain(ctx context.Context, schema shape, summary string, err error, advice string) (diags diag.Diagnostics) {
	refusal, ok := errors.AsType[*client.Error](err)
	if !ok {
		diags.AddError(summary, err.Error())
		return diags
	}
	if refusal.Reason != "" {
		advice += fmt.Sprintf("\n\nReason: %s. Request ID: %s.", refusal.Reason, refusal.RequestID)
	}
	if len(refusal.Denials) > 1 {
		diags.AddError(summary, "Allot refuses it on these grounds:\n"+Grounds(refusal.Denials)+advice)
		return diags
	}
	for _, field := range refusal.Fields {
		detail := fmt.Sprintf("%s %s.%s", field.Field, strings.TrimSuffix(field.Message, "."), advice)
		if at, ok := locate(ctx, schema, field.Field); ok {
			diags.AddAttributeError(at, summary, detail)
		} else {
			diags.AddError(summary, detail)
		}
	}
	if len(diags) == 0 {
		diags.AddError(summary, refusal.Message+advice)
	}
	return diags
}

// Grounds lists admission's denials, each on a line with its reason.
func Grounds(denials []*allotv1.Denial) string {
	lines := make([]string, len(denials))
	for i, denial := range denials {
		lines[i] = fmt.Sprintf("- %s: %s", denial.GetReason(), denial.GetMessage())
	}
	return strings.Join(lines, "\n")
}

var step = regexp.MustCompile(`\["([^"]*)"\]|\[(\d+)\]|\w+`)

// locate follows a field's path, such as quotas["events"].limit, as far as the schema has it.
func locate(ctx context.Context, schema shape, field string) (at path.Path, found bool) {
	for _, match := range step.FindAllStringSubmatch(field, -1) {
		next := at.AtName(match[0])
		if index, err := strconv.Atoi(match[2]); err == nil {
			next = at.AtListIndex(index)
		} else if match[1] != "" {
			next = at.AtMapKey(match[1])
		}
		if _, missing := schema.TypeAtPath(ctx, next); missing.HasError() {
			break
		}
		at, found = next, true
	}
	return at, found
}
