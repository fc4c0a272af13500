package main

import (
	"maps"
	"slices"

	"connectrpc.com/connect"

	"github.com/allot-cloud/allot/controlplane/internal/fault"
	"github.com/allot-cloud/allot/controlplane/internal/rpc"
)

const streamNote = " It streams its answer, so each message is framed as Connect's streaming protocol says, and an error comes in the last frame."

func text(description string) object { return described(object{"type": "string"}, description) }

func openAPI(src sources) (object, error) {
	methods, err := rpc.Methods(rpc.Services()...)
	if err != nil {
		return nil, err
	}
	s, paths, tags := schemas{sources: src, defined: object{"Error": errorSchema()}}, object{}, []object{}
	for _, m := range methods {
		paths[m.Procedure()] = object{"post": operation(s, m)}
	}
	for _, service := range rpc.Services() {
		tags = append(tags, object{"name": service.Name(), "description": src.comment(service)})
	}
	return object{
		"openapi": "3.0.3",
		"info": object{
			"title": "Allot", "version": apiVersion,
			"description": "Allot's RPCs, as Connect serves them in JSON. Requests also take field names in snake_case, and 64-bit integers as numbers.",
		},
		"servers": []object{{"url": "{endpoint}", "variables": object{
			"endpoint": object{"default": "http://127.0.0.1:8080", "description": "The server's URL, as in ALLOT_ENDPOINT."},
		}}},
		"security": []object{{"bearer": []string{}}},
		"tags":     tags,
		"paths":    paths,
		"components": object{
			"schemas":         s.defined,
			"securitySchemes": object{"bearer": object{"type": "http", "scheme": "bearer", "description": "An API key or an access token."}},
			"parameters": object{"Idempotency-Key": object{
				"name": "Idempotency-Key", "in": "header", "schema": object{"type": "string", "maxLength": 255},
				"description": "A repeat with the same key gets the first answer, and changes nothing. The same key with another body is refused.",
			}},
			"headers": object{
				"X-Request-Id": object{"required": true, "schema": text(""), "description": "The correlation ID in the log, the audit log, events and the ledger."},
			},
			"responses": object{"Error": errorResponse()},
		},
	}, nil
}

func operation(s schemas, m rpc.Method) object {
	d := m.Descriptor
	mediaType, description := "application/json", s.comment(d)
	if d.IsStreamingServer() {
		mediaType, description = "application/connect+json", description+streamNote
	}
	op := object{
		"operationId":        string(d.Parent().Name() + "_" + d.Name()),
		"summary":            d.Name(),
		"description":        description,
		"tags":               []any{d.Parent().Name()},
		"x-allot-permission": m.Guard.GetPermission(),
		"requestBody":        object{"required": true, "content": object{mediaType: object{"schema": s.message(d.Input())}}},
		"responses": object{
			"200": object{
				"description": "The answer.",
				"headers":     object{"X-Request-Id": ref("headers", "X-Request-Id")},
				"content":     object{mediaType: object{"schema": s.message(d.Output())}},
			},
			"default": ref("responses", "Error"),
		},
	}
	setIf(op, "security", m.IsPublic(), []object{})
	setIf(op, "parameters", !m.Reads(), []object{ref("parameters", "Idempotency-Key")})
	return op
}

func errorResponse() object {
	return object{
		"description": "A refusal, or a failure.",
		"headers": object{
			"X-Request-Id":           ref("headers", "X-Request-Id"),
			"Allot-Reason":           object{"description": "The reason of the google.rpc.ErrorInfo.", "schema": object{"type": "string", "enum": slices.Sorted(maps.Keys(fault.Codes))}},
			"Retry-After":            object{"description": "Seconds to wait, after a rate limit.", "schema": object{"type": "integer"}},
			"X-Allot-Quota-Exceeded": object{"description": "Set when a meter's quota refuses usage.", "schema": object{"type": "boolean"}},
		},
		"content": object{"application/json": object{"schema": ref("schemas", "Error")}},
	}
}

func errorSchema() object {
	var codes []string
	for code := connect.CodeCanceled; code <= connect.CodeUnauthenticated; code++ {
		codes = append(codes, code.String())
	}
	return object{"type": "object", "description": "A Connect error.", "required": []string{"code"}, "properties": object{
		"code":    object{"type": "string", "enum": codes},
		"message": text("The thing, the cause and the next step."),
		"details": object{
			"type": "array", "description": "A google.rpc.ErrorInfo with the reason and its numbers, and then what else applies, such as a google.rpc.BadRequest.",
			"items": object{"type": "object", "required": []string{"type", "value"}, "properties": object{
				"type":  text("The message's full name."),
				"value": text("The message in binary, as base64 with no padding."),
				"debug": object{"type": "object", "additionalProperties": true, "description": "The message as JSON."},
			}},
		},
	}}
}
