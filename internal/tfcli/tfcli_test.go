package tfcli

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// enterRepository moves into a package of a new, empty repository.
func enterRepository(t *testing.T) (root string) {
	t.Helper()
	root = t.TempDir()
	create(t, root, "go.mod")
	t.Chdir(filepath.Dir(create(t, root, "some/pkg/pkg.go")))
	t.Setenv("PATH", filepath.Join(root, "path"))
	t.Setenv(variable, "")
	return root
}

func create(t *testing.T, root, name string) string {
	t.Helper()
	path := filepath.Join(root, name)
	require.NoError(t, os.MkdirAll(filepath.Dir(path), 0o755))
	require.NoError(t, os.WriteFile(path, nil, 0o755))
	return path
}

func TestEachSourceWinsOverThoseBefore(t *testing.T) {
	root := enterRepository(t)
	_, err := find()
	require.ErrorIs(t, err, errNotFound)

	for _, name := range []string{"bin/tofu", "bin/terraform", "path/terraform", "path/tofu"} {
		want := create(t, root, name)
		assert.Equal(t, want, Find(t))
	}
	for value, want := range map[string]string{
		filepath.Join(root, "bin/terraform"): "bin/terraform",
		"bin/tofu":                           "bin/tofu",
		"terraform":                          "path/terraform",
	} {
		t.Setenv(variable, value)
		assert.Equal(t, filepath.Join(root, want), Find(t))
	}
}

func TestAWrongVariableDoesNotFallBack(t *testing.T) {
	create(t, enterRepository(t), "path/tofu")
	t.Setenv(variable, "terraform")

	_, err := find()
	assert.ErrorContains(t, err, variable)
	assert.NotErrorIs(t, err, errNotFound)
}
