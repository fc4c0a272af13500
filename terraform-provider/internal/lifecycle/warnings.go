package lifecycle

import (
	"context"
	"fmt"
	"strings"

	"github.com/hashicorp/terraform-plugin-framework/diag"

	"github.com/allot-cloud/allot/controlplane/client"
)

// warnings are what operators' rules say of one operation's calls, which are made in turn.
type warnings []string

// listen returns a context whose calls add to w.
func (w *warnings) listen(ctx context.Context) context.Context {
	return client.WithWarnings(ctx, func(warning string) { *w = append(*w, warning) })
}

// about returns them as one diagnostic, or nil if there are none. The summary
// names the object, as Terraform folds warnings that share one.
func (w *warnings) about(typeName, id string) diag.Diagnostic {
	if len(*w) == 0 {
		return nil
	}
	return diag.NewWarningDiagnostic(fmt.Sprintf("An operator's rule warns of %s %s", typeName, id), strings.Join(*w, "\n"))
}
