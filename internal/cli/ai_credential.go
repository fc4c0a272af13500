package cli

import (
	"cmp"
	"errors"
	"fmt"
	"strings"

	"github.com/spf13/cobra"
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/types/known/timestamppb"

	"github.com/allot-cloud/allot/controlplane/client"
	"github.com/allot-cloud/allot/internal/textfile"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
	api "github.com/allot-cloud/allot/proto/gen/allot/v1/allotv1connect"
)

const maxVendorKeyBytes = 8 << 10

func aiCredentialCommand() *cobra.Command {
	return group("credential", "Have an org's calls to a model use its own key, or its own server",
		command("set", "Set the org's key for a model, from standard input or a file", setAICredential, aiCredentialTable.one,
			arg("MODEL", "model").as(aiModelName),
			textOption("key-file", "the `FILE` that holds the key; standard input unless given"),
			flag("base-url", "the `URL` of the org's own server, or empty for the model's; as it was unless given"),
			switchOption("no-key", "that server needs no key"), inOrg),
		command("list", "List credentials, without their keys", callPages(api.AiModelServiceClient.ListAiCredentials), aiCredentialTable.list, orgFilter, aiModelFilter),
		command("delete", "Delete the org's credential for a model", call(api.AiModelServiceClient.DeleteAiCredential),
			says("The credential is deleted."), arg("MODEL", "id").as(aiCredentialID), orgScope),
	)
}

var aiCredentialID = idInOrg(noun{"credential for the model", "cred", "allot ai credential list"}, aiCredentialsOf)

func aiCredentialsOf(s *session, org, model string) ([]*allotv1.AiCredential, error) {
	return client.Collect(client.All(s.ctx, s.AiModels.ListAiCredentials,
		&allotv1.ListAiCredentialsRequest{OrgId: org, Model: model}, (*allotv1.ListAiCredentialsResponse).GetAiCredentials))
}

// setAICredential keeps the base URL unless it is given, so that a new key for the org's own server doesn't go to the vendor.
func setAICredential(s *session, req *allotv1.CreateAiCredentialRequest) (proto.Message, error) {
	found, err := aiCredentialsOf(s, req.GetOrgId(), req.GetModel())
	if err != nil {
		return nil, err
	}
	if req.ApiKeyWo, err = vendorKey(s); err != nil {
		return nil, err
	}
	if len(found) == 0 {
		return call(api.AiModelServiceClient.CreateAiCredential)(s, req)
	}
	update := &allotv1.UpdateAiCredentialRequest{Id: found[0].GetId(), ApiKeyWo: &req.ApiKeyWo, Expected: found[0]}
	if s.isOn("no-key") {
		update.ApiKeyWo, update.Clear = nil, []string{"api_key_wo"}
	}
	if s.cmd.Flags().Changed("base-url") {
		update.BaseUrl = &req.BaseUrl
	}
	return call(api.AiModelServiceClient.UpdateAiCredential)(s, update)
}

// vendorKey never reads the command line, which other users can see.
func vendorKey(s *session) (key string, err error) {
	file, fromFile := cmp.Or(s.text("key-file"), textfile.Stdin), s.cmd.Flags().Changed("key-file")
	switch {
	case s.isOn("no-key") && fromFile:
		return "", usageError(s.cmd, errors.New("give --key-file or --no-key, not both"))
	case s.isOn("no-key"):
		return "", nil
	case fromFile && s.text("key-file") == "":
		return "", errors.New("--key-file is empty; give a file, or leave it out for standard input")
	case file == textfile.Stdin && s.person.isPresent():
		key, err = s.person.askHidden(s.ctx, "Key")
	default:
		key, err = textfile.Read(file, s.cmd.InOrStdin(), maxVendorKeyBytes)
	}
	if err == nil && strings.TrimSpace(key) == "" {
		err = fmt.Errorf("%s has no key; give one, or --no-key with the --base-url of a server that needs none", textfile.Name(file))
	}
	return key, err
}

// keySince says of a key all that the API tells.
func keySince[T interface{ GetApiKeySetAt() *timestamppb.Timestamp }](holder T) string {
	if at := holder.GetApiKeySetAt(); at != nil {
		return "set " + instant(at)
	}
	return "none"
}

var aiCredentialTable = table[*allotv1.AiCredential]{
	col("ID", (*allotv1.AiCredential).GetId),
	col("Org", (*allotv1.AiCredential).GetOrgId),
	col("Model", (*allotv1.AiCredential).GetModel),
	col("Key", keySince[*allotv1.AiCredential]),
	col("Base URL", (*allotv1.AiCredential).GetBaseUrl),
	col("Unused", (*allotv1.AiCredential).GetUnusedReason),
}
