package console

import (
	"bytes"
	"compress/gzip"
	"crypto/sha256"
	"fmt"
	"io/fs"
	"net/http"
	"strconv"
	"strings"
	"sync"
	"time"
)

// hashedDir holds the files whose names change with their content.
const hashedDir = "assets"

// A file is a script, a style sheet or an image of the bundle. It is read and compressed at its first request.
type file struct {
	read func() (content, error)
}

type content struct {
	plain, gzipped []byte
	digest         [sha256.Size]byte
}

func findFiles(tree fs.FS) (map[string]*file, error) {
	files := map[string]*file{}
	err := fs.WalkDir(tree, appDir, func(name string, entry fs.DirEntry, err error) error {
		if err == nil && !entry.IsDir() && name != appPage {
			files[strings.TrimPrefix(name, appDir)] = &file{sync.OnceValues(func() (content, error) { return readContent(tree, name) })}
		}
		return err
	})
	return files, err
}

func readContent(tree fs.FS, name string) (content, error) {
	plain, err := fs.ReadFile(tree, name)
	if err != nil {
		return content{}, err
	}
	var gzipped bytes.Buffer
	zip := gzip.NewWriter(&gzipped)
	if _, err := zip.Write(plain); err != nil {
		return content{}, err
	}
	err = zip.Close()
	return content{plain, gzipped.Bytes(), sha256.Sum256(plain)}, err
}

func (f *file) serve(w http.ResponseWriter, r *http.Request) {
	c, err := f.read()
	if err != nil {
		http.Error(w, "The console's file can't be read. Tell an operator.", http.StatusInternalServerError)
		return
	}
	header, body := w.Header(), c.plain
	if takesGzip(r) && len(c.gzipped) < len(c.plain) {
		header.Set("Content-Encoding", "gzip")
		body = c.gzipped
	}
	header.Add("Vary", "Accept-Encoding")
	header.Set("ETag", fmt.Sprintf(`W/"%x"`, c.digest[:12]))
	header.Set("Cache-Control", "no-cache")
	if strings.HasPrefix(r.URL.Path, "/"+hashedDir+"/") {
		header.Set("Cache-Control", "public, max-age=31536000, immutable")
	}
	http.ServeContent(w, r, r.URL.Path, time.Time{}, bytes.NewReader(body))
}

func takesGzip(r *http.Request) bool {
	for offer := range strings.SplitSeq(r.Header.Get("Accept-Encoding"), ",") {
		coding, weight, _ := strings.Cut(strings.ReplaceAll(offer, " ", ""), ";q=")
		if q, err := strconv.ParseFloat(weight, 64); coding == "gzip" && (err != nil || q > 0) {
			return true
		}
	}
	return false
}
