package webhook_test

import (
	"go/ast"
	"go/parser"
	"go/token"
	"go/types"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/reflect/protoreflect"

	"github.com/allot-cloud/allot/controlplane/client"
	"github.com/allot-cloud/allot/controlplane/internal/rpc"
	"github.com/allot-cloud/allot/controlplane/internal/webhook"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

// declared reads the domains' source for all its strings, and for the constants that are actions.
func declared(t *testing.T) (texts, actions []string) {
	paths, err := filepath.Glob("../*/*.go")
	require.NoError(t, err)
	text := func(node ast.Node) string {
		literal, ok := node.(*ast.BasicLit)
		if !ok {
			return ""
		}
		unquoted, _ := strconv.Unquote(literal.Value)
		return unquoted
	}
	for _, path := range paths {
		if strings.HasSuffix(path, "_test.go") || path == "../webhook/catalogue.go" {
			continue
		}
		file, err := parser.ParseFile(token.NewFileSet(), path, nil, parser.SkipObjectResolution)
		require.NoError(t, err)
		for node := range ast.Preorder(file) {
			if spec, ok := node.(*ast.ValueSpec); ok && len(spec.Values) > 0 && spec.Type != nil && types.ExprString(spec.Type) == "change.Action" {
				actions = append(actions, text(spec.Values[0]))
			} else if found := text(node); found != "" {
				texts = append(texts, found)
			}
		}
	}
	return texts, actions
}

// entering returns the actions of a domain that records each state as FAMILY.STATE.
func entering[E interface {
	allotv1.AllocationState | allotv1.RefundState | allotv1.DisputeState
	protoreflect.Enum
}](family string) (actions []string) {
	values := E(0).Descriptor().Values()
	for i := 1; i < values.Len(); i++ {
		actions = append(actions, family+"."+rpc.Word(E(values.Get(i).Number())))
	}
	return actions
}

func TestTheCatalogueHasTheActionsThatTheServerRecords(t *testing.T) {
	t.Parallel()
	texts, actions := declared(t)
	actions = slices.Concat(actions,
		entering[allotv1.AllocationState]("allocation"), entering[allotv1.RefundState]("refund"), entering[allotv1.DisputeState]("dispute"))
	listed, families := map[string]bool{}, map[string]bool{}
	for _, entry := range webhook.Catalogue() {
		assert.True(t, slices.Contains(actions, entry.Type) || slices.Contains(texts, entry.Type), "nothing records %s", entry.Type)
		family, _, _ := strings.Cut(entry.Type, ".")
		listed[entry.Type], families[family] = true, true
	}
	offeredInPart := []string{"node", "usage", "webhook"}
	for _, action := range actions {
		if family, _, _ := strings.Cut(action, "."); families[family] && !slices.Contains(offeredInPart, family) {
			assert.True(t, listed[action], "the catalogue lacks %s", action)
		}
	}
}

func TestTheCatalogueIsListedInPages(t *testing.T) {
	s := newSite(t)
	all, err := client.Collect(client.All(t.Context(), s.As(s.org.Id, "member").Webhooks.ListEventTypes,
		&allotv1.ListEventTypesRequest{PageSize: 20}, (*allotv1.ListEventTypesResponse).GetEventTypes))
	require.NoError(t, err)
	assert.True(t, slices.EqualFunc(webhook.Catalogue(), all, func(a, b *allotv1.EventType) bool { return proto.Equal(a, b) }))
}
