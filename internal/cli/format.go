package cli

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
)

// reportFormats are the flags of a command whose report can go on a pull request.
var reportFormats = inputs{
	textOption("format", "the `FORMAT`: table, unless given, markdown or json"),
	switchOption("json", "the same as --format json"),
}

func (s *session) reportFormat() (string, error) {
	format := cmp.Or(s.text("format"), onlyIf(s.isOn("json"), "json"), "table")
	switch {
	case !slices.Contains([]string{"table", "markdown", "json"}, format):
		return "", usageError(s.cmd, fmt.Errorf("--format: %q is not one of table, markdown and json", format))
	case s.isOn("json") && format != "json":
		return "", usageError(s.cmd, errors.New("--json and --format disagree"))
	}
	return format, nil
}
