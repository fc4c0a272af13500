package node

import (
	"github.com/hashicorp/terraform-plugin-framework/resource/schema"
	"github.com/hashicorp/terraform-plugin-framework/schema/validator"
	"github.com/hashicorp/terraform-plugin-framework/types"

	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
	"github.com/allot-cloud/allot/terraform-provider/internal/argument"
)

type model struct {
	ID         types.String `tfsdk:"id"`
	Name       types.String `tfsdk:"name"`
	SKU        types.String `tfsdk:"sku"`
	Region     types.String `tfsdk:"region"`
	Backend    types.String `tfsdk:"backend"`
	Host       types.String `tfsdk:"host"`
	Port       types.Int32  `tfsdk:"port"`
	SSHUser    types.String `tfsdk:"ssh_user"`
	HostKey    types.String `tfsdk:"host_key"`
	PublicHost types.String `tfsdk:"public_host"`
	PublicPort types.Int32  `tfsdk:"public_port"`
	Cordoned   types.Bool   `tfsdk:"cordoned"`
	Status     types.String `tfsdk:"status"`
}

var resourceSchema = schema.Schema{
	Description: "One machine. It needs an operator's token. Allot probes it first, and adds nothing if it can't log in, " +
		"so the machine must trust the key of the data source `allot_node_key`.",
	Attributes: map[string]schema.Attribute{
		"id":     argument.Fixed("The node's ID, `node_…`."),
		"name":   argument.String("Its unique name.", argument.Handle),
		"sku":    argument.String("The code of its SKU. It can't move to another SKU while it has a tenant.", argument.Handle),
		"region": argument.String("Where it is. It can't change while the node has a tenant.", argument.Handle),
		"backend": argument.Choice("`ssh`, the default, or `demo` for a stand-in with no GPU and no isolation, "+
			"which takes none of the arguments about connecting. A change replaces the node.", []string{sshBackend, demoBackend}, argument.Replaces),
		"host": argument.OptionalString("The name or address that Allot connects to. An `ssh` node needs it.", checkHost, plainHost),
		"port": schema.Int32Attribute{
			Description: "The port that Allot connects to, 22 by default.",
			Optional:    true,
			Computed:    true,
			Validators:  []validator.Int32{ports},
		},
		"ssh_user": schema.StringAttribute{
			Description: "Allot's login, `root` by default. Any other needs passwordless sudo.",
			Optional:    true,
			Computed:    true,
			Validators:  []validator.String{checkLogin.OrEmpty()},
		},
		"host_key": argument.ServerChosen("The host key to pin, as a `.pub` file or `ssh-keyscan` has it. When left out, the key met at "+
			"first contact is pinned and stays so: set it when the machine gets a new one.", checkHostKey, plainHostKey),
		"public_host": argument.OptionalString("What tenants are given in place of `host`.", checkHost, plainHost),
		"public_port": argument.OptionalInt32("What tenants are given in place of `port`.", ports),
		"cordoned":    argument.Bool("A cordoned node keeps its tenant and gets no new one. False by default.", false),
		"status":      argument.Live("`online`; `offline`, if its last probe failed; or `held`, if it lacks GPUs or a clean-up on it failed."),
	},
}

func newModel(node *allotv1.Node, prior model) model {
	m := model{
		ID:         types.StringValue(node.Id),
		Name:       types.StringValue(node.Name),
		SKU:        types.StringValue(node.Sku),
		Region:     types.StringValue(node.Region),
		Backend:    types.StringValue(node.Backend),
		Host:       plainHost.Keep(prior.Host, node.Host),
		Port:       portValue(node.Port),
		SSHUser:    plainLogin.Keep(prior.SSHUser, node.SshUser),
		HostKey:    plainHostKey.Keep(prior.HostKey, node.HostKey),
		PublicHost: plainHost.Keep(prior.PublicHost, node.PublicHost),
		PublicPort: portValue(node.PublicPort),
		Cordoned:   types.BoolValue(node.Cordoned),
		Status:     types.StringValue(status(node)),
	}
	if node.Backend == demoBackend {
		// The key is the demo server's own, and no argument of the node's.
		m.HostKey = types.StringValue("")
	}
	return m
}

func status(node *allotv1.Node) string { return argument.Word(node.Status, "NODE_STATUS_") }

func portValue(port int32) types.Int32 {
	if port == 0 {
		return types.Int32Null()
	}
	return types.Int32Value(port)
}

func (m model) createRequest() *allotv1.CreateNodeRequest {
	return &allotv1.CreateNodeRequest{
		Name:       m.Name.ValueString(),
		Sku:        m.SKU.ValueString(),
		Region:     m.Region.ValueString(),
		Backend:    m.Backend.ValueString(),
		Host:       m.Host.ValueString(),
		Port:       m.Port.ValueInt32(),
		SshUser:    m.SSHUser.ValueString(),
		HostKey:    m.HostKey.ValueString(),
		PublicHost: m.PublicHost.ValueString(),
		PublicPort: m.PublicPort.ValueInt32(),
		Cordoned:   m.Cordoned.ValueBool(),
	}
}

func (m model) updateRequest() *allotv1.UpdateNodeRequest {
	return &allotv1.UpdateNodeRequest{
		Id:         m.ID.ValueString(),
		Name:       m.Name.ValueStringPointer(),
		Sku:        m.SKU.ValueStringPointer(),
		Region:     m.Region.ValueStringPointer(),
		Host:       m.Host.ValueStringPointer(),
		Port:       new(m.Port.ValueInt32()),
		SshUser:    m.SSHUser.ValueStringPointer(),
		HostKey:    m.HostKey.ValueStringPointer(),
		PublicHost: m.PublicHost.ValueStringPointer(),
		PublicPort: new(m.PublicPort.ValueInt32()),
		Cordoned:   m.Cordoned.ValueBoolPointer(),
	}
}
