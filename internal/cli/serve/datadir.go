package serve

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"

	"github.com/allot-cloud/allot/controlplane"
)

// What the data folder of allot dev holds.
const (
	envFile        = "env" // there only while the server is ready, so that scripts can wait for it
	lockFile       = "lock"
	masterKeyFile  = "master-key"
	tokenFile      = "token"
	fakeStripeFile = "fake-stripe.json"
	postgresDir    = "postgres"
	demoDir        = "demo"
	spoolDir       = "spool"
	storageDir     = "storage"
	mailDir        = "mail"
	terraformDir   = "terraform"
)

// A dataDir is a data folder that this process alone is using.
type dataDir struct {
	path string // absolute
	lock *os.File
}

// claimDataDir makes the folder if it is missing, locks it, and removes the env
// file of a run that was killed. The kernel drops the lock when the process ends.
func claimDataDir(path string) (*dataDir, error) {
	if path == "" {
		return nil, errors.New("--data-dir is empty; give a folder, such as .allot")
	}
	path, err := filepath.Abs(path)
	if err != nil {
		return nil, err
	}
	d := &dataDir{path: path}
	if err = d.create(); err == nil {
		d.lock, err = os.OpenFile(d.join(lockFile), os.O_RDWR|os.O_CREATE, 0o600)
	}
	if err != nil {
		return nil, fmt.Errorf("--data-dir: %w; give a folder that you can write to", err)
	}
	err = syscall.Flock(int(d.lock.Fd()), syscall.LOCK_EX|syscall.LOCK_NB)
	switch {
	case errors.Is(err, syscall.EWOULDBLOCK):
		err = fmt.Errorf("another allot dev is using %s; stop it, or give --data-dir another folder", path)
	case err != nil:
		err = fmt.Errorf("lock %s: %w; give --data-dir a folder on a local disk", path, err)
	default:
		err = d.removeEnv()
	}
	if err != nil {
		return nil, errors.Join(err, d.lock.Close())
	}
	return d, nil
}

// create keeps a new folder out of Git, as it holds secrets. A folder that
// exists is the user's, and is left as it is.
func (d *dataDir) create() error {
	if _, err := os.Stat(d.path); !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	if err := os.MkdirAll(d.path, 0o700); err != nil {
		return err
	}
	return d.write(".gitignore", "*\n")
}

func (d *dataDir) release() error { return errors.Join(d.removeEnv(), d.lock.Close()) }

func (d *dataDir) join(name string) string { return filepath.Join(d.path, name) }

// masterKey returns the folder's key: the one given, or else one made at the first
// start. It is on disk before anything is sealed with it.
func (d *dataDir) masterKey(given string) (string, error) {
	key, err := d.read(masterKeyFile)
	switch {
	case err != nil, given == "" && key != "":
		return key, err
	case given != "":
		if err := controlplane.CheckMasterKey(given); err != nil {
			return "", err
		}
		// The saved keys stay behind the given one, as the database may be sealed under them.
		older := slices.DeleteFunc(strings.Split(key, ","), func(k string) bool { return strings.Contains(given, k) })
		key = strings.Join(append([]string{given}, older...), ",")
		return key, d.write(masterKeyFile, key+"\n")
	}
	if _, err := os.Stat(d.join(postgresDir)); err == nil {
		return "", fmt.Errorf("%s is missing, and the database beside it is sealed with that key; put it back, or start afresh with another --data-dir", d.join(masterKeyFile))
	}
	key = controlplane.NewMasterKey()
	return key, d.write(masterKeyFile, key+"\n")
}

type variable struct{ name, value string }

// writeEnv leaves out the variables that have no value.
func (d *dataDir) writeEnv(variables ...variable) error {
	var script strings.Builder
	for _, v := range variables {
		if v.value != "" {
			fmt.Fprintf(&script, "export %s=%s\n", v.name, shellQuote(v.value))
		}
	}
	return d.write(envFile, script.String())
}

func (d *dataDir) removeEnv() error {
	if err := os.Remove(d.join(envFile)); !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	return nil
}

// read returns a one-line file's text, or "" if there is no such file.
func (d *dataDir) read(name string) (string, error) {
	content, err := os.ReadFile(d.join(name))
	if errors.Is(err, fs.ErrNotExist) {
		return "", nil
	}
	return strings.TrimSpace(string(content)), err
}

// write puts a file of mode 0600 in place whole, or not at all.
func (d *dataDir) write(name, content string) error {
	f, err := os.CreateTemp(d.path, ".next-")
	if err != nil {
		return err
	}
	defer os.Remove(f.Name())
	_, err = f.WriteString(content)
	if err := errors.Join(err, f.Sync(), f.Close()); err != nil {
		return err
	}
	return os.Rename(f.Name(), d.join(name))
}

// shellQuote makes text one word of a POSIX shell, with nothing in it expanded.
func shellQuote(text string) string { return "'" + strings.ReplaceAll(text, "'", `'\''`) + "'" }
