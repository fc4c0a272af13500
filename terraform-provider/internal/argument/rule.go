package argument

import (
	"context"
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/hashicorp/terraform-plugin-framework/attr"
	"github.com/hashicorp/terraform-plugin-framework/diag"
	"github.com/hashicorp/terraform-plugin-framework/path"
	"github.com/hashicorp/terraform-plugin-framework/schema/validator"
	"github.com/hashicorp/terraform-plugin-framework/types"
)

// Invalid blames one argument. The problem completes a sentence that starts with its path.
func Invalid(at path.Path, problem string) diag.Diagnostic {
	return diag.NewAttributeErrorDiagnostic(at, "Invalid "+at.String(), fmt.Sprintf("%s %s.", at, problem))
}

// A Rule validates a string. Its error completes a sentence that starts with
// the argument's name. Unlike the framework's validators it never quotes the
// value, which may be a secret pasted in the wrong place.
type Rule func(string) error

// Description implements [validator.String].
func (Rule) Description(context.Context) string { return "value must be one that Allot accepts" }

// MarkdownDescription implements [validator.String].
func (r Rule) MarkdownDescription(ctx context.Context) string { return r.Description(ctx) }

// ValidateString implements [validator.String].
func (r Rule) ValidateString(_ context.Context, req validator.StringRequest, resp *validator.StringResponse) {
	resp.Diagnostics.Append(r.Check(req.Path, req.ConfigValue))
}

// Check returns what is wrong with a value, or nil. One that is null or unknown passes.
func (r Rule) Check(at path.Path, value types.String) diag.Diagnostic {
	if !Given(value) {
		return nil
	}
	if err := r(value.ValueString()); err != nil {
		return Invalid(at, err.Error())
	}
	return nil
}

// CheckElement is [Rule.Check] for an element of a collection, which can't be null.
func (r Rule) CheckElement(at path.Path, element attr.Value) diag.Diagnostic {
	if element.IsNull() {
		return Invalid(at, "has a null where a string belongs; remove it, as compact() does")
	}
	return r.Check(at, element.(types.String))
}

// CheckSecret is [Rule.Check] for a secret. It blames the block and not the
// argument, since Terraform prints the line at which a diagnostic points.
func (r Rule) CheckSecret(at path.Path, value types.String) (diags diag.Diagnostics) {
	if invalid := r.Check(at, value); invalid != nil {
		diags.AddError(invalid.Summary(), invalid.Detail())
	}
	return diags
}

// OrEmpty also accepts "", which means that the argument is left out.
func (r Rule) OrEmpty() Rule {
	return func(s string) error {
		if s == "" {
			return nil
		}
		return r(s)
	}
}

// Handle accepts a name that is safe in a URL: a code, a slug or a region.
var Handle = Matching(`^[a-z0-9]([a-z0-9._-]*[a-z0-9])?$`, 63,
	"must be 1 to 63 lower-case letters, digits, '-', '_' or '.', with a letter or digit at each end")

// Email accepts an email address.
var Email = Matching(`^[^@\s]+@[^@\s]+$`, 254, "must be an email address such as lab@example.edu")

// IDOf accepts an ID with this prefix.
func IDOf(prefix string) Rule {
	return Matching(`^`+prefix+`_[0-9A-Za-z_-]+$`, 64,
		"must be an ID that starts with "+prefix+"_, not a name; use the id of the resource or data source")
}

// Matching accepts up to maxBytes that match pattern.
func Matching(pattern string, maxBytes int, problem string) Rule {
	re := regexp.MustCompile(pattern)
	return func(s string) error {
		if len(s) > maxBytes || !re.MatchString(s) {
			return errors.New(problem)
		}
		return nil
	}
}

// Line accepts one line of 1 to maxRunes characters.
func Line(maxRunes int) Rule {
	return func(s string) error {
		switch {
		case s == "":
			return errors.New("is empty; give it a value")
		case utf8.RuneCountInString(s) > maxRunes:
			return fmt.Errorf("must be at most %d characters; shorten it", maxRunes)
		case strings.ContainsFunc(s, func(r rune) bool { return r <= unicode.MaxASCII && unicode.IsControl(r) }):
			return errors.New("must be one line, with no control characters")
		}
		return nil
	}
}

// OneOf accepts the choices.
func OneOf(choices ...string) Rule {
	return func(s string) error {
		if !slices.Contains(choices, s) {
			return fmt.Errorf("must be one of: %s", strings.Join(choices, ", "))
		}
		return nil
	}
}

// A Range validates an integer. Both ends are included.
type Range struct{ Min, Max int64 }

// AtLeast returns a Range with no upper end.
func AtLeast(least int64) Range { return Range{Min: least, Max: math.MaxInt64} }

// Description implements [validator.Int64].
func (r Range) Description(context.Context) string { return r.String() }

// MarkdownDescription implements [validator.Int64].
func (r Range) MarkdownDescription(context.Context) string { return r.String() }

// ValidateInt32 implements [validator.Int32].
func (r Range) ValidateInt32(_ context.Context, req validator.Int32Request, resp *validator.Int32Response) {
	if Given(req.ConfigValue) && !r.Holds(int64(req.ConfigValue.ValueInt32())) {
		resp.Diagnostics.Append(Invalid(req.Path, "must be "+r.String()))
	}
}

// ValidateInt64 implements [validator.Int64].
func (r Range) ValidateInt64(_ context.Context, req validator.Int64Request, resp *validator.Int64Response) {
	if Given(req.ConfigValue) && !r.Holds(req.ConfigValue.ValueInt64()) {
		resp.Diagnostics.Append(Invalid(req.Path, "must be "+r.String()))
	}
}

// Holds reports whether n is in the range.
func (r Range) Holds(n int64) bool { return r.Min <= n && n <= r.Max }

func (r Range) String() string {
	if r.Max == math.MaxInt64 {
		return fmt.Sprintf("at least %d", r.Min)
	}
	return fmt.Sprintf("from %d to %d", r.Min, r.Max)
}
