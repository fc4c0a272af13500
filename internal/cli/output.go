package cli

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"

	"golang.org/x/term"
)

func isTerminal(w io.Writer) bool {
	f, ok := w.(*os.File)
	return ok && term.IsTerminal(int(f.Fd()))
}

// writeWhole makes or replaces a file only if write succeeds. A new one is for its owner alone.
func writeWhole(path string, write func(io.Writer) error) error {
	mode := fs.FileMode(0o600)
	if old, err := os.Stat(path); err == nil {
		mode = old.Mode()
	}
	if !mode.IsRegular() {
		// A pipe or a device must not be replaced, and a folder fails to open.
		f, err := os.OpenFile(path, os.O_WRONLY, 0)
		if err != nil {
			return unwritable(path, err)
		}
		return cmp.Or(write(f), f.Close())
	}
	target := path
	if linked, err := filepath.EvalSymlinks(path); err == nil {
		target = linked
	}
	draft, err := os.CreateTemp(filepath.Dir(target), ".allot-*")
	if err != nil {
		return unwritable(path, err)
	}
	defer os.Remove(draft.Name())
	defer draft.Close()
	if err := write(draft); err != nil {
		return fmt.Errorf("%w\nNothing was written to %s", err, path)
	}
	if err = cmp.Or(draft.Chmod(mode.Perm()), draft.Sync(), draft.Close()); err == nil {
		err = os.Rename(draft.Name(), target)
	}
	return unwritable(path, err)
}

// unwritable words a failure with the user's path, and not the draft's. It returns nil for nil.
func unwritable(path string, err error) error {
	if err == nil {
		return nil
	}
	if cause, ok := errors.AsType[*fs.PathError](err); ok {
		err = cause.Err
	}
	return fmt.Errorf("can't write %s: %w; give a file in a folder that you can write to", path, err)
}
