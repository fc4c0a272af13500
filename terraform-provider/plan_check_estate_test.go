package provider_test

import (
	"cmp"
	"encoding/json"
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"strings"
)

// An estate is a configuration: resources by address.
type estate map[string]asset

// An asset is one resource's arguments. Its map is never changed, so estates can share it.
type asset struct {
	args        values
	createFirst bool
}

type values = map[string]any

// idOf is an argument that is the ID of the resource at an address.
type idOf string

// kinds are in the order of docs/plan-check.md.
var kinds = []string{"allot_sku", "allot_node", "allot_org", "allot_policy_key", "allot_rule", "allot_project", "allot_allocation"}

func kindOf(address string) string {
	kind, _, _ := strings.Cut(address, ".")
	return kind
}

// addresses lists the resources of these kinds, or of all, in the order in which they are created.
func (e estate) addresses(of ...string) []string {
	all := slices.SortedFunc(maps.Keys(e), func(a, b string) int {
		return cmp.Or(slices.Index(kinds, kindOf(a))-slices.Index(kinds, kindOf(b)), cmp.Compare(a, b))
	})
	return slices.DeleteFunc(all, func(address string) bool { return len(of) > 0 && !slices.Contains(of, kindOf(address)) })
}

func (e estate) set(address, name string, value any) {
	a := e[address]
	a.args = maps.Clone(a.args)
	a.args[name] = value
	e[address] = a
}

// drop removes a resource and all that refers to it, as a configuration must.
func (e estate) drop(address string) {
	delete(e, address)
	for other, a := range e {
		for _, value := range a.args {
			if value == any(idOf(address)) {
				e.drop(other)
			}
		}
	}
}

// hcl words the estate so that Terraform has only one order to apply it in.
// Each resource depends on all before it, as an apply can lose an order that leads through
// an unchanged one. The first changes in each round, and its update waits for all the destroys.
func (e estate) hcl(round int) []string {
	previous := []string{"terraform_data.round"}
	blocks := []string{`provider "allot" { preflight = "off" }`, block(previous[0], args{"input": fmt.Sprint(round)})}
	for _, address := range e.addresses() {
		a := args{"depends_on": "[" + strings.Join(previous, ", ") + "]"}
		for name, value := range e[address].args {
			if target, ok := value.(idOf); ok {
				a[name] = string(target) + ".id"
			} else if value != "" {
				text, _ := json.Marshal(value) // plain values always encode
				a[name] = string(text)
			}
		}
		blocks, previous = append(blocks, block(address, a)), append(previous, address)
	}
	return blocks
}

// An author makes random edits that keep close to the limits of quota, capacity and funds.
type author struct {
	*rand.Rand
	// anyOrder allows edits whose order in Terraform no depends_on can fix.
	anyOrder bool
	names    int
}

func oneOf[T any](a *author, choices ...T) T { return choices[a.IntN(len(choices))] }

// add adds a resource, and gives it a new name in the argument nameIn.
func (a *author) add(e estate, kind, nameIn string, args values) string {
	a.names++
	name := fmt.Sprintf("n%04d", a.names)
	if nameIn != "" {
		args[nameIn] = name
	}
	e[kind+"."+name] = asset{args: args}
	return kind + "." + name
}

// revise returns the estate after a few edits.
func (a *author) revise(before estate) estate {
	e := maps.Clone(before)
	for range 1 + a.IntN(4) {
		orgs, skus, running := e.addresses("allot_org"), e.addresses("allot_sku"), e.addresses("allot_allocation")
		switch roll := a.IntN(20); {
		case len(orgs) == 0, roll == 0 && len(orgs) < 3:
			a.add(e, "allot_org", "slug", values{"plan": "default", "suspended": false, "allowance": a.allowance()})
		case len(skus) == 0, roll == 1 && len(skus) < 2:
			sku := a.add(e, "allot_sku", "code", values{"gpu_count": 2, "price_per_hour_minor": oneOf(a, 100, 200)})
			for range 3 + a.IntN(3) {
				a.addNode(e, sku)
			}
		case roll < 8 && a.IntN(4) < len(running):
			a.changeAllocation(e, oneOf(a, running...))
		case roll < 8:
			a.addAllocation(e, oneOf(a, orgs...), oneOf(a, skus...))
		case roll < 10:
			a.addPolicy(e, oneOf(a, orgs...))
		case roll == 10:
			a.addNode(e, oneOf(a, skus...))
		case roll == 11:
			a.add(e, "allot_project", "name", values{"org_id": idOf(oneOf(a, orgs...))})
		case roll < 14:
			a.change(e, oneOf(a, e.addresses()...))
		case roll < 16:
			a.change(e, oneOf(a, orgs...))
		case roll < 19:
			e.drop(oneOf(a, append(e.addresses("allot_allocation", "allot_rule", "allot_policy_key"), "")...))
		default:
			e.drop(oneOf(a, e.addresses()...))
		}
	}
	return e
}

