package demo

import (
	"archive/tar"
	"cmp"
	"compress/gzip"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/allot-cloud/allot/controlplane/internal/backend"
)

// ArchiveHome implements [backend.Backend].
func (b *Backend) ArchiveHome(ctx context.Context, node backend.Node, user string, w io.Writer) error {
	r, err := b.store.load(user)
	if err == nil {
		err = archive(ctx, r.keptHome(r.accountOn(node.ID)), user, w)
	}
	if err != nil {
		return fmt.Errorf("archive the home of %s: %w", user, err)
	}
	return nil
}

// archive writes the tree at root as a folder of the given name.
func archive(ctx context.Context, root, name string, w io.Writer) error {
	zipped := gzip.NewWriter(w)
	files := tar.NewWriter(zipped)
	err := filepath.WalkDir(root, func(path string, entry fs.DirEntry, err error) error {
		if err := cmp.Or(ctx.Err(), err); err != nil {
			return err
		}
		return addFile(files, path, name+strings.TrimPrefix(path, root), entry)
	})
	// A discard begins by renaming the root, so this also tells of one that overlapped the walk.
	if _, gone := os.Lstat(root); errors.Is(gone, fs.ErrNotExist) {
		return backend.ErrNoHome
	}
	if err != nil {
		return err
	}
	return cmp.Or(files.Close(), zipped.Close())
}

func addFile(files *tar.Writer, path, name string, entry fs.DirEntry) error {
	info, err := entry.Info()
	if err != nil {
		return err
	}
	var link string
	switch entry.Type() {
	case fs.ModeSocket:
		return nil
	case fs.ModeDir:
		name += "/"
	case fs.ModeSymlink:
		if link, err = os.Readlink(path); err != nil {
			return err
		}
	}
	header, err := tar.FileInfoHeader(info, link)
	if err != nil {
		return err
	}
	header.Name, header.Uname, header.Gname = name, "", ""
	if err := files.WriteHeader(header); err != nil || !entry.Type().IsRegular() {
		return err
	}
	file, err := os.Open(path)
	if err != nil {
		return err
	}
	defer file.Close()
	_, err = io.Copy(files, file)
	return err
}

// discardTree deletes a tree that archive may be reading.
func discardTree(root string) error {
	doomed := root + ".discarded"
	if err := os.Rename(root, doomed); err != nil && !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	return removeTree(doomed)
}
