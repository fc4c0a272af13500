package notify

import (
	"context"

	"google.golang.org/protobuf/types/known/timestamppb"

	"github.com/allot-cloud/allot/controlplane/internal/change"
	"github.com/allot-cloud/allot/controlplane/internal/fault"
	"github.com/allot-cloud/allot/controlplane/internal/notify/notifydb"
	"github.com/allot-cloud/allot/controlplane/internal/rpc"
	"github.com/allot-cloud/allot/controlplane/internal/store"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

const markedRead change.Action = "notification.read"

const mostUnreadCounted = 1000

// ListNotifications lists an inbox, newest first.
func (s *Service) ListNotifications(ctx context.Context, req *allotv1.ListNotificationsRequest) (*allotv1.ListNotificationsResponse, error) {
	call := rpc.CallOf(ctx)
	var unread int32
	rows, page, err := rpc.List(ctx, s.writer.DB, req, func(tx *store.Tx, page rpc.Page) (_ []notifydb.ListRow, err error) {
		q := notifydb.New(tx)
		unread, err = q.CountUnread(ctx, notifydb.CountUnreadParams{OrgID: call.Grant.OrgID, ReaderID: call.Caller.ID, Most: mostUnreadCounted})
		if err != nil {
			return nil, err
		}
		return q.List(ctx, notifydb.ListParams{
			AfterID: page.After, PageLimit: page.Limit(), OrgID: call.Grant.OrgID, ReaderID: call.Caller.ID, Unread: req.Unread,
		})
	})
	if err != nil {
		return nil, err
	}
	notifications, next := rpc.Cut(page, rows, func(row notifydb.ListRow) string { return row.Notification.ID }, show)
	return &allotv1.ListNotificationsResponse{Notifications: notifications, NextPageToken: next, UnreadCount: unread}, nil
}

// MarkNotificationsRead marks an inbox read for the caller, up to one notification.
func (s *Service) MarkNotificationsRead(ctx context.Context, req *allotv1.MarkNotificationsReadRequest) (*allotv1.MarkNotificationsReadResponse, error) {
	return change.Reply(ctx, s.writer, func(tx *change.Tx) (*allotv1.MarkNotificationsReadResponse, error) {
		marked, err := notifydb.New(tx).Mark(ctx, notifydb.MarkParams{ReaderID: rpc.CallOf(ctx).Caller.ID, OrgID: req.OrgId, UpToID: req.UpToId})
		if err == nil && marked == 0 {
			err = fault.Missing("notification", req.UpToId)
		}
		tx.Record(change.Change{Action: markedRead, OrgID: req.OrgId, TargetID: req.UpToId})
		return &allotv1.MarkNotificationsReadResponse{}, err
	})
}

func show(row notifydb.ListRow) *allotv1.Notification {
	n := row.Notification
	return &allotv1.Notification{Id: n.ID, OrgId: n.OrgID, Type: n.Type, Subject: n.Subject, Body: n.Body, CreatedAt: timestamppb.New(n.CreatedAt), Read: row.Read}
}
