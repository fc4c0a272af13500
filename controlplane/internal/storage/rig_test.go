package storage_test

import (
	"bytes"
	"crypto/sha256"
	"encoding/hex"
	"encoding/xml"
	"io"
	"io/fs"
	"math/rand/v2"
	"net/http"
	"net/http/httptest"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/johannesboyne/gofakes3"
	"github.com/johannesboyne/gofakes3/backend/s3mem"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/allot-cloud/allot/controlplane"
	"github.com/allot-cloud/allot/controlplane/allottest"
	"github.com/allot-cloud/allot/controlplane/client"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

const (
	personal = allotv1.Space_SPACE_PERSONAL
	shared   = allotv1.Space_SPACE_SHARED
	// multipart is a size that S3 is sent in parts.
	multipart = 9 << 20
)

// TestMain leaves the AWS SDK nothing of the developer's to find, and no reason to ask a metadata service.
func TestMain(m *testing.M) {
	for _, variable := range os.Environ() {
		if name, _, _ := strings.Cut(variable, "="); strings.HasPrefix(name, "AWS_") {
			os.Unsetenv(name)
		}
	}
	for name, value := range map[string]string{
		"AWS_ACCESS_KEY_ID": "test", "AWS_SECRET_ACCESS_KEY": "test", "AWS_EC2_METADATA_DISABLED": "true",
		"AWS_CONFIG_FILE": os.DevNull, "AWS_SHARED_CREDENTIALS_FILE": os.DevNull,
	} {
		os.Setenv(name, value)
	}
	m.Run()
}

// A bucket is one kind of store, seen from behind the server's back.
type bucket struct {
	url string
	// keys returns those of all blobs, and of all unfinished writes.
	keys func() []string
	// overwrite changes a blob, as a faulty disk would.
	overwrite func(key string, content []byte)
	// refusing makes S3 deny every request.
	refusing *atomic.Bool
}

func newFolder(t *testing.T) bucket {
	dir := t.TempDir()
	return bucket{
		url: dir,
		keys: func() (keys []string) {
			require.NoError(t, fs.WalkDir(os.DirFS(dir), ".", func(key string, entry fs.DirEntry, err error) error {
				if err == nil && !entry.IsDir() {
					keys = append(keys, key)
				}
				return err
			}))
			return keys
		},
		overwrite: func(key string, content []byte) {
			require.NoError(t, os.WriteFile(filepath.Join(dir, key), content, 0o600))
		},
	}
}

func newS3(t *testing.T) bucket {
	memory, refusing := s3mem.New(), new(atomic.Bool)
	require.NoError(t, memory.CreateBucket("files"))
	fake := gofakes3.New(memory).Server()
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if refusing.Load() {
			w.WriteHeader(http.StatusForbidden)
			return
		}
		fake.ServeHTTP(w, r)
	}))
	t.Cleanup(server.Close)
	return bucket{
		url: "s3://files/allot?region=test&use_path_style=true&endpoint=" + url.QueryEscape(server.URL),
		keys: func() (keys []string) {
			for _, list := range []string{"/files", "/files?uploads"} {
				reply := httptest.NewRecorder()
				fake.ServeHTTP(reply, httptest.NewRequest(http.MethodGet, list, nil))
				var listed struct {
					Blobs  []string `xml:"Contents>Key"`
					Drafts []string `xml:"Upload>Key"`
				}
				require.NoError(t, xml.Unmarshal(reply.Body.Bytes(), &listed))
				keys = append(append(keys, listed.Blobs...), listed.Drafts...)
			}
			return keys
		},
		overwrite: func(key string, content []byte) {
			_, err := memory.PutObject("files", key, map[string]string{}, bytes.NewReader(content), int64(len(content)), nil)
			require.NoError(t, err)
		},
		refusing: refusing,
	}
}

