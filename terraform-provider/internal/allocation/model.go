package allocation

import (
	"slices"

	"github.com/hashicorp/terraform-plugin-framework-timeouts/resource/timeouts"
	"github.com/hashicorp/terraform-plugin-framework/attr"
	"github.com/hashicorp/terraform-plugin-framework/resource/schema"
	"github.com/hashicorp/terraform-plugin-framework/resource/schema/int64planmodifier"
	"github.com/hashicorp/terraform-plugin-framework/resource/schema/listplanmodifier"
	"github.com/hashicorp/terraform-plugin-framework/resource/schema/planmodifier"
	"github.com/hashicorp/terraform-plugin-framework/types"

	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
	"github.com/allot-cloud/allot/terraform-provider/internal/argument"
	"github.com/allot-cloud/allot/terraform-provider/internal/lifecycle"
)

type model struct {
	ID                   types.String   `tfsdk:"id"`
	OrgID                types.String   `tfsdk:"org_id"`
	ProjectID            types.String   `tfsdk:"project_id"`
	Name                 types.String   `tfsdk:"name"`
	SKU                  types.String   `tfsdk:"sku"`
	Region               types.String   `tfsdk:"region"`
	NodeCount            types.Int32    `tfsdk:"node_count"`
	SSHPublicKeys        types.List     `tfsdk:"ssh_public_keys"`
	Access               types.String   `tfsdk:"access"`
	MaxPricePerHourMinor types.Int64    `tfsdk:"max_price_per_hour_minor"`
	TTL                  types.String   `tfsdk:"ttl"`
	WaitForCapacity      types.Bool     `tfsdk:"wait_for_capacity"`
	StartupScript        types.String   `tfsdk:"startup_script"`
	ExpiresAt            types.String   `tfsdk:"expires_at"`
	Timeouts             timeouts.Value `tfsdk:"timeouts"`
	State                types.String   `tfsdk:"state"`
	PricePerHourMinor    types.Int64    `tfsdk:"price_per_hour_minor"`
	Currency             types.String   `tfsdk:"currency"`
	Nodes                types.List     `tfsdk:"nodes"`
}

var resourceSchema = schema.Schema{
	Description: "One machine, or a cluster of several, rented by an org and billed by the second. " +
		"Destroying or replacing it releases the machines and erases what is on them; " +
		"if an operator destroys someone else's, its home folders are first kept for `allocation.home_retention_hours`.",
	Attributes: map[string]schema.Attribute{
		"id":     argument.Fixed("The allocation's ID, `alloc_…`."),
		"org_id": argument.String("The org that pays. A change replaces the allocation.", argument.IDOf("org")),
		"project_id": argument.OptionalString("The project that its rent is booked to. A change applies to the rent from then on.",
			argument.IDOf("proj")),
		"name": argument.String("Unique among the org's live allocations.", argument.Line(100)),
		"sku": argument.String("The code of a SKU. Another SKU replaces the allocation. "+
			"A new code of the same SKU, given by a reference to its `allot_sku`, does not.", argument.Handle),
		"region": argument.ServerChosen("Where its nodes are. Allot picks one that has room when left out. A change replaces the allocation.",
			argument.Handle),
		"node_count": argument.DefaultInt32("How many nodes, all or none: 1 by default. A change replaces the allocation.",
			1, argument.Range{Min: 1, Max: 1024}),
		"ssh_public_keys": keysAttribute,
		"access":          argument.Choice("`private`, the default, or `org` to share it with the org's members.", []string{"private", "org"}),
		"max_price_per_hour_minor": argument.OptionalInt64("Refuse to create it if one node costs more than this an hour, in minor units.",
			argument.AtLeast(0)),
		"ttl": argument.OptionalString("Release it once it has been active this long, such as `90m`, `8h` or `7d`. It changes in place. "+
			"After it has expired, the next apply creates it again.", checkTTL),
		"wait_for_capacity": argument.Bool("If too few nodes are free, queue for them, unbilled, for as long as `timeouts.create` allows. "+
			"It matters only to a creation.", false),
		"startup_script": scriptArgument("A script that runs once on each node, as the allocation's user, in the background. " +
			"`allot allocation log` shows how it went. It is kept in the state. A change replaces the allocation."),
		"expires_at": argument.Live("When its `ttl` runs out, in RFC 3339. Null with no `ttl`."),
		"timeouts":   lifecycle.Timeouts(),
		"state":      argument.Live("`active` after an apply. Otherwise `requested`, `provisioning`, `releasing`, `release_failed` or `failed`."),
		"price_per_hour_minor": schema.Int64Attribute{
			Description:   "The price of one node for one hour, in minor units, frozen at admission.",
			Computed:      true,
			PlanModifiers: []planmodifier.Int64{int64planmodifier.UseStateForUnknown()},
		},
		"currency": argument.Fixed("The currency of the price."),
		"nodes": schema.ListNestedAttribute{
			Description:   "Where to log in, for each node.",
			Computed:      true,
			PlanModifiers: []planmodifier.List{listplanmodifier.UseStateForUnknown()},
			NestedObject: schema.NestedAttributeObject{Attributes: map[string]schema.Attribute{
				"host":     argument.Live("Its name or address."),
				"port":     schema.Int32Attribute{Description: "Its SSH port.", Computed: true},
				"user":     argument.Live("The allocation's Unix user."),
				"host_key": argument.Live("The key that the host shows, as `type base64`."),
			}},
		},
	},
}

