package fleet

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/allot-cloud/allot/controlplane/internal/fault"
	"github.com/allot-cloud/allot/controlplane/internal/fleet/fleetdb"
	"github.com/allot-cloud/allot/controlplane/internal/rpc"
	"github.com/allot-cloud/allot/controlplane/internal/store"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

// A batch is the rows of an import, and what is wrong with them.
type batch struct {
	entries  []*entry
	problems []*allotv1.RowProblem
	// firstWith has, for each value that must be unique, the first row that has it.
	firstWith map[string]int32
}

// An entry is one row on its way to being a node.
type entry struct {
	*allotv1.NodeRow
	number int32
	draft  fleetdb.Node
	exists bool
	probed probe
	node   *allotv1.Node
}

func newBatch(rows []*allotv1.NodeRow) *batch {
	b := &batch{firstWith: map[string]int32{}}
	for i, row := range rows {
		b.entries = append(b.entries, &entry{NodeRow: row, number: cmp.Or(row.Row, int32(i+1))})
	}
	return b
}

func (b *batch) fresh() []*entry {
	return slices.DeleteFunc(slices.Clone(b.entries), func(e *entry) bool { return e.exists })
}

func (b *batch) fail(e *entry, column, problem string) {
	b.problems = append(b.problems, &allotv1.RowProblem{Row: e.number, Column: column, Problem: problem})
}

// blame notes a refusal of some of a row's fields. It returns any other error.
func (b *batch) blame(e *entry, err error) error {
	refusal, ok := errors.AsType[*fault.Error](err)
	if !ok || len(refusal.Fields) == 0 {
		return err
	}
	for _, field := range refusal.Fields {
		b.fail(e, field.Path, field.Problem)
	}
	return nil
}

// isFirst reports whether no earlier row has a value. If one has, its number goes into the problem.
func (b *batch) isFirst(e *entry, column, value, problem string) bool {
	if first, seen := b.firstWith[value]; seen {
		b.fail(e, column, fmt.Sprintf(problem, first))
		return false
	}
	b.firstWith[value] = e.number
	return true
}

func (b *batch) result() *allotv1.ImportNodesResponse {
	if len(b.problems) > 0 {
		slices.SortStableFunc(b.problems, func(x, y *allotv1.RowProblem) int { return cmp.Compare(x.Row, y.Row) })
		return &allotv1.ImportNodesResponse{Problems: b.problems}
	}
	total := int32(len(b.fresh()))
	resp := &allotv1.ImportNodesResponse{Probed: total, Total: total}
	for _, e := range b.entries {
		resp.Outcomes = append(resp.Outcomes, &allotv1.ImportedNode{Row: e.number, Added: !e.exists, Node: e.node})
	}
	return resp
}

// checkBatch finds what can be found without reaching a machine.
func (f *Fleet) checkBatch(ctx context.Context, tx *store.Tx, b *batch) error {
	for _, e := range b.entries {
		if err := b.blame(e, f.checkEntry(ctx, tx, b, e)); err != nil {
			return err
		}
	}
	return nil
}

func (f *Fleet) checkEntry(ctx context.Context, tx *store.Tx, b *batch, e *entry) (err error) {
	req := &allotv1.CreateNodeRequest{Name: e.Name, Sku: e.Sku, Region: e.Region, Host: e.Host, Port: e.Port, SshUser: e.SshUser, Backend: e.Backend}
	if err := rpc.Validate(req); err != nil {
		return err
	}
	unique := b.isFirst(e, "name", "name "+e.Name, "is that of row %d too. Rename or delete one of them")
	_, err = FindSKU(ctx, tx, e.Sku)
	if err := b.blame(e, err); err != nil {
		return err
	}
	if e.draft, err = f.draftNode(req); err != nil || !unique {
		return err
	}
	if e.Host != "" && !b.isFirst(e, "host", "address "+address(e.draft), "and port are those of row %d too. A machine can be only one node") {
		return nil
	}
	return b.compare(ctx, tx, e)
}

// compare holds a row against the node that has its name, or its address.
func (b *batch) compare(ctx context.Context, tx *store.Tx, e *entry) error {
	q := fleetdb.New(tx)
	id, found, err := store.Found(q.HolderOfName(ctx, e.Name))
	if !found && err == nil {
		id, found, err = store.Found(q.HolderOfAddress(ctx, fleetdb.HolderOfAddressParams{Host: e.Host, Port: e.draft.Port}))
	}
	if !found {
		return err
	}
	n, err := getNode(ctx, tx, id)
	if err != nil {
		return err
	}
	if n.Node.Name != e.Name {
		return fault.Invalid("host", "and port are those of node %s. A machine can be only one node", n.Node.Name)
	}
	e.exists, e.node = true, showNode(n)
	for _, cell := range []struct{ column, given, has string }{
		{"sku", e.Sku, e.node.Sku},
		{"region", e.Region, e.node.Region},
		{"backend", e.draft.Backend, e.node.Backend},
		{"host", strings.ToLower(e.Host), strings.ToLower(e.node.Host)},
		{"port", strconv.Itoa(int(e.draft.Port)), strconv.Itoa(int(e.node.Port))},
		{"ssh_user", e.draft.SSHUser, e.node.SshUser},
	} {
		if cell.given != cell.has {
			b.fail(e, cell.column, fmt.Sprintf("is %q, and node %s has %q. An import changes no node: mend the row, or use `allot node update`", cell.given, e.Name, cell.has))
		}
	}
	return nil
}
