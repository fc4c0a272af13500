package ruletest

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/open-policy-agent/opa/v1/ast"

	"github.com/allot-cloud/allot/internal/rules"
	"github.com/allot-cloud/allot/internal/textfile"
)

const (
	// MaxFileBytes is the most that any server takes as a rule. Its key policy.max_rule_bytes may allow less.
	MaxFileBytes = 1 << 20

	maxFiles       = 1000
	maxFolderBytes = 16 << 20
	maxDepth       = 16
)

func isTestFile(path string) bool { return strings.HasSuffix(strings.ToLower(path), "_test.rego") }

// load returns the modules in dir by their paths, or the problems of them all.
func load(dir string) (map[string]*ast.Module, error) {
	paths, err := find(dir)
	if err != nil {
		return nil, err
	}
	modules := map[string]*ast.Module{}
	var problems Problems
	for _, path := range paths {
		text, err := textfile.Read(path, nil, MaxFileBytes)
		if err != nil {
			return nil, err
		}
		if modules[path], err = parse(path, textfile.Clean(text)); err != nil {
			problems = append(problems, asProblems(path, err)...)
		}
	}
	switch {
	case len(problems) > 0:
		return nil, problems
	case len(ruleFiles(modules)) == 0:
		return nil, fmt.Errorf("%s holds no rule; give a folder with NAME.rego, and its tests in NAME_test.rego", dir)
	}
	return modules, nil
}

func parse(path, source string) (*ast.Module, error) {
	if !isTestFile(path) {
		if _, err := rules.Compile(source); err != nil {
			return nil, err
		}
	}
	return ast.ParseModule(path, source)
}

// find lists the Rego files. It passes over hidden names, such as .terraform and
// editors' own files, and follows links to files but not to folders.
func find(dir string) (paths []string, err error) {
	switch info, err := os.Stat(dir); {
	case errors.Is(err, fs.ErrNotExist):
		return nil, fmt.Errorf("there is no folder %s", dir)
	case err != nil:
		return nil, err
	case !info.IsDir():
		return nil, fmt.Errorf("%s is a file; give the folder that holds the rules and their tests", dir)
	}
	var bytes int64
	err = fs.WalkDir(os.DirFS(dir), ".", func(name string, entry fs.DirEntry, err error) error {
		path := filepath.Join(dir, name)
		switch hidden := name != "." && strings.HasPrefix(filepath.Base(name), "."); {
		case err != nil:
			return fmt.Errorf("in %s: %w", dir, err)
		case hidden && entry.IsDir():
			return fs.SkipDir
		case entry.IsDir() && strings.Count(name, "/") >= maxDepth:
			return fmt.Errorf("%s lies more than %d folders deep; give a folder nearer to the rules", path, maxDepth)
		case hidden, entry.IsDir(), !strings.EqualFold(filepath.Ext(name), ".rego"):
			return nil
		}
		info, err := os.Stat(path)
		if err != nil {
			return err
		}
		if !info.Mode().IsRegular() {
			return fmt.Errorf("%s is not a plain file; move it out of the folder", path)
		}
		if paths, bytes = append(paths, path), bytes+info.Size(); len(paths) > maxFiles || bytes > maxFolderBytes {
			return fmt.Errorf("%s holds more than %d Rego files, or %d MiB of them; test its folders one by one", dir, maxFiles, maxFolderBytes>>20)
		}
		return nil
	})
	return paths, err
}
