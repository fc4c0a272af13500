package cli

import (
	"cmp"
	"fmt"
	"io"
	"slices"
	"strings"
	"text/tabwriter"

	"google.golang.org/protobuf/proto"
)

// A view shows a response to a person.
type view func(w io.Writer, resp proto.Message) error

// says is the view of a response with nothing in it.
func says(sentence string) view {
	return func(w io.Writer, _ proto.Message) error {
		_, err := fmt.Fprintln(w, sentence)
		return err
	}
}

// bare is the view of one value alone on its line, for a script to capture.
func bare[Resp proto.Message](value func(Resp) string) view {
	return func(w io.Writer, resp proto.Message) error { return writeRows(w, [][]string{{value(resp.(Resp))}}) }
}

// A table says how to show one type of message, in a list or alone.
type table[T proto.Message] []column[T]

type column[T any] struct {
	title  string
	cells  func(T) []string
	listed bool
}

// col is a column that shows everywhere.
func col[T any](title string, cell func(T) string) column[T] {
	c := detail(title, cell)
	c.listed = true
	return c
}

// detail is a column that lists leave out.
func detail[T any](title string, cell func(T) string) column[T] {
	return details(title, func(item T) []string { return []string{cell(item)} })
}

// details is a detail of several lines.
func details[T any](title string, cells func(T) []string) column[T] {
	return column[T]{title: title, cells: cells}
}

// withSecret adds a value that the server returns only once.
func (t table[T]) withSecret(title, secret string) table[T] {
	return append(slices.Clip(t), details(title, func(T) []string {
		return []string{secret, "Keep it now: Allot can't show it again."}
	}))
}

// list is the view with a row for each item.
func (t table[T]) list(w io.Writer, resp proto.Message) error {
	return writeRows(w, t.rows(itemsIn[T](resp)))
}

// sparse is the list of sums. It leaves out the columns that no sum has, as those are that the query doesn't group by.
func (t table[T]) sparse(w io.Writer, resp proto.Message) error {
	sums := itemsIn[T](resp)
	return slices.DeleteFunc(slices.Clone(t), func(c column[T]) bool {
		return len(sums) > 0 && cmp.Or(mapped(sums, func(sum T) string { return c.cells(sum)[0] })...) == ""
	}).list(w, resp)
}

// below lists items under what a view has shown already. With no items it prints nothing.
func (t table[T]) below(w io.Writer, items []T) error {
	if len(items) == 0 {
		return nil
	}
	return writeRows(w, append([][]string{{}}, t.rows(items)...))
}

func (t table[T]) rows(items []T) [][]string {
	columns := slices.DeleteFunc(slices.Clone(t), func(c column[T]) bool { return !c.listed })
	rows := [][]string{mapped(columns, func(c column[T]) string { return strings.ToUpper(c.title) })}
	for _, item := range items {
		rows = append(rows, mapped(columns, func(c column[T]) string { return cmp.Or(c.cells(item)[0], "-") }))
	}
	return rows
}

// one is the view with a row for each column that has a value. An empty line parts several items.
func (t table[T]) one(w io.Writer, resp proto.Message) error {
	var rows [][]string
	for i, item := range itemsIn[T](resp) {
		if i > 0 {
			rows = append(rows, nil)
		}
		for _, c := range t {
			title := c.title + ":"
			for _, cell := range c.cells(item) {
				if cell != "" {
					rows = append(rows, []string{title, cell})
					title = ""
				}
			}
		}
	}
	return writeRows(w, rows)
}

// itemsIn returns resp if it is a T, and else what it wraps in its first field.
func itemsIn[T proto.Message](resp proto.Message) []T {
	if item, ok := resp.(T); ok {
		return []T{item}
	}
	field := resp.ProtoReflect().Descriptor().Fields().Get(0)
	value := resp.ProtoReflect().Get(field)
	if !field.IsList() {
		return []T{value.Message().Interface().(T)}
	}
	var items []T
	for _, v := range values(value.List()) {
		items = append(items, v.Message().Interface().(T))
	}
	return items
}

// writeRows is the one way from a response to the terminal, so every cell is made inert.
func writeRows(w io.Writer, rows [][]string) error {
	aligned := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	for _, row := range rows {
		if _, err := fmt.Fprintln(aligned, strings.Join(mapped(row, inert), "\t")); err != nil {
			return err
		}
	}
	return aligned.Flush()
}

func mapped[T any](items []T, text func(T) string) []string {
	texts := make([]string, len(items))
	for i, item := range items {
		texts[i] = text(item)
	}
	return texts
}
