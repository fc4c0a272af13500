package cli

import (
	"fmt"
	"io"
	"os"
	"unicode/utf8"

	"google.golang.org/protobuf/proto"

	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

const maxScriptBytes = 64 << 10

func readScript(s *session, path string) (any, error) {
	from := s.cmd.InOrStdin()
	if path != "-" {
		file, err := os.Open(path)
		if err != nil {
			return nil, err
		}
		defer file.Close()
		from = file
	}
	script, err := io.ReadAll(io.LimitReader(from, maxScriptBytes+1))
	switch {
	case err != nil:
		return nil, err
	case len(script) > maxScriptBytes:
		return nil, fmt.Errorf("%s is longer than 64 KiB; have the script download the rest", path)
	case !utf8.Valid(script):
		return nil, fmt.Errorf("%s is not text in UTF-8; save it as that", path)
	}
	return string(script), nil
}

// startupLog tells of the script on standard error, so that standard output is its log alone.
func startupLog(s *session, req *allotv1.GetStartupLogRequest) (proto.Message, error) {
	resp, err := s.Allocations.GetStartupLog(s.ctx, req)
	if err != nil {
		return nil, err
	}
	log := resp.GetLog()
	if log.ExitStatus != nil {
		s.notef("The script exited with status %d.", log.GetExitStatus())
	} else {
		s.notef("The script is %s.", word(log.GetState()))
	}
	if log.GetTruncated() {
		s.notef("This is the end of its log. The whole is ~/.allot/startup/log on the node.")
	}
	return resp, nil
}

func showStartupLog(w io.Writer, resp proto.Message) error {
	return writeLines(w, resp.(*allotv1.GetStartupLogResponse).GetLog().GetText())
}