// A rig is a server with one org, as one caller sees one namespace of it.
type rig struct {
	*allottest.Server
	t          *testing.T
	bucket     bucket
	org, token string
	space      allotv1.Space
	api        *client.Client
}

// onEach runs a test on a folder and on S3.
func onEach(t *testing.T, test func(*testing.T, rig)) {
	t.Parallel()
	for name, open := range map[string]func(*testing.T) bucket{"folder": newFolder, "s3": newS3} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			test(t, newRig(t, open(t)))
		})
	}
}

func newRig(t *testing.T, b bucket) rig {
	srv := allottest.Start(t, allottest.WithStoppedClock(), allottest.WithConfig(func(cfg *controlplane.Config) { cfg.StorageURL = b.url }))
	r := rig{Server: srv, t: t, bucket: b, org: srv.NewOrg("physics", 0).Id, space: personal}
	return r.as(srv.NewToken(r.org, "developer"))
}

// patient sends no byte of an upload before the server has admitted it.
var patient = &http.Client{Transport: &http.Transport{ExpectContinueTimeout: time.Minute, DisableKeepAlives: true}}

func (r rig) as(token string) rig {
	api, err := client.New(client.Config{Endpoint: r.URL, Token: token, HTTPClient: patient, RetryFor: -1})
	require.NoError(r.t, err)
	r.token, r.api = token, api
	return r
}

func (r rig) in(space allotv1.Space) rig {
	r.space = space
	return r
}

func (r rig) replica() rig {
	r.Server = r.Replica()
	return r.as(r.token)
}

func (r rig) at(path string) client.Transfer {
	return client.Transfer{OrgID: r.org, Space: r.space, Path: path}
}

func (r rig) tryPut(path, content string) (*allotv1.File, error) {
	return r.api.Upload(r.t.Context(), client.Upload{Transfer: r.at(path), Body: strings.NewReader(content), Size: int64(len(content))})
}

func (r rig) put(path, content string) *allotv1.File {
	r.t.Helper()
	f, err := r.tryPut(path, content)
	require.NoError(r.t, err)
	return f
}

func (r rig) tryGet(path string) (string, error) {
	var content strings.Builder
	_, err := r.api.Download(r.t.Context(), r.at(path), &content)
	return content.String(), err
}

func (r rig) get(path string) string {
	r.t.Helper()
	content, err := r.tryGet(path)
	require.NoError(r.t, err)
	return content
}

func (r rig) mkdir(path string) (*allotv1.CreateFolderResponse, error) {
	return r.api.Storage.CreateFolder(r.t.Context(), &allotv1.CreateFolderRequest{OrgId: r.org, Space: r.space, Path: path})
}

func (r rig) stat(path string) (*allotv1.GetFileResponse, error) {
	return r.api.Storage.GetFile(r.t.Context(), &allotv1.GetFileRequest{OrgId: r.org, Space: r.space, Path: path})
}

func (r rig) mv(from, to string, replace bool) (*allotv1.RenameFileResponse, error) {
	return r.api.Storage.RenameFile(r.t.Context(), &allotv1.RenameFileRequest{OrgId: r.org, Space: r.space, Path: from, NewPath: to, Replace: replace})
}

func (r rig) rm(path string, recursive bool) (*allotv1.DeleteFileResponse, error) {
	return r.api.Storage.DeleteFile(r.t.Context(), &allotv1.DeleteFileRequest{OrgId: r.org, Space: r.space, Path: path, Recursive: recursive})
}

func (r rig) ls(path string) ([]*allotv1.File, error) {
	req := &allotv1.ListFilesRequest{OrgId: r.org, Space: r.space, Path: path, PageSize: 2}
	return client.Collect(client.All(r.t.Context(), r.api.Storage.ListFiles, req, (*allotv1.ListFilesResponse).GetFiles))
}

