// Package apikey is the resource allot_api_key, and its data sources.
package apikey

import (
	"context"
	"strings"

	"github.com/hashicorp/terraform-plugin-framework/resource"

	"github.com/allot-cloud/allot/controlplane/client"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
	"github.com/allot-cloud/allot/terraform-provider/internal/lifecycle"
)

// Resource returns allot_api_key.
func Resource() resource.Resource { return definition.Resource() }

// A key has its token only in the reply that creates it.
type key struct {
	*allotv1.ApiKey
	token string
}

var definition = lifecycle.Definition[model, key]{
	Name:   "allot_api_key",
	Schema: resourceSchema,
	Model:  newModel,
	Create: create,
	Read:   read,
	Update: update,
	Delete: revoke,
	Import: lifecycle.Import[key]{IDPrefix: "key_", Name: "SERVICE_ACCOUNT_ID/NAME", Find: find},
}

func create(ctx context.Context, api *client.Client, plan model) (key, error) {
	resp, err := api.Identity.CreateApiKey(ctx, plan.createRequest())
	return key{ApiKey: resp.GetApiKey(), token: resp.GetToken()}, err
}

func read(ctx context.Context, api *client.Client, id string) (key, error) {
	resp, err := api.Identity.GetApiKey(ctx, &allotv1.GetApiKeyRequest{Id: id})
	return key{ApiKey: resp.GetApiKey()}, err
}

func update(ctx context.Context, api *client.Client, edit lifecycle.Edit[model]) (key, error) {
	resp, err := api.Identity.UpdateApiKey(ctx, lifecycle.Changes(edit, model.updateRequest))
	return key{ApiKey: resp.GetApiKey()}, err
}

func revoke(ctx context.Context, api *client.Client, id string) error {
	_, err := api.Identity.RevokeApiKey(ctx, &allotv1.RevokeApiKeyRequest{Id: id})
	return err
}

func find(ctx context.Context, api *client.Client, ref string) (keys []key, _ error) {
	accountID, name, _ := strings.Cut(ref, "/")
	req := &allotv1.ListApiKeysRequest{ServiceAccountId: accountID}
	for k, err := range client.All(ctx, api.Identity.ListApiKeys, req, (*allotv1.ListApiKeysResponse).GetApiKeys) {
		if err != nil {
			return nil, err
		}
		if k.Name == name {
			keys = append(keys, key{ApiKey: k})
		}
	}
	return keys, nil
}
