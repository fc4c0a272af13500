package textfile

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
)

// Stdin is the path that stands for standard input.
const Stdin = "-"

// ErrTooLarge is for a file that is past its reader's limit.
var ErrTooLarge = errors.New("too large")

// Name is what a message calls the file at path.
func Name(path string) string {
	if path == Stdin {
		return "standard input"
	}
	return path
}

// Read returns the text of a file, or of stdin, as [Decode] gives it. It reads
// at most one byte past the limit. Each error names the file.
func Read(path string, stdin io.Reader, limitBytes int64) (string, error) {
	raw, err := ReadBytes(path, stdin, limitBytes)
	if err != nil {
		return "", err
	}
	text, err := Decode(raw)
	if err != nil {
		return "", fmt.Errorf("%s %w", Name(path), err)
	}
	return text, nil
}

// ReadBytes is [Read] for a caller that looks at the bytes before it decodes them.
func ReadBytes(path string, stdin io.Reader, limitBytes int64) ([]byte, error) {
	from := stdin
	if path != Stdin {
		f, err := os.Open(path)
		if errors.Is(err, fs.ErrNotExist) {
			return nil, fmt.Errorf("%s: %w", path, fs.ErrNotExist)
		}
		if err != nil {
			return nil, err
		}
		defer f.Close()
		from = f
	}
	raw, err := io.ReadAll(io.LimitReader(from, limitBytes+1))
	if err != nil {
		return nil, err
	}
	if int64(len(raw)) > limitBytes {
		return nil, fmt.Errorf("%s is %w: the limit is %s", Name(path), ErrTooLarge, size(limitBytes))
	}
	return raw, nil
}

func size(bytes int64) string {
	switch {
	case bytes%(1<<20) == 0:
		return fmt.Sprintf("%d MiB", bytes>>20)
	case bytes%(1<<10) == 0:
		return fmt.Sprintf("%d KiB", bytes>>10)
	}
	return fmt.Sprintf("%d bytes", bytes)
}
