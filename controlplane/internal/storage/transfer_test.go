package storage_test

import (
	"io"
	"mime"
	"net/http"
	"net/url"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/allot-cloud/allot/controlplane/allottest"
	"github.com/allot-cloud/allot/controlplane/client"
)

func TestAFileComesBackWholeWithItsChecksumAndProgress(t *testing.T) {
	onEach(t, func(t *testing.T, r rig) {
		h2c := &http.Transport{Protocols: new(http.Protocols), DisableKeepAlives: true}
		h2c.Protocols.SetUnencryptedHTTP2(true)
		overHTTP2, err := client.New(client.Config{Endpoint: r.URL, Token: r.token, HTTPClient: &http.Client{Transport: h2c}})
		require.NoError(t, err)

		for _, c := range []struct {
			api             *client.Client
			size, announced int64
		}{{r.api, 0, 0}, {r.api, multipart, multipart}, {r.api, 1 << 20, 0}, {overHTTP2, 1 << 20, 1 << 20}} {
			content, transfer := noise(int(c.size)), r.at("weights.bin")
			var done, total int64
			transfer.Progress = func(d, t int64) { done, total = d, t }
			f, err := c.api.Upload(t.Context(), client.Upload{Transfer: transfer, Body: strings.NewReader(content), Size: c.announced})
			require.NoError(t, err)
			assert.Equal(t, sum(content), f.Sha256)
			assert.Equal(t, []int64{c.size, c.size, c.announced}, []int64{f.SizeBytes, done, max(total, 0)})

			var got strings.Builder
			done, total = 0, 0
			size, err := c.api.Download(t.Context(), transfer, &got)
			require.NoError(t, err)
			assert.Equal(t, sum(content), sum(got.String()))
			assert.Equal(t, []int64{c.size, c.size, c.size}, []int64{size, done, total})
		}
		r.holdsOnly(noise(1 << 20))
	})
}

func TestRangesAndConditions(t *testing.T) {
	onEach(t, func(t *testing.T, r rig) {
		const content = "0123456789"
		etag := r.raw(http.MethodPut, "path=f", strings.NewReader(content), "Allot-Sha256", strings.ToUpper(sum(content))).header.Get("ETag")
		require.Equal(t, `"`+sum(content)+`"`, etag)
		for _, c := range []struct {
			headers            []string
			status             int
			body, contentRange string
		}{
			{[]string{"Range", "bytes=2-4"}, 206, "234", "bytes 2-4/10"},
			{[]string{"Range", "bytes=7-99"}, 206, "789", "bytes 7-9/10"},
			{[]string{"Range", "bytes=-2"}, 206, "89", "bytes 8-9/10"},
			{[]string{"Range", "bytes=8-", "If-Range", etag}, 206, "89", "bytes 8-9/10"},
			{[]string{"Range", "bytes=8-", "If-Range", `"older"`}, 200, content, ""},
			{[]string{"Range", "bytes=0-1,4-5"}, 200, content, ""},
			{[]string{"If-None-Match", etag}, 304, "", ""},
			{[]string{"If-Match", `"older"`}, 412, "", ""},
		} {
			got := r.raw(http.MethodGet, "path=f", nil, c.headers...)
			assert.Equal(t, []any{c.status, c.body, c.contentRange}, []any{got.status, got.body, got.header.Get("Content-Range")}, c.headers)
		}
		assert.Equal(t, http.StatusRequestedRangeNotSatisfiable, r.raw(http.MethodGet, "path=f", nil, "Range", "bytes=10-").status)
		head := r.raw(http.MethodHead, "path=f", nil)
		assert.Equal(t, []string{"", "10", etag, "bytes"}, []string{head.body, head.header.Get("Content-Length"), head.header.Get("ETag"), head.header.Get("Accept-Ranges")})
	})
}

func TestADownloadCannotRunAsAPage(t *testing.T) {
	onEach(t, func(t *testing.T, r rig) {
		const name = `é"; filename=x 'a'.html`
		query := "path=" + url.QueryEscape("site/"+name)
		require.Equal(t, http.StatusOK, r.raw(http.MethodPut, query, strings.NewReader("<html><script></script>"), "Content-Type", "text/html").status)
		for _, part := range []string{"", "bytes=0-9"} {
			h := r.raw(http.MethodGet, query, nil, "Range", part).header
			assert.Equal(t, "application/octet-stream", h.Get("Content-Type"))
			assert.Equal(t, "nosniff", h.Get("X-Content-Type-Options"))
			assert.Equal(t, "sandbox; default-src 'none'", h.Get("Content-Security-Policy"))
			kind, params, err := mime.ParseMediaType(h.Get("Content-Disposition"))
			require.NoError(t, err)
			assert.Equal(t, "attachment", kind)
			assert.Equal(t, map[string]string{"filename": name}, params)
			assert.Regexp(t, `^[ -~]+$`, h.Get("Content-Disposition"))
		}
	})
}

