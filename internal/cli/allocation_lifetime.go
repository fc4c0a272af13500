package cli

import (
	"cmp"
	"fmt"
	"io"
	"os"
	"strings"
	"unicode/utf8"

	"google.golang.org/protobuf/proto"

	"github.com/allot-cloud/allot/internal/ttl"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

// extendAllocation takes the request's ttl as a time to add.
func extendAllocation(s *session, req *allotv1.UpdateAllocationRequest) (proto.Message, error) {
	more, err := ttl.Parse(req.GetTtl())
	if err != nil {
		return nil, fmt.Errorf("%q %w", req.GetTtl(), err)
	}
	got, err := s.Allocations.GetAllocation(s.ctx, &allotv1.GetAllocationRequest{Id: req.GetId()})
	if err != nil {
		return nil, err
	}
	a := got.GetAllocation()
	if a.GetTtl() == "" {
		return nil, fmt.Errorf("allocation %s has no ttl, and never expires. Give it one with: allot allocation update %[1]s --ttl DURATION", a.GetId())
	}
	present, err := ttl.Parse(a.GetTtl())
	if err != nil {
		return nil, fmt.Errorf("the allocation's ttl %w", err)
	}
	req.Ttl, req.Expected = new(ttl.Format(present+more)), a
	resp, err := s.Allocations.UpdateAllocation(s.ctx, req)
	if err != nil {
		return nil, err
	}
	return resp, nil
}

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

func showStartupLog(w io.Writer, resp proto.Message) (err error) {
	for line := range strings.Lines(resp.(*allotv1.GetStartupLogResponse).GetLog().GetText()) {
		_, failure := fmt.Fprintln(w, strings.Join(mapped(strings.Split(strings.TrimRight(line, "\r\n"), "\t"), inert), "\t"))
		err = cmp.Or(err, failure)
	}
	return err
}

func queueNote(a *allotv1.Allocation) string {
	return onlyIf(a.GetQueuePosition() > 0, fmt.Sprintf("number %d in the queue", a.GetQueuePosition()))
}

// regionOf is "any region" for an allocation that waits for whichever has room first.
func regionOf(a *allotv1.Allocation) string { return cmp.Or(a.GetRegion(), "any region") }
