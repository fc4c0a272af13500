package main

import (
	"buf.build/gen/go/bufbuild/protovalidate/protocolbuffers/go/buf/validate"
	"google.golang.org/protobuf/proto"

	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

// These add the rules that JSON Schema can state. The server checks the rest too.

func setIf(schema object, keyword string, has bool, value any) {
	if has {
		schema[keyword] = value
	}
}

func allowsZero(rules *validate.FieldRules) bool {
	return rules.GetIgnore() != validate.Ignore_IGNORE_UNSPECIFIED
}

func boundString(schema object, rules *validate.FieldRules) object {
	r := rules.GetString()
	if r == nil {
		return schema
	}
	// A character is at least a byte.
	setIf(schema, "maxLength", r.HasMaxBytes(), r.GetMaxBytes())
	setIf(schema, "maxLength", r.HasMaxLen(), r.GetMaxLen())
	setIf(schema, "maxLength", proto.HasExtension(r, allotv1.E_Line), proto.GetExtension(r, allotv1.E_Line))
	setIf(schema, "minLength", r.HasMinLen() && !allowsZero(rules), r.GetMinLen())
	choices, pattern := r.GetIn(), ""
	if prefix := proto.GetExtension(r, allotv1.E_IdOf).(string); prefix != "" {
		pattern, schema["maxLength"] = "^"+prefix+"_[0-9A-Za-z_-]*$", 64
	}
	if proto.HasExtension(r, allotv1.E_Handle) {
		pattern = "^[a-z0-9]([a-z0-9._-]{0,61}[a-z0-9])?$"
	}
	if allowsZero(rules) {
		choices, pattern = append([]string{""}, choices...), "^$|"+pattern
	}
	setIf(schema, "enum", len(r.GetIn()) > 0, choices)
	setIf(schema, "pattern", pattern != "" && pattern != "^$|", pattern)
	return schema
}

func boundInteger(schema object, rules *validate.FieldRules) object {
	r := rules.GetInt32()
	setIf(schema, "minimum", r.HasGte() && !allowsZero(rules), r.GetGte())
	setIf(schema, "minimum", r.HasGt() && !allowsZero(rules), r.GetGt()+1)
	setIf(schema, "maximum", r.HasLte(), r.GetLte())
	setIf(schema, "maximum", r.HasLt(), r.GetLt()-1)
	return schema
}

func boundList(schema object, r *validate.RepeatedRules) object {
	setIf(schema, "minItems", r.HasMinItems(), r.GetMinItems())
	setIf(schema, "maxItems", r.HasMaxItems(), r.GetMaxItems())
	setIf(schema, "uniqueItems", r.GetUnique(), true)
	return schema
}

func boundMap(schema object, r *validate.MapRules) object {
	setIf(schema, "maxProperties", r.HasMaxPairs(), r.GetMaxPairs())
	return schema
}