// corrupting changes the first byte of each request's body on its way.
type corrupting struct{}

func (corrupting) Do(req *http.Request) (*http.Response, error) {
	_, err := io.CopyN(io.Discard, req.Body, 1)
	if err != nil {
		return nil, err
	}
	req.Body = io.NopCloser(io.MultiReader(strings.NewReader("?"), req.Body))
	return patient.Do(req)
}

func TestABrokenUploadLeavesTheOldFileAndNoOrphan(t *testing.T) {
	onEach(t, func(t *testing.T, r rig) {
		ctx, large := t.Context(), noise(multipart)
		r.put("f", "old")

		for want, headers := range map[string][][]string{
			"CHECKSUM_MISMATCH": {{"Allot-Sha256", sum("other")}},
			"NAME_TAKEN":        {{"If-None-Match", "*"}},
			"INVALID_ARGUMENT": {
				{"Allot-Sha256", "abc"}, {"Allot-Size", "-1"}, {"Allot-Size", "4"}, {"Content-Encoding", "gzip"}, {"Content-Range", "bytes 0-2/9"}, {"If-Match", `"x"`},
			},
		} {
			for _, header := range headers {
				assert.Equal(t, want, r.raw(http.MethodPut, "path=f", strings.NewReader("new"), header...).reason(), header)
			}
		}
		for _, size := range []int64{2, 4} {
			assert.Equal(t, "INVALID_ARGUMENT", reason(r.api.Upload(ctx, client.Upload{Transfer: r.at("f"), Body: strings.NewReader("new"), Size: size})))
		}
		faulty, err := client.New(client.Config{Endpoint: r.URL, Token: r.token, HTTPClient: corrupting{}})
		require.NoError(t, err)
		assert.Equal(t, "CHECKSUM_MISMATCH", reason(faulty.Upload(ctx, client.Upload{Transfer: r.at("f"), Body: strings.NewReader(large)})))

		unreadable := io.MultiReader(strings.NewReader(large), iotest.ErrReader(iotest.ErrTimeout))
		_, err = r.api.Upload(ctx, client.Upload{Transfer: r.at("folder/new"), Body: unreadable, Size: multipart + 1})
		require.ErrorIs(t, err, iotest.ErrTimeout)
		r.until(func() bool { return r.usage().ReservedBytes == 0 })

		r.SetKey("storage.stall_seconds", "1")
		allottest.Refused(t, <-r.begin("f", 100).result, "INVALID_ARGUMENT")
		r.SetKey("storage.stall_seconds", "60")

		assert.Equal(t, "old", r.get("f"))
		assert.Equal(t, []string{"f"}, r.tree(""))
		r.holdsOnly("old")
	})
}

func TestADownloadUnderWayOutlastsItsFile(t *testing.T) {
	onEach(t, func(t *testing.T, r rig) {
		old := noise(multipart)
		r.put("f", old)
		received, sink := io.Pipe()
		go func() {
			_, err := r.api.Download(t.Context(), r.at("f"), sink)
			sink.CloseWithError(err)
		}()
		var got strings.Builder
		_, err := io.CopyN(&got, received, 1)
		require.NoError(t, err)

		r.put("f", "new")
		r.Advance(0)
		assert.Len(t, r.bucket.keys(), 2)
		r.holdsOnly("new")
		_, err = io.Copy(&got, received)
		require.NoError(t, err)
		assert.Equal(t, sum(old), sum(got.String()))
	})
}

func TestADamagedBlobIsNeverTakenForTheFile(t *testing.T) {
	onEach(t, func(t *testing.T, r rig) {
		r.put("f", "right")
		key := r.bucket.keys()[0]
		r.bucket.overwrite(key, []byte("wrong"))
		_, err := r.tryGet("f")
		assert.ErrorIs(t, err, client.ErrChecksum)
		r.bucket.overwrite(key, []byte("cut"))
		assert.Equal(t, "UNAVAILABLE", reason(r.tryGet("f")))
	})
}

func TestABucketThatRefusesLosesNothing(t *testing.T) {
	t.Parallel()
	r := newRig(t, newS3(t))
	r.put("f", "old")
	r.bucket.refusing.Store(true)
	assert.Equal(t, "UNAVAILABLE", reason(r.tryPut("f", "new")))
	assert.Equal(t, "UNAVAILABLE", reason(r.tryGet("f")))
	r.Advance(0)

	r.bucket.refusing.Store(false)
	assert.Equal(t, "old", r.get("f"))
	r.put("g", "new")
	r.holdsOnly("old", "new")
}
