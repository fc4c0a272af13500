// Package statement sums an org's ledger by month. It reads nothing else for an
// amount, so it can't disagree with the ledger.
package statement

import (
	"cmp"
	"context"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/allot-cloud/allot/controlplane/internal/billing"
	"github.com/allot-cloud/allot/controlplane/internal/fault"
	"github.com/allot-cloud/allot/controlplane/internal/org"
	"github.com/allot-cloud/allot/controlplane/internal/statement/statementdb"
	"github.com/allot-cloud/allot/controlplane/internal/store"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

const monthLayout = "2006-01"

// Service is the StatementService.
type Service struct {
	DB       *store.DB
	Currency string
	// Issuer names the deployment in an export.
	Issuer string
}

// An item is the rent of one allocation in one project, the usage of one meter by one user in one project, or any other transfer.
type item = statementdb.ItemsRow

// A month is one snapshot of an org's ledger, from since up to until.
type month struct {
	org          org.Org
	since, until time.Time
	final        bool
	openingMinor int64
	items        []item
}

func (s *Service) read(ctx context.Context, orgID, name string) (month, error) {
	now := s.DB.Now()
	present := billing.MonthOf(now).Format(monthLayout)
	since, err := time.Parse(monthLayout, cmp.Or(strings.TrimSpace(name), present))
	if err != nil || since.After(now) {
		return month{}, fault.Invalid("month", "is %q, which is no month up to the present one. Give one such as %s", name, present)
	}
	return store.Read(ctx, s.DB, func(tx *store.Tx) (m month, err error) {
		q := statementdb.New(tx)
		m.since, m.until = since, since.AddDate(0, 1, 0)
		if m.org, err = org.Get(ctx, tx, orgID); err != nil {
			return m, err
		}
		if m.openingMinor, _, err = store.Found(q.Opening(ctx, statementdb.OpeningParams{OrgID: orgID, Since: m.since})); err != nil {
			return m, err
		}
		if !m.until.After(now) {
			if m.final, err = q.Reached(ctx, statementdb.ReachedParams{OrgID: orgID, Until: m.until}); err != nil {
				return m, err
			}
		}
		m.items, err = q.Items(ctx, statementdb.ItemsParams{OrgID: orgID, Since: m.since, Until: m.until})
		return m, err
	})
}

// GetStatement reads a month's statement.
func (s *Service) GetStatement(ctx context.Context, req *allotv1.GetStatementRequest) (*allotv1.GetStatementResponse, error) {
	m, err := s.read(ctx, req.OrgId, req.Month)
	if err != nil {
		return nil, err
	}
	rent := slices.DeleteFunc(slices.Clone(m.items), func(it item) bool { return it.AllocationID == "" })
	metered := slices.DeleteFunc(slices.Clone(m.items), func(it item) bool { return it.Meter == "" })
	charges := slices.Concat(rent, metered)
	shown := &allotv1.Statement{
		OrgId:        m.org.ID,
		Month:        m.since.Format(monthLayout),
		Currency:     s.Currency,
		Final:        m.final,
		OpeningMinor: m.openingMinor,
		ClosingMinor: m.openingMinor + total(m.items),
		UsageMinor:   -total(charges),
		ByProject:    shares(charges, func(it item) (string, string) { return it.ProjectID, it.Project }),
		ByUser:       shares(charges, func(it item) (string, string) { return it.UserID, it.UserName }),
		BySku:        shares(rent, func(it item) (string, string) { return it.SkuID, it.SkuCode }),
		ByMeter:      shares(metered, func(it item) (string, string) { return it.Meter, it.Meter }),
		Lines:        lines(m.items),
	}
	return &allotv1.GetStatementResponse{Statement: shown}, nil
}

func total(items []item) (minor int64) {
	for _, it := range items {
		minor += it.AmountMinor
	}
	return minor
}

// shares sums charges by what they are for, largest first.
func shares(charges []item, of func(item) (id, name string)) []*allotv1.StatementShare {
	byID := map[string]*allotv1.StatementShare{}
	for _, it := range charges {
		id, name := of(it)
		if byID[id] == nil {
			byID[id] = &allotv1.StatementShare{Id: id, Name: name}
		}
		byID[id].UsageMinor -= it.AmountMinor
	}
	return slices.SortedFunc(maps.Values(byID), func(a, b *allotv1.StatementShare) int {
		return cmp.Or(cmp.Compare(b.UsageMinor, a.UsageMinor), cmp.Compare(a.Id, b.Id))
	})
}

// lines sums items that differ only in their allocation, in the order in which each first came.
func lines(items []item) (lines []*allotv1.StatementLine) {
	byKey := map[[6]string]*allotv1.StatementLine{}
	for _, it := range items {
		key := [...]string{it.Kind, it.ProjectID, it.UserID, it.SkuID, it.Region, it.Meter}
		line := byKey[key]
		if line == nil {
			line = &allotv1.StatementLine{
				Kind: it.Kind, ProjectId: it.ProjectID, Project: it.Project, UserId: it.UserID, User: it.UserName, Sku: it.SkuCode, Region: it.Region, Meter: it.Meter,
			}
			lines, byKey[key] = append(lines, line), line
		}
		line.Quantity += it.Quantity
		line.AmountMinor += it.AmountMinor
		line.WrittenOffMinor += it.WrittenOffMinor
		line.DirectMinor += it.DirectMinor
	}
	return lines
}
