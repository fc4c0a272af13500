package rpc

import (
	"cmp"
	"context"
	"encoding/base64"
	"encoding/hex"
	"regexp"
	"strconv"
	"strings"

	"github.com/allot-cloud/allot/controlplane/internal/fault"
	"github.com/allot-cloud/allot/controlplane/internal/store"
)

// A Page is one step through a list, by keyset.
type Page struct {
	// After is the sort key of the last row on the page before. It is empty on the first.
	After string
	size  int32
	list  string
}

// A PageRequest is the request of any List RPC.
type PageRequest interface {
	GetPageSize() int32
	GetPageToken() string
}

var sortKey = regexp.MustCompile(`^[0-9a-z_.]+$`)

// PageOf reads which page a request asks for.
func PageOf(ctx context.Context, req PageRequest) (Page, error) {
	call := CallOf(ctx)
	page := Page{
		size: min(cmp.Or(req.GetPageSize(), call.Limits.DefaultPageSize), call.Limits.MaxPageSize),
		list: call.Procedure[strings.LastIndexByte(call.Procedure, '/')+1:] + ":",
	}
	if req.GetPageToken() == "" {
		return page, nil
	}
	token, err := base64.RawURLEncoding.DecodeString(req.GetPageToken())
	after, ours := strings.CutPrefix(string(token), page.list)
	if err != nil || !ours || !sortKey.MatchString(after) {
		return page, fault.Invalid("page_token", "is not from this list; pass on next_page_token unchanged, or leave it out to start again")
	}
	page.After = after
	return page, nil
}

// PageOfSize is the first page of a list that the server goes through itself.
func PageOfSize(size int32) Page { return Page{size: size} }

// List reads which page a request asks for, and fetches its rows.
func List[Row any](ctx context.Context, db *store.DB, req PageRequest, fetch func(*store.Tx, Page) ([]Row, error)) ([]Row, Page, error) {
	page, err := PageOf(ctx, req)
	if err != nil {
		return nil, page, err
	}
	rows, err := store.Search(ctx, db, func(tx *store.Tx) ([]Row, error) { return fetch(tx, page) })
	return rows, page, err
}

// AfterNumber is After for a list that is sorted by a number. It is 0 on the first page.
func (p Page) AfterNumber() int64 {
	number, _ := strconv.ParseInt(p.After, 10, 64)
	return number
}

// Texts makes a sort key of any texts that have no NUL.
func Texts(texts ...string) string { return hex.EncodeToString([]byte(strings.Join(texts, "\x00"))) }

// AfterTexts is After for a list whose sort key is [Texts] of so many. They are empty on the first page.
func (p Page) AfterTexts(count int) []string {
	joined, _ := hex.DecodeString(p.After)
	return append(strings.Split(strings.ToValidUTF8(string(joined), ""), "\x00"), make([]string, count)...)[:count]
}

// Limit is how many rows to fetch: one more than the page holds, to learn whether another follows.
func (p Page) Limit() int32 { return p.size + 1 }

// Token names the page that follows a sort key.
func (p Page) Token(after string) string {
	return base64.RawURLEncoding.EncodeToString([]byte(p.list + after))
}

// Cut turns the fetched rows into a page of items, and the token of the next page.
func Cut[Row, Item any](p Page, rows []Row, key func(Row) string, show func(Row) Item) (items []Item, next string) {
	if len(rows) > int(p.size) {
		rows = rows[:p.size]
		next = p.Token(key(rows[len(rows)-1]))
	}
	items = make([]Item, len(rows))
	for i, row := range rows {
		items[i] = show(row)
	}
	return items, next
}
