package rpc

import (
	"bytes"
	"fmt"
	"regexp"
	"strings"

	"connectrpc.com/connect"
	"google.golang.org/protobuf/encoding/protojson"
	"google.golang.org/protobuf/encoding/protowire"
	"google.golang.org/protobuf/proto"
)

// codec differs from Connect's own in three ways. A JSON field that the request
// doesn't have is refused, so that a misspelt limit is not silently dropped.
// JSON replies spell out zeros, so that a balance of nothing still has its amount.
// And a body that can't be decoded still reaches the pipeline, which alone can
// answer in the error model: see [markUndecodable].
type codec struct {
	name      string
	marshal   func(proto.Message) ([]byte, error)
	unmarshal func([]byte, proto.Message) error
}

// maxNesting counts messages within messages. In binary, each level of a Struct is three.
const maxNesting = 100

func withCodecs() connect.HandlerOption {
	marshalJSON := protojson.MarshalOptions{EmitDefaultValues: true}.Marshal
	return connect.WithHandlerOptions(
		connect.WithCodec(codec{"proto", proto.Marshal, proto.UnmarshalOptions{RecursionLimit: maxNesting}.Unmarshal}),
		connect.WithCodec(codec{"json", marshalJSON, unmarshalJSON}),
		connect.WithCodec(codec{"json; charset=utf-8", marshalJSON, unmarshalJSON}),
	)
}

func unmarshalJSON(body []byte, msg proto.Message) error {
	body = bytes.TrimSpace(bytes.TrimPrefix(body, []byte("\uFEFF")))
	if len(body) == 0 {
		return nil
	}
	return protojson.UnmarshalOptions{RecursionLimit: maxNesting}.Unmarshal(body, msg)
}

func (c codec) Name() string { return c.name }

func (c codec) Marshal(value any) ([]byte, error) { return c.marshal(value.(proto.Message)) }

func (c codec) Unmarshal(body []byte, value any) error {
	msg := value.(proto.Message)
	if err := c.unmarshal(body, msg); err != nil {
		markUndecodable(msg, err)
	}
	return nil
}

// undecodableField is a field number that protobuf reserves, so no message has it.
const undecodableField = protowire.FirstReservedNumber

// quotedValue finds where protojson's errors quote a value, which may be a secret.
var quotedValue = regexp.MustCompile(`(?s)(syntax error[^)]*\)|invalid value for [^:]*).*`)

// markUndecodable empties msg, and leaves the cause in it as an unknown field.
func markUndecodable(msg proto.Message, cause error) {
	text := quotedValue.ReplaceAllString(cause.Error(), "$1")
	text = strings.Trim(strings.TrimPrefix(text, "proto"), ": \u00a0")
	proto.Reset(msg)
	tag := protowire.AppendTag(nil, undecodableField, protowire.BytesType)
	msg.ProtoReflect().SetUnknown(protowire.AppendString(tag, fmt.Sprintf("%.200s", text)))
}

// undecodable returns the cause that markUndecodable left in msg, if any.
func undecodable(msg proto.Message) (cause string, ok bool) {
	unknown := msg.ProtoReflect().GetUnknown()
	number, _, tagBytes := protowire.ConsumeTag(unknown)
	if tagBytes < 0 || number != undecodableField {
		return "", false
	}
	cause, _ = protowire.ConsumeString(unknown[tagBytes:])
	return strings.ToValidUTF8(cause, ""), true
}
