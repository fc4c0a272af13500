// Package plandb holds the queries of package plan.
package plandb

// Quotas is the column plans.quotas, by meter.
type Quotas map[string]Quota

// A Quota with no HardPercent is soft.
type Quota struct {
	Limit       int64  `json:"limit"`
	HardPercent *int32 `json:"hard_percent,omitempty"`
}
