// Package filecopy copies files and folders between this machine and an SFTP server, by the rules of cp.
package filecopy

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"path"
	"strings"
)

// A Copier copies from one side to the other. It makes no links, so nothing
// that a source holds can lead a write out of the target.
type Copier struct {
	From, To  Side
	Recursive bool
	// Skipped hears of what a folder holds and is not copied: devices, sockets,
	// pipes, and links that lead to no plain file.
	Skipped func(path string)
}

// Copy copies sources into target if that is a folder, and else one source to target.
func (c Copier) Copy(sources []string, target string) error {
	into := isDir(c.To, target)
	if !into && len(sources) > 1 {
		return fmt.Errorf("%s is no folder; make it first, or copy one thing at a time", target)
	}
	for _, source := range sources {
		info, err := c.From.Stat(source)
		switch {
		case err != nil:
			return failed("read", source, err)
		case info.IsDir() && !c.Recursive:
			return fmt.Errorf("%s is a folder; copy it with -r", source)
		}
		to := target
		if name := path.Base(source); into && isName(name) {
			to = path.Join(target, name)
		}
		if err := c.copy(source, to, info); err != nil {
			return err
		}
	}
	return nil
}

func (c Copier) copy(from, to string, info fs.FileInfo) error {
	if info.IsDir() {
		return c.copyFolder(from, to, info.Mode().Perm())
	}
	source, err := c.From.open(from)
	if err != nil {
		return failed("read", from, err)
	}
	defer source.Close()
	target, err := c.To.create(to, info.Mode().Perm())
	if err != nil {
		return failed("write", to, err)
	}
	_, err = io.Copy(target, source)
	if err = cmp.Or(err, target.Close()); err != nil {
		return fmt.Errorf("the copy of %s broke off, so %s is incomplete: %w", from, to, err)
	}
	return nil
}

func (c Copier) copyFolder(from, to string, mode fs.FileMode) error {
	entries, err := c.From.ReadDir(from)
	if err != nil {
		return failed("read", from, err)
	}
	if !isDir(c.To, to) {
		// Its owner must be able to fill it.
		if err := c.To.mkdir(to, mode|0o700); err != nil {
			return failed("write", to, err)
		}
	}
	for _, entry := range entries {
		name := entry.Name()
		if !isName(name) {
			return fmt.Errorf("%s lists %q, which is no file's name", from, name)
		}
		if info, ok := c.resolve(path.Join(from, name), entry); !ok {
			c.Skipped(path.Join(from, name))
		} else if err := c.copy(path.Join(from, name), path.Join(to, name), info); err != nil {
			return err
		}
	}
	return nil
}

// resolve follows a link to a file, but not one to a folder, which may be a loop.
func (c Copier) resolve(path string, entry fs.FileInfo) (_ fs.FileInfo, ok bool) {
	if entry.Mode()&fs.ModeSymlink == 0 {
		return entry, entry.IsDir() || entry.Mode().IsRegular()
	}
	info, err := c.From.Stat(path)
	return info, err == nil && info.Mode().IsRegular()
}

func isDir(side Side, path string) bool {
	info, err := side.Stat(path)
	return err == nil && info.IsDir()
}

func isName(name string) bool {
	return name != "" && name != "." && name != ".." && !strings.Contains(name, "/")
}

// failed names the path once, which the errors of one side do already.
func failed(verb, path string, err error) error {
	if cause, ok := errors.AsType[*fs.PathError](err); ok {
		err = cause.Err
	}
	return fmt.Errorf("can't %s %s: %w", verb, path, err)
}
