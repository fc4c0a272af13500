package admission

//go:generate go run ./schemagen ../../../policies/rules/input.schema.json

import "time"

// The actions that are judged.
const (
	CreateAllocation = "allocation.create"
	UpdateAllocation = "allocation.update"
	CreateMembership = "membership.create"
	UpdateMembership = "membership.update"
	CreateOrg        = "org.create"
	UpdateOrg        = "org.update"
	CreateTopUp      = "top_up.create"
	CallModel        = "model.call"
)

// Requests has the form of each action's request.
var Requests = map[string]any{
	CreateAllocation: AllocationRequest{}, UpdateAllocation: AllocationRequest{},
	CreateMembership: MembershipRequest{}, UpdateMembership: MembershipRequest{},
	CreateOrg: OrgRequest{}, UpdateOrg: OrgRequest{},
	CreateTopUp: TopUpRequest{},
	CallModel:   ModelRequest{},
}

// Input is what the rules see, apart from the keys. Its JSON Schema is generated
// from these types, and rules rely on it: add to them, and never rename or remove.
type Input struct {
	Action   string    `json:"action" doc:"What is asked for. It says which fields request has."`
	Actor    Actor     `json:"actor" doc:"Who asks."`
	Org      Org       `json:"org" doc:"The org. For org.create and org.update, as it would be."`
	Plan     Plan      `json:"plan" doc:"The org's plan in force."`
	Request  any       `json:"request" doc:"The request's fields, with their defaults. For an update, the whole object as it would be. Text that was not given is empty."`
	Previous any       `json:"previous,omitempty" doc:"For an update, the object as it is, in the form of request."`
	SKU      *SKU      `json:"sku,omitempty" doc:"For an allocation, its SKU."`
	Capacity *Capacity `json:"capacity,omitempty" doc:"For an allocation, where it would be."`
	Usage    Usage     `json:"usage" doc:"What there is already, without the request's own allocation or membership."`
	Balance  Balance   `json:"balance" doc:"The org's funds."`
	Now      time.Time `json:"now" doc:"The time, in RFC 3339 and UTC."`
}

// An Actor is a caller.
type Actor struct {
	ID           string `json:"id" doc:"A user's or a service account's ID."`
	Kind         string `json:"kind" enum:"user,service_account,anonymous,system" doc:"Someone who is signing up may still be anonymous."`
	Email        string `json:"email" doc:"A user's email, in lower case. Empty for any other."`
	Role         string `json:"role" doc:"Their role in the org. Empty for none."`
	PlatformRole string `json:"platform_role" doc:"Their role on the platform. Empty for none."`
}

// An Org is a tenant.
type Org struct {
	ID          string   `json:"id"`
	Slug        string   `json:"slug"`
	Status      string   `json:"status" enum:"provisioning,active,suspended,archived"`
	Enforcement string   `json:"enforcement" enum:"none,warning,read_only,suspended" doc:"What is held against it for an unpaid bill."`
	Modules     []string `json:"modules" doc:"The modules that it has: its plan's, after its own overrides."`
}

// A Plan is an org's plan in force.
type Plan struct {
	ID      string   `json:"id"`
	Code    string   `json:"code"`
	Modules []string `json:"modules"`
}

// A SKU is what an allocation's nodes are.
type SKU struct {
	Code              string `json:"code"`
	GPUModel          string `json:"gpu_model"`
	GPUCount          int32  `json:"gpu_count" doc:"In one node."`
	PricePerHourMinor int64  `json:"price_per_hour_minor" doc:"Of one node."`
}

// Capacity is where an allocation would be.
type Capacity struct {
	Region    string `json:"region" doc:"The region that it would get, also where the request names none. Empty if no node is free."`
	FreeNodes int32  `json:"free_nodes" doc:"The SKU's free nodes there, less those that are kept. For an update, 0."`
	KeptNodes int32  `json:"kept_nodes" doc:"The free nodes that are kept for requests in the queue."`
}

// Usage is what there is without the request.
type Usage struct {
	UserAllocations  int64  `json:"user_allocations" doc:"The actor's live allocations, in all orgs."`
	OrgAllocations   int64  `json:"org_allocations" doc:"The org's live allocations."`
	OrgGPUs          int64  `json:"org_gpus" doc:"The GPUs in them."`
	BurnPerHourMinor int64  `json:"burn_per_hour_minor" doc:"Their hourly cost."`
	Members          int64  `json:"members" doc:"The people in the org."`
	NameHolderID     string `json:"name_holder_id" doc:"The live allocation that has the name asked for, if any."`
}

// A Balance is an org's funds.
type Balance struct {
	AvailableMinor int64  `json:"available_minor"`
	Currency       string `json:"currency"`
}

// An AllocationRequest is an allocation's arguments.
type AllocationRequest struct {
	OrgID                string   `json:"org_id"`
	ProjectID            string   `json:"project_id"`
	Name                 string   `json:"name"`
	SKU                  string   `json:"sku"`
	Region               string   `json:"region" doc:"Empty for any; capacity.region is the one that it would get."`
	NodeCount            int32    `json:"node_count"`
	Access               string   `json:"access" enum:"private,org"`
	SSHPublicKeys        []string `json:"ssh_public_keys" doc:"Each as its type and its base64, with no comment."`
	MaxPricePerHourMinor *int64   `json:"max_price_per_hour_minor,omitempty" doc:"Left out unless given."`
	TTLSeconds           *int64   `json:"ttl_seconds,omitempty" doc:"How long it may be active. Left out for no limit."`
	WaitForCapacity      bool     `json:"wait_for_capacity" doc:"It queues if too few nodes are free, and is judged again when its turn comes."`
}

// A MembershipRequest gives a person a role in an org, by whatever way they come in.
type MembershipRequest struct {
	OrgID         string `json:"org_id"`
	UserID        string `json:"user_id"`
	Role          string `json:"role"`
	Email         string `json:"email" doc:"The member's email, in lower case."`
	EmailVerified bool   `json:"email_verified"`
}

// An OrgRequest is an org's arguments.
type OrgRequest struct {
	Slug         string     `json:"slug"`
	Plan         string     `json:"plan" doc:"The code of the org's own plan."`
	DisplayName  string     `json:"display_name"`
	ContactName  string     `json:"contact_name"`
	ContactEmail string     `json:"contact_email"`
	Allowance    *Allowance `json:"allowance,omitempty" doc:"Left out for none."`
}

// An Allowance is an org's monthly grant.
type Allowance struct {
	MonthlyMinor    int64  `json:"monthly_minor"`
	MaxBalanceMinor *int64 `json:"max_balance_minor,omitempty" doc:"Left out for no cap."`
}

// A TopUpRequest starts a top-up.
type TopUpRequest struct {
	OrgID       string `json:"org_id"`
	AmountMinor int64  `json:"amount_minor"`
	Currency    string `json:"currency"`
}

// A ModelRequest is a call to a language model, without its prompt.
type ModelRequest struct {
	OrgID     string `json:"org_id"`
	Model     string `json:"model"`
	Feature   string `json:"feature"`
	MaxTokens int64  `json:"max_tokens"`
	Stream    bool   `json:"stream"`
}