// tree returns all that is below a folder. A folder's path ends in a slash.
func (r rig) tree(path string) (paths []string) {
	r.t.Helper()
	files, err := r.ls(path)
	require.NoError(r.t, err)
	for _, f := range files {
		if f.Folder {
			paths = append(append(paths, f.Path+"/"), r.tree(f.Path)...)
		} else {
			paths = append(paths, f.Path)
		}
	}
	return paths
}

func (r rig) usage() *allotv1.StorageUsage {
	r.t.Helper()
	got, err := r.Operator.Storage.GetStorageUsage(r.t.Context(), &allotv1.GetStorageUsageRequest{OrgId: r.org})
	require.NoError(r.t, err)
	return got.Usage
}

// holdsOnly lets the trash fall due, and checks that the bucket and the totals are those of some contents.
func (r rig) holdsOnly(contents ...string) {
	r.t.Helper()
	r.Advance(6 * time.Minute)
	assert.Len(r.t, r.bucket.keys(), len(contents))
	usage := r.usage()
	assert.EqualValues(r.t, len(strings.Join(contents, "")), usage.UsedBytes)
	var files, pending int64
	require.NoError(r.t, r.Superuser().QueryRow(r.t.Context(),
		"SELECT (SELECT count(*) FROM storage_files), (SELECT count(*) FROM storage_uploads) + (SELECT count(*) FROM storage_trash)").Scan(&files, &pending))
	assert.Equal(r.t, files, usage.Files)
	assert.Zero(r.t, pending)
}

// until waits for what a server does in its own time, and tells no one of.
func (r rig) until(happened func() bool) {
	r.t.Helper()
	require.Eventually(r.t, happened, time.Minute, 5*time.Millisecond)
}

// A pending upload has been admitted, and waits for its bytes.
type pending struct {
	*io.PipeWriter
	result chan error
}

func (r rig) begin(path string, size int64) pending {
	r.t.Helper()
	body, feed := io.Pipe()
	r.t.Cleanup(func() { feed.CloseWithError(io.ErrUnexpectedEOF) })
	p := pending{feed, make(chan error, 1)}
	go func() {
		_, err := r.api.Upload(r.t.Context(), client.Upload{Transfer: r.at(path), Body: body, Size: size})
		body.CloseWithError(err)
		p.result <- err
	}()
	_, err := feed.Write(nil)
	require.NoError(r.t, err)
	return p
}

// finish sends the rest. If the server has refused meanwhile, the result says so.
func (p pending) finish(rest string) error {
	_, _ = io.WriteString(p, rest)
	p.Close()
	return <-p.result
}

type reply struct {
	status int
	header http.Header
	body   string
}

func (r reply) reason() string { return r.header.Get("Allot-Reason") }

// raw makes a request to the caller's namespace as curl would, with headers as names and values.
func (r rig) raw(method, query string, body io.Reader, headers ...string) reply {
	r.t.Helper()
	req, err := http.NewRequestWithContext(r.t.Context(), method, r.URL+"/storage/"+r.org+"/personal?"+query, body)
	require.NoError(r.t, err)
	req.Header.Set("Authorization", "Bearer "+r.token)
	for i := 0; i < len(headers); i += 2 {
		req.Header.Set(headers[i], headers[i+1])
	}
	resp, err := patient.Do(req)
	require.NoError(r.t, err)
	defer resp.Body.Close()
	text, err := io.ReadAll(resp.Body)
	require.NoError(r.t, err)
	return reply{resp.StatusCode, resp.Header, string(text)}
}

// reason returns that of a call's refusal, "" if it succeeded, and else its error.
func reason[T any](_ T, err error) string {
	if err != nil && client.Reason(err) == "" {
		return err.Error()
	}
	return client.Reason(err)
}

func noise(size int) string {
	content := make([]byte, size)
	_, _ = rand.NewChaCha8([32]byte{}).Read(content)
	return string(content)
}

func sum(content string) string {
	digest := sha256.Sum256([]byte(content))
	return hex.EncodeToString(digest[:])
}
