// Command docgen writes the provider's reference into docs/, with the
// tfplugindocs on PATH. It runs in the provider's folder.
//
// Left alone, tfplugindocs asks a Terraform CLI for the schema, and downloads
// one if it finds none. docgen hands it the schema, so no CLI has a part.
package main

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"strings"

	tfjson "github.com/hashicorp/terraform-json"
	"github.com/hashicorp/terraform-plugin-framework/providerserver"
	"github.com/hashicorp/terraform-plugin-go/tfprotov6"
	"github.com/hashicorp/terraform-plugin-go/tftypes"
	"github.com/zclconf/go-cty/cty"

	provider "github.com/allot-cloud/allot/terraform-provider"
)

func main() {
	if err := run(context.Background()); err != nil {
		fmt.Fprintln(os.Stderr, "docgen:", err)
		os.Exit(1)
	}
}

func run(ctx context.Context) error {
	schemas, err := describe(ctx)
	if err != nil {
		return err
	}
	file, err := os.CreateTemp("", "allot-schema-*.json")
	if err != nil {
		return err
	}
	defer os.Remove(file.Name())
	if err := errors.Join(json.NewEncoder(file).Encode(schemas), file.Close()); err != nil {
		return err
	}
	output, err := exec.CommandContext(ctx, "tfplugindocs", "generate",
		"--provider-name", "allot", "--rendered-provider-name", "Allot", "--providers-schema", file.Name()).CombinedOutput()
	if err != nil {
		return fmt.Errorf("run tfplugindocs, which `make generate` builds: %w\n%s", err, output)
	}
	return nil
}

// describe returns what `terraform providers schema -json` would print.
func describe(ctx context.Context) (*tfjson.ProviderSchemas, error) {
	resp, err := providerserver.NewProtocol6(provider.New())().GetProviderSchema(ctx, &tfprotov6.GetProviderSchemaRequest{})
	if err != nil {
		return nil, err
	}
	if len(resp.Diagnostics) > 0 {
		return nil, errors.New(resp.Diagnostics[0].Detail)
	}
	return &tfjson.ProviderSchemas{FormatVersion: "1.0", Schemas: map[string]*tfjson.ProviderSchema{"allot": {
		ConfigSchema:             convert(resp.Provider),
		ResourceSchemas:          convertAll(resp.ResourceSchemas),
		EphemeralResourceSchemas: convertAll(resp.EphemeralResourceSchemas),
		DataSourceSchemas:        convertAll(resp.DataSourceSchemas),
	}}}, nil
}

func convertAll(schemas map[string]*tfprotov6.Schema) map[string]*tfjson.Schema {
	converted := map[string]*tfjson.Schema{}
	for name, s := range schemas {
		converted[name] = convert(s)
	}
	return converted
}

func convert(s *tfprotov6.Schema) *tfjson.Schema {
	return &tfjson.Schema{Block: &tfjson.SchemaBlock{Description: s.Block.Description, Attributes: convertAttributes(s.Block.Attributes)}}
}

func convertAttributes(attributes []*tfprotov6.SchemaAttribute) map[string]*tfjson.SchemaAttribute {
	converted := map[string]*tfjson.SchemaAttribute{}
	for _, a := range attributes {
		c := &tfjson.SchemaAttribute{
			Description: a.Description,
			Required:    a.Required,
			Optional:    a.Optional,
			Computed:    a.Computed,
			Sensitive:   a.Sensitive,
			WriteOnly:   a.WriteOnly,
		}
		if a.NestedType == nil {
			c.AttributeType = convertType(a.Type)
		} else {
			c.AttributeNestedType = &tfjson.SchemaNestedAttributeType{
				NestingMode: tfjson.SchemaNestingMode(strings.ToLower(a.NestedType.Nesting.String())),
				Attributes:  convertAttributes(a.NestedType.Attributes),
			}
		}
		converted[a.Name] = c
	}
	return converted
}

func convertType(t tftypes.Type) cty.Type {
	switch t := t.(type) {
	case tftypes.List:
		return cty.List(convertType(t.ElementType))
	case tftypes.Set:
		return cty.Set(convertType(t.ElementType))
	case tftypes.Map:
		return cty.Map(convertType(t.ElementType))
	}
	return map[string]cty.Type{tftypes.String.String(): cty.String, tftypes.Number.String(): cty.Number, tftypes.Bool.String(): cty.Bool}[t.String()]
}
