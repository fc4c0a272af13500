// Package keyfile reads files of SSH public keys as people save them: one key
// or several, with comments and blank lines, any line ending, and in UTF-8 or
// in the UTF-16 that PowerShell's redirection writes.
//
// No error quotes a file's content, which may be a private key.
package keyfile

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"slices"
	"strings"
	"unicode"

	"github.com/allot-cloud/allot/internal/sshkey"
	"github.com/allot-cloud/allot/internal/textfile"
)

const maxBytes = 1 << 20

// ReadFile returns the keys in a file, of which there is at least one.
func ReadFile(path string) ([]sshkey.Key, error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, openError(path, err)
	}
	defer f.Close()
	return Read(path, f)
}

// openError takes care not to repeat a key that was given in place of its path.
func openError(path string, err error) error {
	if _, asKey := sshkey.Parse(path); asKey == nil || errors.Is(asKey, sshkey.ErrPrivate) {
		return errors.New("the value is a key, not a file's name; give the path of a .pub file")
	}
	if errors.Is(err, fs.ErrNotExist) {
		return fmt.Errorf("there is no file %s; give the path of a .pub file, or make one with ssh-keygen -t ed25519", path)
	}
	return err
}

// Read is [ReadFile] for a stream, which errors call by name.
func Read(name string, r io.Reader) ([]sshkey.Key, error) {
	raw, err := io.ReadAll(io.LimitReader(r, maxBytes+1))
	if err != nil {
		return nil, err
	}
	if len(raw) > maxBytes {
		return nil, fmt.Errorf("%s is over 1 MiB, too large for a list of keys; give a .pub file", name)
	}
	text, err := decode(raw)
	if err != nil {
		return nil, fmt.Errorf("%s %w", name, err)
	}
	// One key can take several lines, as PuTTY saves it or an editor wraps it.
	switch key, err := sshkey.Parse(text); {
	case err == nil:
		return []sshkey.Key{key}, nil
	case errors.Is(err, sshkey.ErrPrivate), strings.Contains(text, "BEGIN SSH2 PUBLIC KEY"):
		return nil, fmt.Errorf("%s %w", name, err)
	}

	var keys []sshkey.Key
	for i, line := range strings.Split(textfile.Clean(text), "\n") {
		line = strings.TrimFunc(line, invisible)
		if line == "" || line[0] == '#' {
			continue
		}
		key, err := sshkey.Parse(line)
		if err != nil {
			return nil, fmt.Errorf("line %d of %s %w", i+1, name, err)
		}
		keys = append(keys, key)
	}
	if len(keys) == 0 {
		return nil, fmt.Errorf("%s holds no key; give a .pub file, such as ~/.ssh/id_ed25519.pub", name)
	}
	return keys, nil
}

// invisible also covers the byte-order marks inside files that were joined.
func invisible(r rune) bool { return unicode.IsSpace(r) || !unicode.IsGraphic(r) }

// decode lets a code page pass, since it can spoil only a key's comment.
func decode(raw []byte) (string, error) {
	text, err := textfile.Decode(raw)
	if errors.Is(err, textfile.ErrEncoding) && !slices.Contains(raw, 0) {
		return textfile.Decode(bytes.ToValidUTF8(raw, []byte("\ufffd")))
	}
	return text, err
}
