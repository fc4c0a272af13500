// Package tfmirror lets Terraform and OpenTofu install a local build of the
// Allot provider, without a registry.
package tfmirror

import (
	"crypto/rand"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"strconv"
	"strings"

	"github.com/allot-cloud/allot/internal/version"
)

const (
	source     = "allot-cloud/allot"
	executable = "terraform-provider-allot"
)

// hosts are what the two CLIs put before a source that names no host.
var hosts = []string{"registry.terraform.io", "registry.opentofu.org"}

// launcher stands in the mirror in place of the provider. A lock file records
// the checksum of what the mirror holds, so the binary itself would fail it
// after every rebuild; this text is the same for every build and every folder.
//
// The CLIs link to a package's folder rather than copy it, so the path climbs
// from mirror/HOST/NAMESPACE/TYPE/VERSION/PLATFORM to a link beside mirror.
const launcher = `#!/bin/sh
exec "${0%/*}/../../../../../../provider-link" "$@"
`

// Write sets up a filesystem mirror in dir that offers providerBinary as
// allot-cloud/allot, and returns the absolute path of a file for
// TF_CLI_CONFIG_FILE. Other providers still come from their registries.
//
// The binary is linked, not copied: a rebuild takes effect at once, with no new
// init, and lock files stay valid. Write may be repeated while a CLI is running.
// If the binary is missing, it writes nothing.
func Write(dir, providerBinary string) (cliConfigPath string, err error) {
	if dir, err = filepath.Abs(dir); err != nil {
		return "", err
	}
	if providerBinary, err = resolve(providerBinary); err != nil {
		return "", err
	}
	cliConfigPath = filepath.Join(dir, "terraformrc")
	if err := write(dir, providerBinary, cliConfigPath); err != nil {
		return "", fmt.Errorf("write the provider mirror in %s: %w", dir, err)
	}
	return cliConfigPath, nil
}

func resolve(binary string) (string, error) {
	binary, err := filepath.Abs(binary)
	if err != nil {
		return "", err
	}
	info, err := os.Stat(binary)
	if err != nil {
		return "", missing(binary, errors.Unwrap(err))
	}
	if !info.Mode().IsRegular() || info.Mode()&0o111 == 0 {
		return "", missing(binary, errors.New("not an executable file"))
	}
	return binary, nil
}

func missing(binary string, cause error) error {
	return fmt.Errorf("no Terraform provider at %s: %w; put %s there (`make build` does)", binary, cause, executable)
}

func write(dir, providerBinary, cliConfigPath string) error {
	mirror := filepath.Join(dir, "mirror")
	// Packages of earlier versions stay, so a lock file that names one still works.
	for _, host := range hosts {
		pkg := filepath.Join(mirror, host, source, version.Version, runtime.GOOS+"_"+runtime.GOARCH)
		if err := os.MkdirAll(pkg, 0o755); err != nil {
			return err
		}
		if err := replace(dir, filepath.Join(pkg, executable), file(launcher, 0o755)); err != nil {
			return err
		}
	}
	link := func(path string) error { return os.Symlink(providerBinary, path) }
	if err := replace(dir, filepath.Join(dir, "provider-link"), link); err != nil {
		return err
	}
	return replace(dir, cliConfigPath, file(cliConfig(mirror), 0o644))
}

func cliConfig(mirror string) string {
	addresses := make([]string, len(hosts))
	for i, host := range hosts {
		addresses[i] = quote(host + "/" + source)
	}
	return fmt.Sprintf(`provider_installation {
  filesystem_mirror {
    path    = %s
    include = [%s]
  }
  direct {
    exclude = [%[2]s]
  }
}
`, quote(mirror), strings.Join(addresses, ", "))
}

// quote writes s as a string of HCL 1, the language of CLI configuration. That
// has Go's escapes, but treats "${" specially and knows no "$${".
func quote(s string) string {
	return strings.ReplaceAll(strconv.Quote(s), "$", `\u0024`)
}

func file(content string, mode os.FileMode) func(path string) error {
	return func(path string) error { return os.WriteFile(path, []byte(content), mode) }
}

// replace swaps in a new file at path in one step. The file is made in scratch,
// since a stray one in a package would change the package's checksum.
func replace(scratch, path string, create func(path string) error) error {
	next := filepath.Join(scratch, ".next-"+rand.Text())
	defer os.Remove(next)
	if err := create(next); err != nil {
		return err
	}
	return os.Rename(next, path)
}
