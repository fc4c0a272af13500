package client

import (
	"cmp"
	"net/http"
	"strings"
)

// An assembly puts a [Completion] together from a whole reply, or from a stream's chunks.
type assembly struct {
	text   strings.Builder
	calls  []*growingCall
	finish Finish
	usage  TokenUsage
	// byIndex finds the call that a streamed piece continues.
	byIndex map[int]*growingCall
}

type growingCall struct {
	id, name  string
	arguments strings.Builder
}

// add takes in a reply or a chunk, and returns the text that it brought.
func (a *assembly) add(reply chatReply) string {
	if u := reply.Usage; u != nil {
		a.usage = TokenUsage{Input: u.Input, Output: u.Output, Cached: u.Details.Cached}
	}
	if len(reply.Choices) == 0 {
		return ""
	}
	choice := reply.Choices[0]
	a.finish = cmp.Or(choice.Finish, a.finish)
	for i, call := range choice.Message.ToolCalls {
		a.extend(i, call)
	}
	for _, piece := range choice.Delta.ToolCalls {
		a.extend(piece.Index, piece)
	}
	text := choice.Message.Content + choice.Message.Refusal + choice.Delta.Content + choice.Delta.Refusal
	a.text.WriteString(text)
	return text
}

func (a *assembly) extend(index int, piece chatToolCall) {
	call := a.byIndex[index]
	if call == nil {
		call = new(growingCall)
		a.calls, a.byIndex[index] = append(a.calls, call), call
	}
	call.id, call.name = cmp.Or(call.id, piece.ID), cmp.Or(call.name, piece.Function.Name)
	call.arguments.WriteString(piece.Function.Arguments)
}

func newAssembly() *assembly { return &assembly{byIndex: map[int]*growingCall{}} }

func (a *assembly) completion(header http.Header) *Completion {
	c := &Completion{
		Message:      Message{Role: RoleAssistant, Text: a.text.String()},
		Finish:       a.finish,
		Usage:        a.usage,
		Model:        header.Get("Allot-Model"),
		FallbackFrom: header.Get("Allot-Fallback-From"),
		Warnings:     warningsOf(header),
		Degraded:     header.Get("Allot-Degraded") == "true",
		RequestID:    header.Get("X-Request-Id"),
	}
	for _, call := range a.calls {
		c.ToolCalls = append(c.ToolCalls, ToolCall{ID: call.id, Name: call.name, Arguments: cmp.Or(call.arguments.String(), "{}")})
	}
	return c
}
