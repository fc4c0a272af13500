package cli

import (
	"strings"

	"github.com/spf13/cobra"
	"google.golang.org/protobuf/proto"

	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
	api "github.com/allot-cloud/allot/proto/gen/allot/v1/allotv1connect"
)

func notificationCommand() *cobra.Command {
	inbox := flag("org", "the `ORG` whose inbox it is; unless given, your org's, or the operators'").into("org_id").as(orgID).or(tenantsOrg)
	return group("notification", "Read the notices of an org, or of the operators",
		command("list", "Show notices, newest first", callPages(api.NotificationServiceClient.ListNotifications), notificationTable.one,
			inbox, flag("unread", "only those that you have not marked read"), limit),
		command("read", "Mark a notice read, with all before it; without ID, all", markRead, says("The notices are marked read."),
			arg("[ID]", "up_to_id"), inbox),
	)
}

func markRead(s *session, req *allotv1.MarkNotificationsReadRequest) (proto.Message, error) {
	if s.cmd.Flags().NArg() == 0 {
		newest, err := s.Notifications.ListNotifications(s.ctx, &allotv1.ListNotificationsRequest{OrgId: req.GetOrgId(), PageSize: 1})
		if err != nil {
			return nil, err
		}
		if len(newest.GetNotifications()) == 0 {
			return &allotv1.MarkNotificationsReadResponse{}, nil
		}
		req.UpToId = newest.GetNotifications()[0].GetId()
	}
	return call(api.NotificationServiceClient.MarkNotificationsRead)(s, req)
}

// notificationTable has no columns for a list, as a notice's text would not fit in a row.
var notificationTable = table[*allotv1.Notification]{
	detail("ID", func(n *allotv1.Notification) string { return noted(n.GetId(), onlyIf(!n.GetRead(), "unread")) }),
	detail("Time", func(n *allotv1.Notification) string { return instant(n.GetCreatedAt()) }),
	detail("Org", (*allotv1.Notification).GetOrgId),
	detail("Subject", (*allotv1.Notification).GetSubject),
	details("Text", func(n *allotv1.Notification) []string { return strings.Split(n.GetBody(), "\n") }),
}
