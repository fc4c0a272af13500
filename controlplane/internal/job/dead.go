package job

import (
	"context"
	"encoding/json"
	"errors"
	"time"

	"github.com/riverqueue/river"
	"github.com/riverqueue/river/rivertype"

	"github.com/allot-cloud/allot/controlplane/internal/store"
)

// A Dead job has used up its attempts. It is kept until it is revived.
type Dead struct {
	Number    int64
	Kind      string
	TargetID  string
	Attempts  int
	LastError string
	FailedAt  time.Time
}

// ListDead returns up to limit dead jobs whose numbers follow after.
func (r *Runner) ListDead(ctx context.Context, after int64, limit int) ([]Dead, error) {
	list, err := r.river.JobList(ctx, river.NewJobListParams().
		States(rivertype.JobStateDiscarded).
		Where("id > @after", river.NamedArgs{"after": after}).
		OrderBy(river.JobListOrderByID, river.SortOrderAsc).
		First(limit))
	if err != nil {
		return nil, err
	}
	dead := make([]Dead, len(list.Jobs))
	for i, row := range list.Jobs {
		var t task
		if err := json.Unmarshal(row.EncodedArgs, &t); err != nil {
			return nil, err
		}
		dead[i] = Dead{Number: row.ID, Kind: t.Name, TargetID: t.TargetID, Attempts: row.Attempt, FailedAt: store.Value(row.FinalizedAt)}
		if n := len(row.Errors); n > 0 {
			dead[i].LastError = row.Errors[n-1].Error
		}
	}
	return dead, nil
}

// Revive gives a dead job another attempt, and reports whether there was one of this number.
func (r *Runner) Revive(ctx context.Context, tx *store.Tx, number int64) (bool, error) {
	inner, err := tx.Pgx(ctx)
	if err != nil {
		return false, err
	}
	row, err := r.river.JobGetTx(ctx, inner, number)
	if errors.Is(err, river.ErrNotFound) {
		return false, nil
	}
	if err != nil || row.State != rivertype.JobStateDiscarded {
		return false, err
	}
	_, err = r.river.JobRetryTx(ctx, inner, number)
	return err == nil, err
}
