package fakestripe

// A Shape is the API version in which an event shows its object.
type Shape string

// The shapes. The API itself always answers in Classic.
const (
	Classic Shape = "2023-10-16"
	Basil   Shape = "2025-03-31.basil"
)

// SetShape sets the account's API version, which is Classic at first. Events have
// the shape that it had when they happened, also in /v1/events.
func (s *Server) SetShape(shape Shape) { s.visit(func(a *account) { a.Shape = shape }) }

// toBasil moves and removes the fields that that version did.
func toBasil(doc document) {
	switch doc["object"] {
	case "subscription":
		for _, field := range []string{"current_period_start", "current_period_end"} {
			for _, item := range members(doc["items"]) {
				item[field] = doc[field]
			}
			delete(doc, field)
		}
	case "invoice":
		doc["parent"] = document{"type": "subscription_details", "subscription_details": document{"subscription": doc["subscription"]}}
		payments := []document{}
		if intent, ok := doc["payment_intent"]; ok {
			payments = append(payments, document{"object": "invoice_payment", "payment": document{"type": "payment_intent", "payment_intent": intent}})
		}
		doc["payments"] = listOf(payments...)
		for _, field := range []string{"subscription", "payment_intent", "charge", "paid"} {
			delete(doc, field)
		}
		for _, line := range members(doc["lines"]) {
			price := line["price"].(document)
			line["pricing"] = document{"type": "price_details", "price_details": document{"price": price["id"], "product": price["product"]}}
			delete(line, "price")
		}
	case "charge", "payment_intent":
		delete(doc, "invoice")
	}
}

// members returns the objects of a decoded list.
func members(list any) (docs []document) {
	for _, member := range list.(document)["data"].([]any) {
		docs = append(docs, member.(document))
	}
	return docs
}
