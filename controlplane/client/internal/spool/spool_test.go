package spool

import (
	"compress/gzip"
	"io"
	"os"
	"path/filepath"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"go.etcd.io/bbolt"

	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

func open(t *testing.T, dir string, capacity int) *Spool {
	t.Helper()
	s, err := Open(dir, capacity)
	require.NoError(t, err)
	t.Cleanup(func() { assert.NoError(t, s.Close()) })
	return s
}

// The fixture stands for the files in users' hands. Never write it anew: add one for a new version.
func TestAFileOfVersion1StillOpens(t *testing.T) {
	t.Parallel()
	packed, err := os.Open("testdata/v1.db.gz")
	require.NoError(t, err)
	defer packed.Close()
	unpacked, err := gzip.NewReader(packed)
	require.NoError(t, err)
	data, err := io.ReadAll(unpacked)
	require.NoError(t, err)
	dir := t.TempDir()
	require.NoError(t, os.WriteFile(filepath.Join(dir, FileName), data, 0o600))
	s, at := open(t, dir, 10), time.Date(2026, 1, 2, 3, 4, 5, 0, time.UTC)

	assert.Equal(t, Size{Queued: 2, Dead: 1}, s.Size())
	heads, last, err := s.Heads()
	require.NoError(t, err)
	assert.Equal(t, []Key{{"org_a", 2}, {"org_ab", 3}}, heads)
	assert.EqualValues(t, 3, last)

	dead, err := s.Dead(Key{}, 10)
	require.NoError(t, err)
	require.Len(t, dead, 1)
	assert.Equal(t, &Refusal{Reason: "UNKNOWN_METER", Message: "no such meter", At: at}, dead[0].Refusal)
	require.NoError(t, s.Requeue([]Key{dead[0].Key}))
	items, err := s.Peek("org_a", 10)
	require.NoError(t, err)
	require.Len(t, items, 2)
	for i, id := range []string{"first", "second"} {
		assert.Equal(t, id, items[i].Event.Id)
		assert.EqualValues(t, i+1, items[i].Event.Quantity)
		assert.Equal(t, at, items[i].Event.OccurredAt.AsTime())
	}

	known, err := s.Known("org_a")
	require.NoError(t, err)
	assert.Equal(t, []string{"reports"}, known.Entitlements.GetModules())
	assert.Equal(t, Standing{at, allotv1.OrgStatus_ORG_STATUS_SUSPENDED, allotv1.Enforcement_ENFORCEMENT_READ_ONLY}, known.Heard)
}

func TestAFileOfALaterVersionOrOfAnotherKindIsRefused(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	s := open(t, dir, 10)
	require.NoError(t, s.db.Update(func(tx *bbolt.Tx) error { return tx.Bucket(metaBucket).Put(versionKey, []byte("2")) }))
	require.NoError(t, s.Close())
	_, err := Open(dir, 10)
	assert.ErrorContains(t, err, `its format is "2"`)

	require.NoError(t, os.WriteFile(filepath.Join(dir, FileName), []byte("notes"), 0o600))
	_, err = Open(dir, 10)
	assert.ErrorContains(t, err, "move it aside")
}

func TestWritesThatArriveDuringACommitShareTheNextAndFailAlone(t *testing.T) {
	t.Parallel()
	s := open(t, t.TempDir(), 40)
	entered, release := make(chan struct{}), make(chan struct{})
	s.submit(func(*bbolt.Tx, *Size) error {
		close(entered)
		<-release
		return nil
	})
	<-entered
	var writers sync.WaitGroup
	var full atomic.Int32
	for range 50 {
		writers.Go(func() {
			if err := s.Add("org_a", []*allotv1.UsageEvent{{Id: "x"}}); err != nil && assert.ErrorIs(t, err, ErrFull) {
				full.Add(1)
			}
		})
	}
	assert.Eventually(t, func() bool {
		s.mu.Lock()
		defer s.mu.Unlock()
		return s.next != nil && len(s.next.writes) == 50
	}, time.Minute, time.Millisecond)
	close(release)
	writers.Wait()

	assert.EqualValues(t, 10, full.Load())
	items, err := s.Peek("org_a", 100)
	require.NoError(t, err)
	assert.Len(t, items, 40)
}
