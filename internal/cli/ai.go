package cli

import (
	"cmp"

	"github.com/spf13/cobra"
	"google.golang.org/protobuf/proto"

	"github.com/allot-cloud/allot/internal/money"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
	api "github.com/allot-cloud/allot/proto/gen/allot/v1/allotv1connect"
)

func aiCommand() *cobra.Command {
	return group("ai", "See the gateway's models and their use, and manage an org's keys and limits",
		group("model", "See the models, which Terraform registers",
			command("list", "List models with their prices; a tenant sees those that are open to their org",
				callPages(api.AiModelServiceClient.ListAiModels), aiModelTable.list,
				flag("org", "only those that are open to this `ORG`").into("org_id").as(orgID)),
			command("show", "Show a model, without its key", showAIModel, aiModelTable.one,
				arg("MODEL", "name").as(aiModelName), flag("org", "as it is open to this `ORG`").into("org_id").as(orgID))),
		aiCredentialCommand(), aiQuotaCommand(), aiUsageCommand(), aiCallsCommand(),
	)
}

var (
	aiModelNoun = noun{"model", "model", "allot ai model list"}

	aiModelName = codeOf(aiModelNoun, func(s *session, id string) (string, error) {
		resp, err := s.AiModels.GetAiModel(s.ctx, &allotv1.GetAiModelRequest{Id: id})
		return resp.GetAiModel().GetName(), err
	})

	aiModelFilter = flag("model", "only this `MODEL`'s").as(aiModelName)
)

// showAIModel goes by the list, which a tenant may read too.
func showAIModel(s *session, req *allotv1.ListAiModelsRequest) (proto.Message, error) {
	resp, err := s.AiModels.ListAiModels(s.ctx, req)
	if err != nil {
		return nil, err
	}
	if _, err := aiModelNoun.only(req.GetName(), mapped(resp.GetAiModels(), (*allotv1.AiModel).GetId)); err != nil {
		return nil, err
	}
	return &allotv1.GetAiModelResponse{AiModel: resp.GetAiModels()[0]}, nil
}

var aiModelTable = table[*allotv1.AiModel]{
	detail("ID", (*allotv1.AiModel).GetId),
	col("Name", (*allotv1.AiModel).GetName),
	col("API", (*allotv1.AiModel).GetApi),
	detail("Upstream model", (*allotv1.AiModel).GetUpstreamModel),
	detail("Base URL", (*allotv1.AiModel).GetBaseUrl),
	detail("Platform's key", keySince[*allotv1.AiModel]),
	detail("Own keys", func(m *allotv1.AiModel) string { return cmp.Or(onlyIf(m.GetTakesOwnKeys(), "taken"), "not taken") }),
	col("Input", func(m *allotv1.AiModel) string { return money.Format(m.GetInputPriceMinor(), m.GetCurrency()) }),
	detail("  cached", func(m *allotv1.AiModel) string { return maybeMoney(m.CachedPriceMinor, m.GetCurrency()) }),
	detail("  written to cache", func(m *allotv1.AiModel) string { return maybeMoney(m.CacheWritePriceMinor, m.GetCurrency()) }),
	col("Output", func(m *allotv1.AiModel) string { return money.Format(m.GetOutputPriceMinor(), m.GetCurrency()) }),
	col("Per tokens", func(m *allotv1.AiModel) string { return number(m.GetPerTokens()) }),
	col("Module", (*allotv1.AiModel).GetModule),
	col("Fallback", (*allotv1.AiModel).GetFallback),
	detail("Timeout seconds", func(m *allotv1.AiModel) string { return maybeNumber(m.TimeoutSeconds) }),
	detail("Max output tokens", func(m *allotv1.AiModel) string { return maybeNumber(m.MaxOutputTokens) }),
	detail("Context tokens", func(m *allotv1.AiModel) string { return maybeNumber(m.ContextTokens) }),
	detail("Created", func(m *allotv1.AiModel) string { return instant(m.GetCreatedAt()) }),
}
