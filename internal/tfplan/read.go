package tfplan

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/allot-cloud/allot/internal/textfile"
)

// The limits of a plan. The last is the server's.
const (
	maxBytes   = 64 << 20
	maxDepth   = 200
	maxChanges = 2000
)

const (
	showAdvice  = "run terraform show -json PLANFILE > plan.json, and check that"
	planAdvice  = "run terraform plan -out=tfplan, then terraform show -json tfplan > plan.json, and check that"
	splitAdvice = "plan a part at a time, with -target"
)

// Read reads a plan from a file, or from stdin if path is "-". The endpoint is
// that of the server which is to judge it. No error quotes the file, since a
// plan and a state hold secrets.
func Read(path string, stdin io.Reader, endpoint string) (*Plan, error) {
	raw, err := textfile.ReadBytes(path, stdin, maxBytes)
	if errors.Is(err, textfile.ErrTooLarge) {
		return nil, fmt.Errorf("%w; %s", err, splitAdvice)
	}
	if err != nil {
		return nil, err
	}
	doc, err := parse(raw)
	if err != nil {
		return nil, fmt.Errorf("%s %w", textfile.Name(path), err)
	}
	plan := newPlan(doc, endpoint)
	if n := len(plan.Request.GetChanges()); n > maxChanges {
		return nil, fmt.Errorf("%s changes %d Allot resources, and the limit is %d; %s", textfile.Name(path), n, maxChanges, splitAdvice)
	}
	return plan, nil
}

// parse returns errors that complete a sentence which starts with the file's name.
func parse(raw []byte) (*document, error) {
	if bytes.HasPrefix(raw, []byte("PK\x03\x04")) {
		return nil, errors.New("is a binary plan file; " + showAdvice)
	}
	text, err := textfile.Decode(raw)
	if err != nil {
		return nil, err
	}
	text = strings.TrimRight(text, " \t\r\n\x1a") // DOS tools end a file with Ctrl-Z
	switch start := strings.TrimSpace(text); {
	case start == "":
		return nil, errors.New("is empty; " + planAdvice)
	case start[0] != '{':
		return nil, errors.New("is not a plan in JSON, and a plan's text for people can't be checked; " + planAdvice)
	case tooDeep(text):
		return nil, fmt.Errorf("is nested more than %d levels deep; flatten its deepest modules or values", maxDepth)
	}

	var doc document
	decoder := json.NewDecoder(strings.NewReader(text))
	decoder.UseNumber()
	if err := decoder.Decode(&doc); err != nil {
		return nil, fmt.Errorf("%s; %s", damage(text, err), showAdvice)
	}
	if err := doc.checkKind(); err != nil {
		return nil, err
	}
	if end := decoder.InputOffset(); end < int64(len(text)) {
		return nil, fmt.Errorf("has more text after the plan, which ends at line %d; %s", lineAt(text, end), showAdvice)
	}
	return &doc, nil
}

// checkKind tells a usable plan from the other JSON that Terraform writes.
func (d *document) checkKind() error {
	switch {
	case d.LogLevel != "":
		return errors.New("is the log that terraform plan -json prints, which has no values; " + planAdvice)
	case d.Lineage != "", d.FormatVersion != "" && d.PlannedValues == nil:
		return errors.New("is a state, and not a plan; " + planAdvice)
	case d.EncryptionVersion != "":
		return errors.New("is an encrypted plan or state; run tofu show -json PLANFILE > plan.json, and check that")
	case d.FormatVersion == "":
		return errors.New("is not a Terraform plan; " + planAdvice)
	case !strings.HasPrefix(d.FormatVersion, "1."):
		return errors.New("is not in version 1 of the plan format; use Terraform 1.5 or later, or a newer allot")
	case d.Errored:
		return errors.New("is from a plan that failed, so it lacks changes; mend the errors that terraform plan shows, and plan again")
	}
	return nil
}

func damage(text string, err error) string {
	if syntax, ok := errors.AsType[*json.SyntaxError](err); ok {
		return fmt.Sprintf("is not valid JSON, at line %d", lineAt(text, syntax.Offset))
	}
	if mismatch, ok := errors.AsType[*json.UnmarshalTypeError](err); ok {
		return "is not a Terraform plan, as " + mismatch.Field + " has another type in one"
	}
	return "is cut short"
}

func lineAt(text string, offset int64) int {
	return strings.Count(text[:min(offset, int64(len(text)))], "\n") + 1
}

// tooDeep reports whether JSON nests past the limit, without decoding it.
func tooDeep(text string) bool {
	depth, quoted := 0, false
	for i := 0; i < len(text) && depth <= maxDepth; i++ {
		switch c := text[i]; {
		case c == '"':
			quoted = !quoted
		case quoted && c == '\\':
			i++
		case quoted:
		case c == '{', c == '[':
			depth++
		case c == '}', c == ']':
			depth--
		}
	}
	return depth > maxDepth
}
