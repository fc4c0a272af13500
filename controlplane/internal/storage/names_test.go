package storage_test

import (
	"net/http"
	"strings"
	"sync"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestFoldersAreMadeListedRenamedAndDeleted(t *testing.T) {
	onEach(t, func(t *testing.T, r rig) {
		// The neighbours sort just before and just after the folder's subtree.
		for _, path := range []string{"é/b/deep", "é/top", "é.", "é0/other"} {
			r.put(path, path)
		}
		assert.Empty(t, reason(r.mkdir("é/empty/")))
		assert.Equal(t, "NAME_TAKEN", reason(r.mkdir("é")))
		assert.Equal(t, "NAME_TAKEN", reason(r.mkdir("é/top/below")))
		assert.Equal(t, "NAME_TAKEN", reason(r.tryPut("é/b", "over a folder")))
		assert.Equal(t, "NAME_TAKEN", reason(r.tryPut("é/top/below", "in a file")))
		assert.Equal(t, "INVALID_ARGUMENT", reason(r.ls("é/top")))
		assert.Equal(t, "INVALID_ARGUMENT", reason(r.tryGet("é/b")))
		assert.Equal(t, "NOT_FOUND", reason(r.ls("missing")))

		assert.Equal(t, "INVALID_ARGUMENT", reason(r.mv("é", "é/b/inside", false)))
		assert.Equal(t, "INVALID_ARGUMENT", reason(r.mv("é/top", "é/top", true)))
		assert.Equal(t, "NAME_TAKEN", reason(r.mv("é", "é0", true)))
		assert.Equal(t, "NAME_TAKEN", reason(r.mv("é", "é.", true)))
		assert.Equal(t, "NAME_TAKEN", reason(r.mv("é", "é./inside", false)))
		assert.Equal(t, "NAME_TAKEN", reason(r.mv("é/top", "é.", false)))
		assert.Equal(t, "NOT_FOUND", reason(r.mv("missing", "found", false)))
		assert.Equal(t, "INVALID_ARGUMENT", reason(r.mv("é", strings.Repeat("x/", 510)+"x", false)), "what it holds would be out of reach")

		keys := r.bucket.keys()
		require.Empty(t, reason(r.mv("é", "new/名", false)))
		assert.Equal(t, []string{"new/", "new/名/", "new/名/b/", "new/名/b/deep", "new/名/empty/", "new/名/top", "é.", "é0/", "é0/other"}, r.tree(""))
		assert.Equal(t, "é/b/deep", r.get("new/名/b/deep"))
		assert.Equal(t, keys, r.bucket.keys(), "a rename touches no blob")

		require.Empty(t, reason(r.mv("new/名/top", "é.", true)))
		assert.Equal(t, "é/top", r.get("é."))
		assert.Equal(t, "IN_USE", reason(r.rm("new", false)))
		assert.Empty(t, reason(r.rm("new/名/empty", false)))
		gone, err := r.rm("new", true)
		require.NoError(t, err)
		assert.EqualValues(t, 4, gone.Deleted)
		assert.Equal(t, []string{"é.", "é0/", "é0/other"}, r.tree(""))
		r.holdsOnly("é/top", "é0/other")
	})
}

func TestTwoFoldersCannotBeMovedIntoEachOther(t *testing.T) {
	onEach(t, func(t *testing.T, r rig) {
		r.put("a/one", "1")
		r.put("b/two", "2")
		other := r.replica()
		var race sync.WaitGroup
		race.Go(func() { assert.Empty(t, reason(r.mv("a", "b/a", false))) })
		race.Go(func() { assert.Empty(t, reason(other.mv("b", "a/b", false))) })
		race.Wait()
		assert.Contains(t, [][]string{
			{"a/", "a/b/", "a/b/a/", "a/b/a/one", "a/b/two"},
			{"b/", "b/a/", "b/a/b/", "b/a/b/two", "b/a/one"},
		}, r.tree(""))
	})
}

func TestABadPathIsRefusedByEveryOperation(t *testing.T) {
	onEach(t, func(t *testing.T, r rig) {
		r.put("kept", "text")
		for _, path := range []string{
			"..", ".", "../kept", "a/../kept", "a/..", "a//b", "/", "/kept", "C:/kept", `a\b`, `..\kept`, "a\x00b", "a\nb", "a\x7f", "a\u0085", "gpj.\u202eexe",
			"%2e%2e/kept", "%2E./kept", "..%2fkept", "%2fkept", "a%5cb", "a%00", "a%0d%0a", "%252e%252e/kept", "a%255Cb", "a%2500", "%25252e%25252e", "%%32%65%%32%65",
			"%c0%ae%c0%ae/kept", strings.Repeat("x", 256), strings.Repeat("x/", 512) + "x",
		} {
			for operation, got := range map[string]string{
				"put": reason(r.tryPut(path, "text")), "get": reason(r.tryGet(path)), "stat": reason(r.stat(path)), "ls": reason(r.ls(path)),
				"mkdir": reason(r.mkdir(path)), "mv from": reason(r.mv(path, "new", false)), "mv to": reason(r.mv("kept", path, false)), "rm": reason(r.rm(path, true)),
			} {
				assert.Equal(t, "INVALID_ARGUMENT", got, "%s %q", operation, path)
			}
		}
		assert.Equal(t, "INVALID_ARGUMENT", reason(r.rm("", true)), "a forgotten path doesn't empty the namespace")
		for _, query := range []string{"", "path=", "path=folder/", "path=%ff", "path=%zz", "path=%2e%2e%2fkept", "path=a&path=b", "path=a&b", "path=a;b"} {
			assert.Equal(t, "INVALID_ARGUMENT", r.raw(http.MethodPut, query, nil).reason(), query)
		}
		assert.Equal(t, []string{"kept"}, r.tree(""))
		r.holdsOnly("text")
	})
}

func TestNamesAreTextInAnyScriptAndEitherNormalForm(t *testing.T) {
	onEach(t, func(t *testing.T, r rig) {
		names := []string{" run 1.csv ", "100% a+b&c=d?#;.txt", "a%20b", "...", "..a", "Case", "case", "данные", "データ", "می\u200cخواهم", "🧪", strings.Repeat("名", 85), strings.Repeat("字", 85)}
		for _, name := range names {
			r.put(name, name)
			assert.Equal(t, name, r.get(name))
		}
		assert.ElementsMatch(t, names, r.tree(""))

		const composed, decomposed = "caf\u00e9/\ud55c", "cafe\u0301/\u1112\u1161\u11ab"
		first, second := r.put(decomposed, "first"), r.put(composed, "second")
		assert.Equal(t, first.Id, second.Id)
		assert.Equal(t, "second", r.get(decomposed))
		assert.Equal(t, []string{composed}, r.tree("cafe\u0301"))
		for _, key := range r.bucket.keys() {
			assert.Regexp(t, `^(allot/)?\w\w/blob_\w{26}$`, key)
		}
	})
}
