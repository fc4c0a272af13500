package cli

import (
	"errors"
	"fmt"
	"io"

	"github.com/spf13/cobra"
	"google.golang.org/protobuf/proto"

	"github.com/allot-cloud/allot/internal/cli/nodesheet"
	"github.com/allot-cloud/allot/internal/textfile"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

func nodeImportCommand() *cobra.Command {
	cmd := command("import FILE", "Probe and add the machines of a CSV file, all or none", importNodes, showImport,
		flag("dry-run", "check and probe, and add nothing"))
	cmd.Long = cmd.Short + `.

The columns are name, sku and region, and optionally host, port, ssh_user and backend.
FILE may be - for standard input. A node that is there already is left as it is.`
	return cmd
}

func importNodes(s *session, req *allotv1.ImportNodesRequest) (proto.Message, error) {
	path := s.cmd.Flags().Arg(0)
	raw, err := textfile.ReadBytes(path, s.cmd.InOrStdin(), nodesheet.MaxBytes)
	if err != nil {
		return nil, err
	}
	sheet, err := nodesheet.Parse(raw)
	if err != nil {
		return nil, fmt.Errorf("%s %w", textfile.Name(path), err)
	}
	if len(sheet.Ignored) > 0 {
		s.notef("These columns mean nothing to Allot, and are ignored: %q", sheet.Ignored)
	}
	if len(sheet.Problems) > 0 {
		return &allotv1.ImportNodesResponse{Problems: sheet.Problems}, fmt.Errorf("no node was added; mend the problems in %s, and import it again", textfile.Name(path))
	}
	req.Rows = sheet.Rows
	return streamImport(s, req)
}

func streamImport(s *session, req *allotv1.ImportNodesRequest) (proto.Message, error) {
	stream, err := s.Nodes.ImportNodes(s.ctx, req)
	if err != nil {
		return nil, err
	}
	defer stream.Close()
	bar := newProgressBar(s.cmd.ErrOrStderr())
	defer bar.end()
	var result proto.Message
	for stream.Receive() {
		if msg := stream.Msg(); len(msg.Outcomes)+len(msg.Problems) > 0 {
			result = msg
		} else {
			bar.draw(probeLine(msg.Probed, msg.Total))
		}
	}
	if result == nil && stream.Err() == nil {
		return nil, errors.New("the import broke off. Run it again: it adds all the nodes or none, and none twice")
	}
	return result, stream.Err()
}

func probeLine(probed, total int32) string {
	return fmt.Sprintf("Probing %s %d/%d", gauge(int64(probed), int64(total)), probed, total)
}

func showImport(w io.Writer, msg proto.Message) error {
	resp := msg.(*allotv1.ImportNodesResponse)
	var rows [][]string
	for _, p := range resp.Problems {
		rows = append(rows, []string{fmt.Sprintf("row %d, column %s: %s.", p.Row, p.Column, p.Problem)})
	}
	if len(rows) > 0 {
		return writeRows(w, rows)
	}
	summary := "Added: %d. There already: %d."
	rows = [][]string{{"ROW", "NAME", "OUTCOME", "STATUS"}}
	for _, o := range resp.Outcomes {
		outcome := "unchanged"
		switch {
		case o.Node.GetId() == "":
			outcome, summary = "would be added", "A dry run, which changed nothing. To add: %d. There already: %d."
		case o.Added:
			outcome = "added"
		}
		rows = append(rows, []string{number(o.Row), o.Node.GetName(), outcome, noted(word(o.Node.GetStatus()), o.Node.GetStatusDetail())})
	}
	return writeRows(w, append(rows, nil, []string{fmt.Sprintf(summary, resp.Total, len(resp.Outcomes)-int(resp.Total))}))
}
