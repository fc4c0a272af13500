package localpg

import (
	"cmp"
	"context"
	"fmt"
	"io/fs"
	"log/slog"
	"os"
	"path/filepath"
	"strings"

	embeddedpostgres "github.com/fergusstrange/embedded-postgres"
)

// releases are the builds that can be downloaded, by major version.
var releases = map[int]embeddedpostgres.PostgresVersion{
	15: embeddedpostgres.V15,
	16: embeddedpostgres.V16,
	17: embeddedpostgres.V17,
	18: embeddedpostgres.V18,
}

// defaultMajor is downloaded for a new cluster.
const defaultMajor = 17

// downloadCacheDir is where downloaded binaries are kept, for all servers. For
// root it is outside the home folder, which PostgreSQL's account can't enter.
func downloadCacheDir() string {
	if os.Geteuid() == 0 {
		return "/var/cache/allot-postgresql"
	}
	dir, err := os.UserCacheDir()
	if err != nil {
		return ""
	}
	return filepath.Join(dir, "allot-postgresql")
}

// downloaded looks among earlier downloads for the wanted major version.
func (s sources) downloaded(want int, as account) (binDir string, ok bool) {
	if s.cacheDir == "" {
		return "", false
	}
	entries, _ := os.ReadDir(s.cacheDir) // No cache yet is an empty cache.
	for _, entry := range entries {
		dir := filepath.Join(s.cacheDir, entry.Name(), "bin")
		if major, err := majorOf(dir, as); err == nil && (want == anyMajor || want == major) {
			return dir, true
		}
	}
	return "", false
}

// download adds a release to the cache, whole or not at all, and returns its
// folder of binaries.
func (s sources) download(ctx context.Context, want int, as account, log *slog.Logger) (string, error) {
	release, ok := releases[cmp.Or(want, defaultMajor)]
	if !ok {
		return "", fmt.Errorf("no build of version %d is known", want)
	}
	home := filepath.Join(s.cacheDir, string(release))
	log.Info("PostgreSQL is not installed, so it is downloaded, once", "version", release, "to", home)

	// The library takes no context, so a cancelled download is left to end alone.
	done := make(chan error, 1)
	go func() { done <- s.install(release, home) }()
	select {
	case <-ctx.Done():
		return "", context.Cause(ctx)
	case err := <-done:
		if err != nil {
			return "", err
		}
	}
	dir := filepath.Join(home, "bin")
	_, err := majorOf(dir, as)
	return dir, err
}

func (s sources) install(release embeddedpostgres.PostgresVersion, home string) error {
	if err := os.MkdirAll(s.cacheDir, 0o755); err != nil {
		return err
	}
	staging, err := os.MkdirTemp(s.cacheDir, "download-")
	if err != nil {
		return err
	}
	defer os.RemoveAll(staging)

	unpacked := filepath.Join(staging, "unpacked")
	if err := s.fetch(release, staging, unpacked); err != nil {
		return err
	}
	if err := os.Chmod(s.cacheDir, 0o755); err != nil {
		return err
	}
	if err := filepath.WalkDir(unpacked, makePublic); err != nil {
		return err
	}
	// If the folder exists, another process has finished the same download.
	if err := os.Rename(unpacked, home); err != nil && !os.IsExist(err) {
		return err
	}
	return nil
}

// fetch downloads a release and unpacks it into dest.
//
// The library downloads only as the first step of starting a server of its
// own, which it can't do as root. Its second step is to clear the data path,
// and os.RemoveAll refuses a path that ends in a dot: that stops it there.
func (s sources) fetch(release embeddedpostgres.PostgresVersion, staging, dest string) error {
	const stoppedAfterUnpacking = "unable to clean up data directory"
	cfg := embeddedpostgres.DefaultConfig().
		Version(release).
		CachePath(staging).
		BinariesPath(dest).
		RuntimePath(filepath.Join(staging, "runtime")).
		DataPath(filepath.Join(staging, "data") + "/.").
		Port(0).
		Logger(nil)
	if s.repositoryURL != "" {
		cfg = cfg.BinaryRepositoryURL(s.repositoryURL)
	}
	err := embeddedpostgres.NewDatabase(cfg).Start()
	if err != nil && strings.HasPrefix(err.Error(), stoppedAfterUnpacking) {
		return nil
	}
	return err
}

// makePublic lets PostgreSQL's account use an unpacked file, whatever the umask.
func makePublic(path string, entry fs.DirEntry, err error) error {
	if err != nil || entry.Type() == fs.ModeSymlink {
		return err
	}
	info, err := entry.Info()
	if err != nil {
		return err
	}
	if info.Mode()&0o100 != 0 {
		return os.Chmod(path, 0o755)
	}
	return os.Chmod(path, 0o644)
}
