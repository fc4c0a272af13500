package cli

import (
	"errors"
	"io"

	"github.com/spf13/cobra"

	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

func downloadHomeCommand() *cobra.Command {
	return bareCommand(theCaller, "download-home", "Download the home folder that a forced release kept, as a tar.gz", downloadHome,
		ofAllocation,
		textOption("output", "the `FILE`, which appears only once it is whole, or - for standard output (required)"),
		flag("node", "of a cluster, the node at place `N`, counted from 0"))
}

func downloadHome(s *session, req *allotv1.DownloadHomeRequest) error {
	write := func(w io.Writer) error {
		if isTerminal(w) {
			return errors.New("the archive is binary, and this is a terminal; give --output FILE, or redirect the output")
		}
		stream, err := s.Homes.DownloadHome(s.ctx, req)
		if err != nil {
			return err
		}
		bar := newProgressBar(s.cmd.ErrOrStderr())
		defer bar.end()
		// The node compresses as it sends, so no one knows the total.
		var done int64
		return copyStream(w, stream, func(part *allotv1.DownloadHomeResponse) []byte {
			done += int64(len(part.GetData()))
			bar.showBytes(done, 0)
			return part.GetData()
		})
	}
	switch file := s.text("output"); file {
	case "":
		return errors.New("--output is missing; give a file such as home.tar.gz, or - for standard output")
	case "-":
		return write(s.cmd.OutOrStdout())
	default:
		return writeWhole(file, write)
	}
}
