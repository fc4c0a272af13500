package provider

import (
	"context"
	"os"

	"github.com/hashicorp/terraform-plugin-framework/providerserver"
)

// Serve runs the provider as this process's plugin, until the CLI ends it.
func Serve(ctx context.Context, debug bool) error {
	if err := muteUnreadLogs(); err != nil {
		return err
	}
	return providerserver.Serve(ctx, New, providerserver.ServeOpts{
		Address:         "registry.terraform.io/allot-cloud/allot",
		ProtocolVersion: 6,
		Debug:           debug,
	})
}

// muteUnreadLogs turns the plugin SDK's log off unless the user asks for one.
// Left alone, the SDK writes a trace line for every attribute of every call,
// and the CLI parses each only to drop it.
func muteUnreadLogs() error {
	for _, name := range []string{"TF_LOG", "TF_LOG_PROVIDER", "TF_LOG_SDK"} {
		if os.Getenv(name) != "" {
			return nil
		}
	}
	return os.Setenv("TF_LOG_SDK", "off")
}
