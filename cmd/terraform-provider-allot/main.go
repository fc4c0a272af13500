// Command terraform-provider-allot is the plugin that Terraform and OpenTofu run.
package main

import (
	"context"
	"flag"
	"fmt"
	"os"

	provider "github.com/allot-cloud/allot/terraform-provider"
)

func main() {
	debug := flag.Bool("debug", false, "run on its own, for a debugger, and print how a CLI attaches")
	flag.Parse()
	if err := provider.Serve(context.Background(), *debug); err != nil {
		fmt.Fprintln(os.Stderr, "terraform-provider-allot:", err)
		os.Exit(1)
	}
}
