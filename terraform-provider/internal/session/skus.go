package session

import "sync"

// PlannedSKUs lets an allocation see what the same run does to its SKU.
//
// Terraform shows a resource no change but its own. It does plan a SKU before
// whatever refers to it, during the plan and again during the apply, so a SKU
// that leaves word here is heard by each allocation that depends on it.
type PlannedSKUs struct {
	mu     sync.Mutex
	byCode map[string]PlannedSKU
}

// A PlannedSKU is a SKU as it will be once the run is applied.
type PlannedSKU struct {
	// PriorCode is its code in the catalog, and empty if the run creates it.
	PriorCode string
	// PricePerHourMinor is nil while unknown.
	PricePerHourMinor *int64
}

// Record notes the SKU that will have this code.
func (p *PlannedSKUs) Record(code string, sku PlannedSKU) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.byCode == nil {
		p.byCode = map[string]PlannedSKU{}
	}
	p.byCode[code] = sku
}

// Lookup returns the SKU that will have this code, if the run has planned one.
func (p *PlannedSKUs) Lookup(code string) (PlannedSKU, bool) {
	p.mu.Lock()
	defer p.mu.Unlock()
	sku, ok := p.byCode[code]
	return sku, ok
}
