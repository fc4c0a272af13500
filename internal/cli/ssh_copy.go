package cli

import (
	"cmp"
	"errors"
	"fmt"
	"strings"

	"github.com/pkg/sftp"
	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/allot-cloud/allot/internal/cli/filecopy"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

func cpCommand() *cobra.Command {
	cmd := bareCommand(theCaller, "cp", "Copy files to or from an allocation, whose paths are written ALLOCATION:PATH", runCopy, orgScope, clusterNode,
		option(func(f *pflag.FlagSet) { f.BoolP("recursive", "r", false, "copy folders, with all that they hold") }))
	cmd.Use += " SOURCE... TARGET"
	cmd.Args = func(cmd *cobra.Command, args []string) error {
		if _, err := parseCopy(args); err != nil {
			return usageError(cmd, err)
		}
		return nil
	}
	return cmd
}

// A copyOrder is what the arguments of cp ask for.
type copyOrder struct {
	allocation string
	upload     bool
	sources    []string
	target     string
}

func parseCopy(args []string) (order copyOrder, _ error) {
	if len(args) < 2 {
		return order, errors.New("give a source and a target")
	}
	to, target := splitPlace(args[len(args)-1])
	from, _ := splitPlace(args[0])
	if (from == "") == (to == "") {
		return order, errors.New("one side must be ALLOCATION:PATH, and the other a local path; start a local one that has a colon with ./")
	}
	order = copyOrder{allocation: from + to, upload: to != "", target: target}
	for _, arg := range args[:len(args)-1] {
		place, path := splitPlace(arg)
		if place != from {
			return order, fmt.Errorf("%q and %q are in different places; copy them one at a time", args[0], arg)
		}
		order.sources = append(order.sources, path)
	}
	return order, nil
}

// splitPlace reads a path as scp does: a colon before any slash ends an allocation's name.
func splitPlace(arg string) (allocation, path string) {
	allocation, path, found := strings.Cut(arg, ":")
	if !found || allocation == "" || strings.Contains(allocation, "/") {
		return "", arg
	}
	// SFTP starts in the home folder, and knows no tilde.
	if path == "~" || strings.HasPrefix(path, "~/") {
		path = "." + path[1:]
	}
	return allocation, cmp.Or(path, ".")
}

func runCopy(s *session, req *allotv1.CreateSshCertificateRequest) error {
	order, err := parseCopy(s.cmd.Flags().Args())
	if err != nil {
		return err
	}
	id, err := allocationID(s, order.allocation)
	if err != nil {
		return err
	}
	req.AllocationId = id.(string)
	client, err := enter(s, req)
	if err != nil {
		return err
	}
	defer client.Close()
	files, err := sftp.NewClient(client, sftp.UseConcurrentWrites(true))
	if err != nil {
		return fmt.Errorf("the node doesn't serve SFTP: %w. Ask an operator to enable it, or pipe the files through allot ssh", err)
	}
	copier := filecopy.Copier{
		From: filecopy.Remote(files), To: filecopy.Local(), Recursive: s.isOn("recursive"),
		Skipped: func(path string) { s.notef("Skipped %s, which is neither a folder nor leads to a plain file.", path) },
	}
	if order.upload {
		copier.From, copier.To = copier.To, copier.From
	}
	return copier.Copy(order.sources, order.target)
}
