package localpg

import (
	"context"
	"fmt"
	"log/slog"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

const (
	oldestMajor = 15
	anyMajor    = 0
)

// packageDirs are where packages keep the server's programs, off PATH.
var packageDirs = []string{
	"/usr/lib/postgresql/*/bin",         // Debian, Ubuntu
	"/usr/pgsql-*/bin",                  // RHEL, Fedora
	"/usr/libexec/postgresql*",          // Alpine
	"/opt/homebrew/opt/postgresql*/bin", // Homebrew on Apple silicon
	"/usr/local/opt/postgresql*/bin",    // Homebrew on Intel
	"/home/linuxbrew/.linuxbrew/opt/postgresql*/bin",
	"/Applications/Postgres.app/Contents/Versions/*/bin",
	"/usr/local/pgsql/bin", // A build from source
}

// installedDirs lists the folders that may hold binaries, the preferred first.
func installedDirs(ctx context.Context) []string {
	dirs := filepath.SplitList(os.Getenv("PATH"))
	if out, err := exec.CommandContext(ctx, "pg_config", "--bindir").Output(); err == nil {
		dirs = append(dirs, strings.TrimSpace(string(out)))
	}
	for _, pattern := range packageDirs {
		matches, _ := filepath.Glob(pattern) // It fails only on a malformed pattern.
		slices.Reverse(matches)              // The newest version first.
		dirs = append(dirs, matches...)
	}
	return slices.DeleteFunc(dirs, func(dir string) bool { return !filepath.IsAbs(dir) })
}

// sources are the places that binaries can come from.
type sources struct {
	installed     []string
	cacheDir      string // Where downloads are kept. Empty forbids them.
	repositoryURL string
}

// find returns a folder of binaries of the wanted major version that the
// account can run. It downloads only on a machine that has none installed.
func (s sources) find(ctx context.Context, want int, as account, log *slog.Logger) (string, error) {
	var other string
	for _, dir := range s.installed {
		major, err := majorOf(dir, as)
		if err != nil || major < oldestMajor {
			continue
		}
		if want == anyMajor || want == major {
			return dir, nil
		}
		other = fmt.Sprintf("%s has version %d", dir, major)
	}
	if dir, ok := s.downloaded(want, as); ok {
		return dir, nil
	}
	if other != "" {
		return "", fmt.Errorf("the data was made by PostgreSQL %d, but %s: install version %[1]d, or move the folder away to start afresh", want, other)
	}
	if s.cacheDir == "" {
		return "", fmt.Errorf("%w: install it, or put its initdb and postgres on PATH", ErrNotInstalled)
	}
	dir, err := s.download(ctx, want, as, log)
	if err != nil {
		return "", fmt.Errorf("%w, and the download failed: %w; install PostgreSQL, or put its initdb and postgres on PATH", ErrNotInstalled, err)
	}
	return dir, nil
}

var versionPattern = regexp.MustCompile(`\(PostgreSQL\) (\d+)`)

// majorOf returns the major version of the server in dir. It fails if dir has
// only client programs, or if the account can't run them.
func majorOf(dir string, as account) (int, error) {
	if _, err := os.Stat(filepath.Join(dir, "initdb")); err != nil {
		return 0, err
	}
	postgres := filepath.Join(dir, "postgres")
	out, err := as.command(postgres, "--version").CombinedOutput()
	if err != nil {
		return 0, fmt.Errorf("run %s: %w: %q", postgres, err, out)
	}
	match := versionPattern.FindSubmatch(out)
	if match == nil {
		return 0, fmt.Errorf("%s gives its version as %q", postgres, out)
	}
	return strconv.Atoi(string(match[1]))
}
