package filecopy

import (
	"io"
	"io/fs"
	"os"

	"github.com/pkg/sftp"
)

// A Side is one of the two file systems of a copy.
type Side interface {
	// Stat follows links, and ReadDir does not.
	Stat(path string) (fs.FileInfo, error)
	ReadDir(path string) ([]fs.FileInfo, error)

	open(path string) (io.ReadCloser, error)
	create(path string, mode fs.FileMode) (io.WriteCloser, error)
	mkdir(path string, mode fs.FileMode) error
}

// Local is this machine.
func Local() Side { return local{} }

type local struct{}

func (local) Stat(path string) (fs.FileInfo, error) { return os.Stat(path) }

func (local) ReadDir(path string) ([]fs.FileInfo, error) {
	dir, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer dir.Close()
	return dir.Readdir(0)
}

func (local) open(path string) (io.ReadCloser, error) { return os.Open(path) }

func (local) create(path string, mode fs.FileMode) (io.WriteCloser, error) {
	return os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_TRUNC, mode)
}

func (local) mkdir(path string, mode fs.FileMode) error { return os.Mkdir(path, mode) }

// Remote is the machine at the other end of an SFTP client.
func Remote(client *sftp.Client) Side { return remote{client} }

type remote struct{ *sftp.Client }

func (r remote) open(path string) (io.ReadCloser, error) { return r.Open(path) }

func (r remote) create(path string, mode fs.FileMode) (io.WriteCloser, error) {
	file, err := r.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_TRUNC)
	if err != nil {
		return nil, err
	}
	// A file that the tenant may write but doesn't own keeps its mode.
	_ = file.Chmod(mode)
	return file, nil
}

func (r remote) mkdir(path string, mode fs.FileMode) error {
	if err := r.Mkdir(path); err != nil {
		return err
	}
	return r.Chmod(path, mode)
}