func newModel(a *allotv1.Allocation, prior model) model {
	return model{
		ID:                   types.StringValue(a.Id),
		OrgID:                types.StringValue(a.OrgId),
		ProjectID:            types.StringValue(a.ProjectId),
		Name:                 types.StringValue(a.Name),
		SKU:                  types.StringValue(a.Sku),
		Region:               types.StringValue(a.Region),
		NodeCount:            types.Int32Value(a.NodeCount),
		SSHPublicKeys:        keepKeys(prior.SSHPublicKeys, types.ListValueMust(types.StringType, argument.Elements(a.SshPublicKeys))),
		Access:               types.StringValue(a.Access),
		MaxPricePerHourMinor: types.Int64PointerValue(a.MaxPricePerHourMinor),
		TTL:                  keepTTL(prior.TTL, types.StringValue(a.Ttl)),
		WaitForCapacity:      waitValue(prior.WaitForCapacity, a),
		StartupScript:        scriptValue(prior.StartupScript, a),
		ExpiresAt:            argument.TimeValue(a.ExpiresAt),
		Timeouts:             prior.Timeouts,
		State:                types.StringValue(word(a.State)),
		PricePerHourMinor:    types.Int64Value(a.PricePerHourMinor),
		Currency:             types.StringValue(a.Currency),
		Nodes:                nodesValue(a.Nodes),
	}
}

var nodeType = types.ObjectType{AttrTypes: map[string]attr.Type{
	"host":     types.StringType,
	"port":     types.Int32Type,
	"user":     types.StringType,
	"host_key": types.StringType,
}}

func nodesValue(nodes []*allotv1.AllocationNode) types.List {
	values := make([]attr.Value, len(nodes))
	for i, node := range nodes {
		values[i] = types.ObjectValueMust(nodeType.AttrTypes, map[string]attr.Value{
			"host":     types.StringValue(node.Host),
			"port":     types.Int32Value(node.Port),
			"user":     types.StringValue(node.User),
			"host_key": types.StringValue(node.HostKey),
		})
	}
	return types.ListValueMust(nodeType, values)
}

func (m model) createRequest() *allotv1.CreateAllocationRequest {
	return &allotv1.CreateAllocationRequest{
		OrgId:                m.OrgID.ValueString(),
		ProjectId:            m.ProjectID.ValueString(),
		Name:                 m.Name.ValueString(),
		Sku:                  m.SKU.ValueString(),
		Region:               m.Region.ValueString(),
		NodeCount:            m.NodeCount.ValueInt32Pointer(),
		SshPublicKeys:        argument.Strings(m.SSHPublicKeys.Elements()),
		Access:               m.Access.ValueString(),
		MaxPricePerHourMinor: m.MaxPricePerHourMinor.ValueInt64Pointer(),
		Ttl:                  m.TTL.ValueString(),
		WaitForCapacity:      m.WaitForCapacity.ValueBool(),
		StartupScript:        m.StartupScript.ValueString(),
	}
}

func (m model) updateRequest() *allotv1.UpdateAllocationRequest {
	req := &allotv1.UpdateAllocationRequest{
		Id:                   m.ID.ValueString(),
		Name:                 m.Name.ValueStringPointer(),
		SshPublicKeys:        argument.Strings(m.SSHPublicKeys.Elements()),
		Access:               m.Access.ValueStringPointer(),
		MaxPricePerHourMinor: m.MaxPricePerHourMinor.ValueInt64Pointer(),
	}
	if id := m.ProjectID.ValueString(); id != "" {
		req.ProjectId = &id
	}
	if ttl := m.TTL.ValueString(); ttl != "" {
		req.Ttl = &ttl
	}
	return req
}

// previewRequest leaves out whatever is still unknown.
func (m model) previewRequest() *allotv1.PreviewAllocationRequest {
	req := &allotv1.PreviewAllocationRequest{
		OrgId:           m.OrgID.ValueString(),
		ProjectId:       m.ProjectID.ValueString(),
		Name:            m.Name.ValueString(),
		Sku:             m.SKU.ValueString(),
		Region:          m.Region.ValueString(),
		NodeCount:       m.NodeCount.ValueInt32Pointer(),
		SshPublicKeys:   slices.DeleteFunc(argument.Strings(m.SSHPublicKeys.Elements()), func(key string) bool { return key == "" }),
		Access:          m.Access.ValueString(),
		Ttl:             m.TTL.ValueString(),
		WaitForCapacity: m.WaitForCapacity.ValueBool(),
	}
	if argument.Given(m.MaxPricePerHourMinor) {
		req.MaxPricePerHourMinor = m.MaxPricePerHourMinor.ValueInt64Pointer()
	}
	return req
}
