// Package tfcli finds the Terraform or OpenTofu CLI that tests run.
package tfcli

import (
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"testing"

	"github.com/allot-cloud/allot/internal/suite"
)

const variable = "ALLOT_TEST_TERRAFORM"

var errNotFound = errors.New("no Terraform CLI: run `make bin/terraform`, put tofu or terraform on PATH, or set " + variable)

// Find returns the absolute path of a CLI: the one that ALLOT_TEST_TERRAFORM
// names, else tofu or terraform on PATH, else a pinned one in the repository's
// bin folder. A variable that names no program fails the test.
func Find(tb testing.TB) string {
	tb.Helper()
	path, err := find()
	if errors.Is(err, errNotFound) {
		suite.Unavailable(tb, err.Error())
	}
	if err != nil {
		tb.Fatal(err)
	}
	return path
}

func find() (string, error) {
	root, err := moduleRoot()
	if err != nil {
		return "", err
	}
	if name := os.Getenv(variable); name != "" {
		// Each package's tests run in their own folder, so a relative path
		// can only be meant from the root.
		if !filepath.IsAbs(name) && filepath.Base(name) != name {
			name = filepath.Join(root, name)
		}
		path, err := exec.LookPath(name)
		if err != nil {
			return "", fmt.Errorf("%s: %w; give the path of tofu or terraform, or unset it", variable, err)
		}
		return path, nil
	}
	for _, name := range []string{"tofu", "terraform", filepath.Join(root, "bin", "terraform"), filepath.Join(root, "bin", "tofu")} {
		if path, err := exec.LookPath(name); err == nil {
			return path, nil
		}
	}
	return "", errNotFound
}

// moduleRoot is the nearest folder with a go.mod, from the working directory
// up; outside a module it is the working directory.
func moduleRoot() (string, error) {
	start, err := os.Getwd()
	if err != nil {
		return "", err
	}
	for dir := start; dir != filepath.Dir(dir); dir = filepath.Dir(dir) {
		if _, err := os.Stat(filepath.Join(dir, "go.mod")); err == nil {
			return dir, nil
		}
	}
	return start, nil
}
