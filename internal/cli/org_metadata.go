package cli

import (
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/reflect/protoreflect"

	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
	api "github.com/allot-cloud/allot/proto/gen/allot/v1/allotv1connect"
)

func orgMetadataCommand() *cobra.Command {
	which := arg("ORG", "id").as(orgID)
	cmd := command("metadata", "Show or change what operators have noted of an org for services", getMetadata, showMetadata,
		arg("[ORG]", "id").as(orgID).or(onlyOrg))
	cmd.AddCommand(
		command("set", "Set one key, and keep the others", editMetadata(setNote), showMetadata, which, arg("KEY=VALUE", "metadata").as(parseNote)),
		command("unset", "Remove one key", editMetadata(unsetNote), showMetadata, which, arg("KEY", "metadata").as(parseNoteKey)),
	)
	return cmd
}

// parseNote doesn't repeat the text, which may be a value with a password in it.
func parseNote(_ *session, text string) (any, error) {
	key, value, ok := strings.Cut(text, "=")
	if !ok || key == "" {
		return nil, errors.New("metadata is given as KEY=VALUE, such as database=pg3/physics")
	}
	return mapEntry{key, protoreflect.ValueOfString(value)}, nil
}

func parseNoteKey(_ *session, key string) (any, error) {
	return mapEntry{key, protoreflect.ValueOfString("")}, nil
}

// getMetadata refuses a tenant, to whom the server's answer would look like an org with none.
func getMetadata(s *session, req *allotv1.GetOrgRequest) (proto.Message, error) {
	if err := seesMetadata(s); err != nil {
		return nil, err
	}
	return call(api.OrgServiceClient.GetOrg)(s, req)
}

func seesMetadata(s *session) error {
	operator, err := s.isOperator()
	if err == nil && !operator {
		return errors.New("an org's metadata is for callers with a platform role; use an operator's token")
	}
	return err
}

func setNote(metadata map[string]string, key, value string) error {
	metadata[key] = value
	return nil
}

func unsetNote(metadata map[string]string, key, _ string) error {
	if _, ok := metadata[key]; !ok {
		return fmt.Errorf("the org's metadata has no key %q; see allot org metadata", key)
	}
	delete(metadata, key)
	return nil
}

// editMetadata applies the request's pairs to what the org has, since the API
// replaces the whole. The server refuses that if someone else came between.
func editMetadata(edit func(metadata map[string]string, key, value string) error) action[*allotv1.UpdateOrgRequest] {
	return func(s *session, req *allotv1.UpdateOrgRequest) (proto.Message, error) {
		if err := seesMetadata(s); err != nil {
			return nil, err
		}
		resp, err := s.Orgs.GetOrg(s.ctx, &allotv1.GetOrgRequest{Id: req.GetId()})
		if err != nil {
			return nil, err
		}
		metadata := map[string]string{}
		maps.Copy(metadata, resp.GetOrg().GetMetadata())
		for key, value := range req.GetMetadata() {
			if err := edit(metadata, key, value); err != nil {
				return nil, err
			}
		}
		req.Metadata, req.Expected = metadata, resp.GetOrg()
		if len(metadata) == 0 {
			req.Clear = []string{"metadata"}
		}
		return call(api.OrgServiceClient.UpdateOrg)(s, req)
	}
}

func showMetadata(w io.Writer, resp proto.Message) error {
	metadata := itemsIn[*allotv1.Org](resp)[0].GetMetadata()
	rows := [][]string{{"KEY", "VALUE"}}
	for _, key := range slices.Sorted(maps.Keys(metadata)) {
		rows = append(rows, []string{key, metadata[key]})
	}
	return writeRows(w, rows)
}
