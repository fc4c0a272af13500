// Package policies embeds the built-in policy: who may do what, and what is admitted.
package policies

import "embed"

// Model is the Casbin model.
//
//go:embed access/model.conf
var Model string

// Roles are the built-in roles, as Casbin policy lines.
//
//go:embed access/roles.csv
var Roles string

// Admission is the Rego that judges requests, with its tests.
//
//go:embed admission/*.rego
var Admission embed.FS

// AllocationRego is the part of that which judges a new allocation.
//
//go:embed admission/allocation.rego
var AllocationRego string

// InputSchema is the JSON Schema of what operators' rules see.
//
//go:embed rules/input.schema.json
var InputSchema []byte
