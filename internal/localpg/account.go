package localpg

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"os/user"
	"path/filepath"
	"strconv"
	"syscall"
)

// An account is the user that PostgreSQL's programs run as. The zero value is
// this process's own.
type account struct {
	credential *syscall.Credential
}

// accountFor chooses the account for a cluster, which need not exist yet.
// Under root, a cluster stays with the user that made it.
func accountFor(cluster string) (account, error) {
	if os.Geteuid() != 0 {
		return account{}, nil
	}
	info, err := os.Stat(cluster)
	if err != nil {
		return unprivilegedAccount()
	}
	if owner := info.Sys().(*syscall.Stat_t); owner.Uid != 0 {
		return account{&syscall.Credential{Uid: owner.Uid, Gid: owner.Gid}}, nil
	}
	// The cluster is root's, as a copy or a restored backup is.
	a, err := unprivilegedAccount()
	if err != nil {
		return account{}, err
	}
	return a, a.own(cluster)
}

func unprivilegedAccount() (account, error) {
	for _, name := range []string{"postgres", "nobody"} {
		u, err := user.Lookup(name)
		if err != nil {
			continue
		}
		// Signed, because nobody is -2 on macOS.
		uid, uidErr := strconv.ParseInt(u.Uid, 10, 64)
		gid, gidErr := strconv.ParseInt(u.Gid, 10, 64)
		if uidErr == nil && gidErr == nil && uid != 0 {
			return account{&syscall.Credential{Uid: uint32(uid), Gid: uint32(gid)}}, nil
		}
	}
	return account{}, errors.New("PostgreSQL refuses to run as root, and there is no user postgres or nobody: run as an ordinary user")
}

// own gives the account dir and all that is in it. The top comes last, so that
// the account can't move things about during the walk.
func (a account) own(dir string) error {
	if a.credential == nil {
		return nil
	}
	uid, gid := int(a.credential.Uid), int(a.credential.Gid)
	err := fs.WalkDir(os.DirFS(dir), ".", func(name string, _ fs.DirEntry, err error) error {
		if err != nil || name == "." {
			return err
		}
		return os.Lchown(filepath.Join(dir, name), uid, gid)
	})
	if err == nil {
		err = os.Chown(dir, uid, gid)
	}
	if err != nil {
		return fmt.Errorf("hand the data to user %d: %w; choose a folder on a local disk, or run as an ordinary user", uid, err)
	}
	return nil
}

// command prepares a program to run as the account. Its environment is bare:
// the owner's holds secrets, and may hold PG* settings meant for another server.
func (a account) command(program string, args ...string) *exec.Cmd {
	cmd := exec.Command(program, args...)
	cmd.Dir = "/"
	cmd.Env = []string{"LC_ALL=C"}
	for _, name := range []string{"PATH", "LD_LIBRARY_PATH"} {
		if value, ok := os.LookupEnv(name); ok {
			cmd.Env = append(cmd.Env, name+"="+value)
		}
	}
	cmd.SysProcAttr = &syscall.SysProcAttr{Credential: a.credential}
	return cmd
}

// clusterByDescriptor names a child's first extra file, on Linux.
const clusterByDescriptor = "/proc/self/fd/3"

// pathTo returns a path by which the account reaches the open folder cluster,
// in a process that is given it as its first extra file.
//
// The way through /proc starts at the folder itself. So the folders above may
// be closed to the account, as /root is, and it needs no privilege to pass
// them; nor does PostgreSQL's limit on a path's length apply.
func (a account) pathTo(cluster *os.File) (string, error) {
	if a.reaches(cluster, clusterByDescriptor) {
		return clusterByDescriptor, nil
	}
	return a.plainPathTo(cluster)
}

// plainPathTo is pathTo for systems without /proc. It lets the account through
// the server's own folder, and changes nothing above that.
func (a account) plainPathTo(cluster *os.File) (string, error) {
	if a.credential == nil {
		return cluster.Name(), nil
	}
	if err := os.Chmod(filepath.Dir(cluster.Name()), 0o711); err != nil {
		return "", err
	}
	if !a.reaches(cluster, cluster.Name()) {
		return "", fmt.Errorf("PostgreSQL can't run as root, and user %d may not pass the folders above this one: "+
			"run as an ordinary user, or choose a folder under /var/tmp", a.credential.Uid)
	}
	return cluster.Name(), nil
}

func (a account) reaches(cluster *os.File, path string) bool {
	cmd := a.command("/bin/sh", "-c", `test -d "$1/."`, "sh", path)
	cmd.ExtraFiles = []*os.File{cluster}
	return cmd.Run() == nil
}
