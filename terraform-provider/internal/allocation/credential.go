package allocation

import (
	"context"

	"github.com/hashicorp/terraform-plugin-framework/ephemeral"
	"github.com/hashicorp/terraform-plugin-framework/ephemeral/schema"
	"github.com/hashicorp/terraform-plugin-framework/schema/validator"
	"github.com/hashicorp/terraform-plugin-framework/types"

	"github.com/allot-cloud/allot/controlplane/client"
	"github.com/allot-cloud/allot/internal/sshkey"
	"github.com/allot-cloud/allot/internal/sshlogin"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
	"github.com/allot-cloud/allot/terraform-provider/internal/argument"
	"github.com/allot-cloud/allot/terraform-provider/internal/lifecycle"
)

// CredentialResource returns allot_ssh_credential.
func CredentialResource() ephemeral.EphemeralResource { return credential.Resource() }

type credentialModel struct {
	AllocationID types.String `tfsdk:"allocation_id"`
	PublicKey    types.String `tfsdk:"public_key"`
	PrivateKey   types.String `tfsdk:"private_key"`
	Certificate  types.String `tfsdk:"certificate"`
	ExpiresAt    types.String `tfsdk:"expires_at"`
	Nodes        types.List   `tfsdk:"nodes"`
}

var credential = lifecycle.Ephemeral[credentialModel]{
	Name: "allot_ssh_credential",
	Open: openCredential,
	Schema: schema.Schema{
		Description: "A short-lived SSH certificate for one active allocation, for a provisioner or another provider. " +
			"Nothing of it is in a plan or in state. It needs Terraform 1.10 or OpenTofu 1.11.",
		Attributes: map[string]schema.Attribute{
			"allocation_id": schema.StringAttribute{Required: true, Description: "The allocation.", Validators: []validator.String{argument.IDOf("alloc")}},
			"public_key": schema.StringAttribute{
				Optional: true, Validators: []validator.String{checkKey},
				Description: "The key to certify, as a `.pub` file has it. Unless given, the provider makes a key pair.",
			},
			"private_key": schema.StringAttribute{Computed: true, Sensitive: true, Description: "The key that the provider made, which Allot never sees. Null with `public_key`."},
			"certificate": schema.StringAttribute{Computed: true, Description: "The line of a `-cert.pub` file."},
			"expires_at":  schema.StringAttribute{Computed: true, Description: "When it stops opening connections, in RFC 3339. The key `ssh.certificate_seconds` sets that."},
			"nodes": schema.ListNestedAttribute{
				Computed: true, Description: "Where to log in, for each node.",
				NestedObject: schema.NestedAttributeObject{Attributes: map[string]schema.Attribute{
					"host":     schema.StringAttribute{Computed: true, Description: "Its name or address."},
					"port":     schema.Int32Attribute{Computed: true, Description: "Its SSH port."},
					"user":     schema.StringAttribute{Computed: true, Description: "The allocation's Unix user."},
					"host_key": schema.StringAttribute{Computed: true, Description: "The key that the host shows, as `type base64`."},
				}},
			},
		},
	},
}

func openCredential(ctx context.Context, api *client.Client, m credentialModel) (credentialModel, error) {
	req := &allotv1.CreateSshCertificateRequest{AllocationId: m.AllocationID.ValueString(), PublicKey: m.PublicKey.ValueString()}
	if m.PublicKey.IsNull() {
		key, file := sshlogin.NewKey()
		m.PrivateKey, req.PublicKey = types.StringValue(file), sshkey.Key{PublicKey: key.PublicKey()}.Bare()
	}
	resp, err := api.SSH.CreateSshCertificate(ctx, req)
	if err != nil {
		return m, err
	}
	m.Certificate, m.ExpiresAt = types.StringValue(resp.SshCertificate.Certificate), argument.TimeValue(resp.SshCertificate.ExpiresAt)
	m.Nodes = nodesValue(resp.Nodes)
	return m, nil
}
