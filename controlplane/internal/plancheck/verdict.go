package plancheck

import (
	"cmp"
	"errors"
	"slices"

	"github.com/allot-cloud/allot/controlplane/internal/fault"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

const (
	allowed    = allotv1.Verdict_VERDICT_ALLOWED
	notChecked = allotv1.Verdict_VERDICT_NOT_CHECKED
	denied     = allotv1.Verdict_VERDICT_DENIED
)

// leaveOut marks a change as not checked, which casts doubt on the later ones that it bears on.
func (c *check) leaveOut(p *planned, why string) {
	if p.result.Verdict < notChecked {
		p.result.Verdict, p.result.Note = notChecked, why
	}
	c.unchecked = append(c.unchecked, p)
}

// bearsOn reports whether p, had it been made, could have changed what a later change met: a refusal, or nil.
func (p *planned) bearsOn(later *planned, refusal *fault.Error) bool {
	switch {
	case p == later:
		return false
	case refusal != nil:
		// A new allocation only takes away, so the denials after it stand.
		return refusal.Reason != fault.InvalidArgument && (p.Type != allocationType || p.Action == update)
	}
	return later.Action != destroy && (later.Type == allocationType || p.Type == ruleType || p.Type == keyType)
}

// conclude turns the outcome of a call into a verdict. It returns an error that is no refusal.
func (c *check) conclude(p *planned, err error) error {
	refusal, refused := errors.AsType[*fault.Error](err)
	if err != nil && !refused {
		return err
	}
	doubt := slices.IndexFunc(c.unchecked, func(earlier *planned) bool { return earlier.bearsOn(p, refusal) })
	switch {
	case p.result.Verdict == denied:
	case refused && doubt < 0:
		p.result.Verdict, p.result.Denials, p.result.Note = denied, denialsOf(refusal), ""
	case doubt >= 0 && p.result.Verdict == allowed:
		p.result.Verdict, p.result.Note = notChecked, "It may depend on "+c.unchecked[doubt].Address+", which is not checked."
		if refused {
			p.result.Note += " Without that, it is refused: " + refusal.Message
		}
	}
	return nil
}

func denialsOf(refusal *fault.Error) (denials []*allotv1.Denial) {
	for _, detail := range refusal.Details {
		if denial, ok := detail.(*allotv1.Denial); ok {
			denials = append(denials, denial)
		}
	}
	if denials == nil {
		return []*allotv1.Denial{{Reason: string(refusal.Reason), Rule: cmp.Or(refusal.Metadata["key"], "request"), Message: refusal.Message, Metadata: refusal.Metadata}}
	}
	return denials
}
