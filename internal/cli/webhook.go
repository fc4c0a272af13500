package cli

import (
	"cmp"
	"io"
	"net/url"
	"strings"

	"github.com/spf13/cobra"
	"google.golang.org/protobuf/proto"

	"github.com/allot-cloud/allot/controlplane/client"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
	api "github.com/allot-cloud/allot/proto/gen/allot/v1/allotv1connect"
)

func webhookCommand() *cobra.Command {
	which := inputs{arg("WEBHOOK", "id").as(webhookID), orgScope}
	target := flag("url", "the `URL` to post to, or - to read one that holds a token from standard input").as(webhookURL)
	settings := inputs{
		flag("event-type", "a `TYPE` that it gets, whole or as org.*; a new one gets all unless given").into("event_types"),
		flag("enabled", "send it events; a new one gets them, unless this is =false"),
	}
	cmd := group("webhook", "Have events posted to a URL, and see what became of them",
		command("create", "Create a webhook, and show its secret this once", call(api.WebhookServiceClient.CreateWebhook), showWebhookSecret,
			arg("NAME", "name"), target.required(), settings,
			flag("org", "its `ORG`; unless given, a tenant's own, or for an operator the platform").into("org_id").as(orgID).or(tenantsOrg)),
		command("get", "Show a webhook, without its secret", call(api.WebhookServiceClient.GetWebhook), webhookTable.one, which),
		command("list", "List webhooks", callPages(api.WebhookServiceClient.ListWebhooks), webhookTable.list, orgFilter),
		command("update", "Change a webhook; --event-type replaces all that it had", call(api.WebhookServiceClient.UpdateWebhook), webhookTable.one,
			which, flag("name", "a new `NAME`"), target, settings, clearFlag(map[string]string{"event-type": "event_types"})),
		command("rotate", "Replace the secret, and show the new one this once", call(api.WebhookServiceClient.RotateWebhookSecret), showWebhookSecret,
			which, flag("overlap-seconds", "the old one signs too for `N` seconds; as long as policy says unless given")),
		command("delete", "Delete a webhook, with its deliveries", call(api.WebhookServiceClient.DeleteWebhook), says("The webhook is deleted."), which),
		command("event-types", "List the types of event that webhooks can get", callPages(api.WebhookServiceClient.ListEventTypes), eventTypeTable.list),
	)
	cmd.AddCommand(deliveryCommands()...)
	return cmd
}

var webhookID = idInAnyOrg(noun{"webhook", "hook", "allot webhook list"}, func(s *session, org, name string) ([]*allotv1.Webhook, error) {
	return client.Collect(client.All(s.ctx, s.Webhooks.ListWebhooks,
		&allotv1.ListWebhooksRequest{OrgId: org, Name: name}, (*allotv1.ListWebhooksResponse).GetWebhooks))
})

// webhookURL can keep a token off the command line, which other users can see.
func webhookURL(s *session, text string) (any, error) {
	if text != "-" {
		return text, nil
	}
	line, err := s.person.askHidden(s.ctx, "URL")
	return strings.TrimSpace(line), err
}

// receiver gives a URL's origin, and only a mark for the rest, which may hold a token.
func receiver(hook *allotv1.Webhook) string {
	u, err := url.Parse(hook.GetUrl())
	if err != nil {
		return "…"
	}
	return u.Scheme + "://" + u.Host + onlyIf(u.RequestURI() != "/", "/…")
}

func showWebhookSecret(w io.Writer, resp proto.Message) error {
	return webhookTable.withSecret("Secret", resp.(interface{ GetSecret() string }).GetSecret()).one(w, resp)
}

var webhookTable = table[*allotv1.Webhook]{
	col("ID", (*allotv1.Webhook).GetId),
	col("Org", func(h *allotv1.Webhook) string { return cmp.Or(h.GetOrgId(), "(platform)") }),
	col("Name", (*allotv1.Webhook).GetName),
	col("State", func(h *allotv1.Webhook) string { return onOrOff(h.GetEnabled()) }),
	detail("Turned off for", (*allotv1.Webhook).GetDisabledReason),
	col("URL", receiver),
	col("Events", func(h *allotv1.Webhook) string { return cmp.Or(strings.Join(h.GetEventTypes(), ", "), "all") }),
	detail("Secret rotated", func(h *allotv1.Webhook) string { return instant(h.GetSecretRotatedAt()) }),
	detail("Old secret signs until", func(h *allotv1.Webhook) string { return instant(h.GetPreviousSecretExpiresAt()) }),
	detail("Created", func(h *allotv1.Webhook) string { return instant(h.GetCreatedAt()) }),
}

var eventTypeTable = table[*allotv1.EventType]{
	col("Type", func(t *allotv1.EventType) string {
		return noted(t.GetType(), onlyIf(t.GetPlatformOnly(), "platform only"))
	}),
	col("Data", (*allotv1.EventType).GetData),
	col("When", (*allotv1.EventType).GetDescription),
}
