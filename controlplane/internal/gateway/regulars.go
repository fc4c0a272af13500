package gateway

import (
	"context"
	"crypto/sha256"
	"errors"
	"maps"
	"strings"
	"sync"
	"time"

	"github.com/allot-cloud/allot/controlplane/internal/rpc"
)

const (
	// A key is kept in mind for this long after its last call.
	regularFor  = time.Hour
	maxRegulars = 10_000
)

// regulars are the keys that have called lately. Any change empties whole caches, so
// what they need is read again without their asking, to be in memory if an outage comes.
type regulars struct {
	mu  sync.Mutex
	all map[regular]*visit
}

type regular struct {
	token [sha256.Size]byte
	orgID string
}

type visit struct {
	recall func(context.Context) (rpc.Caller, error)
	at     time.Time
}

func (x *exchange) noteRegular() {
	if x.spool == nil {
		return
	}
	_, token, _ := strings.Cut(x.r.Header.Get("Authorization"), " ")
	who, rs := regular{sha256.Sum256([]byte(token)), x.Grant.OrgID}, &x.regulars
	rs.mu.Lock()
	defer rs.mu.Unlock()
	if v := rs.all[who]; v != nil {
		v.at = time.Now()
	} else if recall := x.Identity.Reminder(strings.TrimSpace(token)); recall != nil && len(rs.all) < maxRegulars {
		rs.all[who] = &visit{recall, time.Now()}
	}
}

func (s *Service) remind(ctx context.Context) error {
	s.regulars.mu.Lock()
	maps.DeleteFunc(s.regulars.all, func(_ regular, v *visit) bool { return time.Since(v.at) > regularFor })
	all := maps.Clone(s.regulars.all)
	s.regulars.mu.Unlock()
	for who, v := range all {
		if !s.Writer.DB.Listening() {
			break
		}
		switch err := s.recall(ctx, v, who.orgID); {
		case isRefusal(err):
			s.regulars.mu.Lock()
			delete(s.regulars.all, who)
			s.regulars.mu.Unlock()
		case err != nil:
			return err
		}
	}
	return nil
}

// recall reads all that a call reads, which costs nothing where the caches have it.
func (s *Service) recall(ctx context.Context, v *visit, orgID string) error {
	caller, err := v.recall(ctx)
	if err != nil {
		return err
	}
	basis, err := s.Usage.BasisOf(ctx, orgID)
	if err != nil {
		return err
	}
	_, ofKeys := s.Keys.ForCaller(ctx, caller)
	_, ofRules := s.Gate.RulesOf(ctx, orgID, basis.PlanCode)
	return errors.Join(ofKeys, ofRules, s.Models.Recall(ctx, orgID))
}