func (a *author) allowance() values {
	return values{"monthly_minor": oneOf(a, 1600, 4800, 8000, 20_000, 20_000)}
}

func (a *author) addNode(e estate, sku string) {
	a.add(e, "allot_node", "name", values{"sku": e[sku].args["code"], "region": "local", "backend": "demo", "cordoned": false})
}

func (a *author) addAllocation(e estate, org, sku string) {
	args := values{"org_id": idOf(org), "sku": e[sku].args["code"], "node_count": oneOf(a, 1, 1, 2), "project_id": a.projectOf(e, org)}
	if a.IntN(8) == 0 {
		args["max_price_per_hour_minor"] = 100
	}
	a.add(e, "allot_allocation", "name", args)
}

func (a *author) projectOf(e estate, org string) any {
	choices := []any{""}
	for _, project := range e.addresses("allot_project") {
		if e[project].args["org_id"] == any(idOf(org)) {
			choices = append(choices, idOf(project))
		}
	}
	return oneOf(a, choices...)
}

const noClusters = `package allot.rules.small

deny contains "One node at a time." if {
	input.action == "allocation.create"
	input.request.node_count > 1
}
`

func (a *author) addPolicy(e estate, org string) {
	args := values{"scope": "org", "scope_id": idOf(org)}
	if a.IntN(3) == 0 {
		args["rego"], args["mode"] = noClusters, oneOf(a, "enforce", "enforce", "warn")
		a.add(e, "allot_rule", "name", args)
		return
	}
	args["key"] = oneOf(a, "allocation.max_concurrent_per_org", "allocation.max_gpus_per_org", "allocation.min_runway_hours")
	args["value"] = oneOf(a, "1", "2", "4", "16")
	a.add(e, "allot_policy_key", "", args)
}

func (a *author) change(e estate, address string) {
	switch args := e[address].args; kindOf(address) {
	case "allot_org":
		if args["suspended"] == true || a.IntN(6) == 0 {
			e.set(address, "suspended", args["suspended"] == false)
		} else {
			e.set(address, "allowance", a.allowance())
		}
	case "allot_sku":
		e.set(address, "price_per_hour_minor", oneOf(a, 100, 200, 300))
	case "allot_node":
		e.set(address, "cordoned", args["cordoned"] == false)
	case "allot_policy_key":
		e.set(address, "value", oneOf(a, "1", "2", "4", "16"))
	case "allot_rule":
		e.set(address, "mode", oneOf(a, "enforce", "warn"))
	case "allot_allocation":
		a.changeAllocation(e, address)
	}
}

func (a *author) changeAllocation(e estate, address string) {
	args := e[address].args
	if a.anyOrder && a.IntN(3) == 0 {
		// It leaves its project, which may go with that.
		left, _ := args["project_id"].(idOf)
		e.set(address, "project_id", a.projectOf(e, string(args["org_id"].(idOf))))
		if e[address].args["project_id"] != args["project_id"] && a.IntN(2) == 0 {
			e.drop(string(left))
		}
		return
	}
	e.set(address, "node_count", 3-args["node_count"].(int))
	e[address] = asset{e[address].args, a.anyOrder && a.IntN(2) == 0}
	if e[address].createFirst && a.IntN(4) > 0 {
		a.names++
		e.set(address, "name", fmt.Sprint("again-", a.names))
	}
}
