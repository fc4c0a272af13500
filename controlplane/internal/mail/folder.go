package mail

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"mime"
	"mime/multipart"
	netmail "net/mail"
	"os"
	"path/filepath"
	"slices"
	"strings"
)

const extension = ".eml"

// A folder keeps each letter as a file named for its ID, and so sorted by time.
type folder struct {
	dir  string
	from *netmail.Address
}

func (f folder) Deliver(_ context.Context, l Letter) error {
	msg, err := l.compose(f.from)
	if err != nil {
		return err
	}
	if err := os.MkdirAll(f.dir, 0o700); err != nil {
		return err
	}
	draft, err := os.CreateTemp(f.dir, ".draft-")
	if err != nil {
		return err
	}
	defer os.Remove(draft.Name())
	_, err = msg.WriteTo(draft)
	if err := errors.Join(err, draft.Close()); err != nil {
		return err
	}
	return os.Rename(draft.Name(), filepath.Join(f.dir, l.ID+extension))
}

// ReadFolder returns the plain text of the newest email in dir to an address,
// whatever its case, or "" if there is none.
func ReadFolder(dir, to string) (plainText string, err error) {
	files, err := os.ReadDir(dir)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return "", err
	}
	for _, file := range slices.Backward(files) {
		if filepath.Ext(file.Name()) != extension {
			continue
		}
		recipient, text, err := readFile(filepath.Join(dir, file.Name()))
		if err != nil {
			return "", fmt.Errorf("read %s: %w", file.Name(), err)
		}
		if strings.EqualFold(recipient, to) {
			return text, nil
		}
	}
	return "", nil
}

func readFile(path string) (to, plainText string, err error) {
	file, err := os.Open(path)
	if err != nil {
		return "", "", err
	}
	defer file.Close()
	msg, err := netmail.ReadMessage(file)
	if err != nil {
		return "", "", err
	}
	recipient, err := netmail.ParseAddress(msg.Header.Get("To"))
	if err != nil {
		return "", "", err
	}
	_, params, err := mime.ParseMediaType(msg.Header.Get("Content-Type"))
	if err != nil {
		return "", "", err
	}
	// Alternatives come in order of richness, so the plain one is first.
	part, err := multipart.NewReader(msg.Body, params["boundary"]).NextPart()
	if err != nil {
		return "", "", err
	}
	text, err := io.ReadAll(part)
	return recipient.Address, strings.ReplaceAll(string(text), "\r\n", "\n"), err
}
