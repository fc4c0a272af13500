package demo

import (
	"context"
	"os"
	"path/filepath"
)

// sshWrapper has a tenant's ssh read the tenant's configuration. By itself it would
// read that of the user who runs Allot.
const sshWrapper = `#!/bin/sh
[ ! -f "$HOME/.ssh/config" ] || set -- -F "$HOME/.ssh/config" "$@"
PATH=${PATH#*:}
exec ssh "$@"
`

// installTools fills the folder that comes first in a tenant's PATH.
func (s store) installTools() error {
	// Replicas may start at the same moment.
	lock, err := lockFile(context.Background(), s.path(toolsFolder+".lock"))
	if err != nil {
		return err
	}
	defer lock.Close()
	path := s.path(toolsFolder, "ssh")
	if err := replaceFile(path, []byte(sshWrapper)); err != nil {
		return err
	}
	return os.Chmod(path, 0o700)
}

// environment is that of a tenant's processes. Allot's own holds its secrets, so none of it is passed on.
func environment(user, home string) []string {
	return []string{
		"PATH=" + filepath.Join(home, "..", "..", toolsFolder) + ":/usr/local/bin:/usr/bin:/bin:/usr/sbin:/sbin",
		"HOME=" + home,
		"USER=" + user,
		"LOGNAME=" + user,
		"SHELL=" + loginShell(),
		markFor(home),
	}
}

func loginShell() string {
	if _, err := os.Stat("/bin/bash"); err != nil {
		return "/bin/sh"
	}
	return "/bin/bash"
}
