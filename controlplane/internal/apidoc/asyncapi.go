package main

import (
	"fmt"
	"maps"
	"slices"

	"google.golang.org/protobuf/reflect/protoreflect"
	"google.golang.org/protobuf/reflect/protoregistry"

	"github.com/allot-cloud/allot/controlplane/internal/webhook"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

func asyncAPI(src sources) (object, error) {
	s := schemas{sources: src, ofEvents: true, defined: object{"Headers": headers()}}
	messages, inChannel := object{}, object{}
	for _, t := range webhook.Catalogue() {
		data, err := protoregistry.GlobalTypes.FindMessageByName(protoreflect.FullName(t.Data))
		if err != nil {
			return nil, fmt.Errorf("the data of %s: %w", t.Type, err)
		}
		messages[t.Type] = object{
			"name": t.Type, "summary": describe(t), "x-allot-platform-only": t.PlatformOnly,
			"headers":       ref("schemas", "Headers"),
			"correlationId": object{"location": "$message.payload#/correlation_id"},
			"payload":       envelope(t.Type, s.resource(data.Descriptor())),
		}
		inChannel[t.Type] = ref("messages", t.Type)
	}
	return object{
		"asyncapi": "3.0.0",
		"info": object{
			"title": "Allot's events", "version": apiVersion,
			"description": "What Allot posts to webhooks, signed as Standard Webhooks. An event comes at least once, and in no fixed order. Later versions add types and fields.",
		},
		"defaultContentType": "application/json",
		"channels":           object{"webhook": object{"address": nil, "description": "The URL of a webhook.", "messages": inChannel}},
		"operations": object{"deliver": object{
			"action": "send", "channel": object{"$ref": "#/channels/webhook"},
			"summary":  "Posts one event. Only 2xx succeeds, and 410 disables the webhook.",
			"bindings": object{"http": object{"method": "POST"}},
		}},
		"components": object{"messages": messages, "schemas": s.defined},
	}, nil
}

func describe(t *allotv1.EventType) string {
	if t.PlatformOnly {
		return t.Description + " Platform only."
	}
	return t.Description
}

func allRequired(properties object) object {
	return object{"type": "object", "properties": properties, "required": slices.Sorted(maps.Keys(properties))}
}

func envelope(eventType string, data object) object {
	return allRequired(object{
		"id":             object{"type": "string", "pattern": "^evt_", "description": "The same at every attempt."},
		"type":           object{"type": "string", "const": eventType},
		"timestamp":      object{"type": "string", "format": "date-time", "description": "When it happened."},
		"org_id":         text("Empty for an event of the platform's."),
		"target_id":      text("The object that it happened to."),
		"correlation_id": text("The X-Request-Id of the call that led to it."),
		"data":           data,
	})
}

func headers() object {
	return allRequired(object{
		"webhook-id":        object{"type": "string", "pattern": "^evt_", "description": "The event's ID."},
		"webhook-timestamp": object{"type": "string", "pattern": "^[0-9]+$", "description": "When this attempt was made, in Unix seconds."},
		"webhook-signature": object{
			"type": "string", "pattern": `^v1,\S+( v1,\S+)?$`,
			"description": "HMAC-SHA256 of ID.TIMESTAMP.BODY in base64, by each secret that signs.",
		},
	})
}
