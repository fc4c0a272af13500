package cli

import (
	"errors"
	"io"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

const parquet = allotv1.UsageFormat_USAGE_FORMAT_PARQUET

func usageExportCommand() *cobra.Command {
	return bareCommand(theCaller, "export", "Write the events that retention still keeps, oldest first", exportUsage,
		textOption("output", "the `FILE`, which appears only once it is whole; standard output unless given"),
		flag("format", "the `FORMAT`, which unless given is parquet for a .parquet file and else csv"), meterFilter,
		flag("since", "only those from this `TIME` on"),
		flag("until", "only those before this `TIME`"), inOrg)
}

func exportUsage(s *session, req *allotv1.ExportUsageRequest) error {
	file := s.text("output")
	if req.GetFormat() == 0 && strings.EqualFold(filepath.Ext(file), ".parquet") {
		req.Format = parquet
	}
	write := func(w io.Writer) error {
		if req.GetFormat() == parquet && isTerminal(w) {
			return errors.New("a Parquet file is binary, and this is a terminal; give --output FILE, or redirect the output")
		}
		stream, err := s.Usage.ExportUsage(s.ctx, req)
		if err != nil {
			return err
		}
		return copyStream(w, stream, (*allotv1.ExportUsageResponse).GetData)
	}
	switch {
	case file == "" && s.cmd.Flags().Changed("output"):
		return errors.New("--output is empty; give a file, or leave it out for standard output")
	case file == "", file == "-":
		return write(s.cmd.OutOrStdout())
	}
	return writeWhole(file, write)
}
