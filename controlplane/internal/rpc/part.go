package rpc

import (
	"buf.build/go/protovalidate"
	"google.golang.org/protobuf/proto"
)

// Validate holds a message to the rules in its proto file, as the pipeline does
// a request. It is for a handler that makes requests out of the parts of its own.
func Validate(msg proto.Message) error { return validator{protovalidate.GlobalValidator}.check(msg) }
