package main

import (
	"bytes"
	"context"
	"fmt"
	"os"
	"slices"
	"time"

	"github.com/allot-cloud/allot/internal/tfmirror"
)

const orgCount = 200

// configuration is the same for both providers. Each org has an allowance, so
// that creating it also writes to the ledger.
const configuration = `
terraform {
  required_providers {
    allot = { source = "allot-cloud/allot" }
  }
}

resource "allot_org" "this" {
  count        = %d
  slug         = "round-%d-org-${count.index}"
  display_name = "Org ${count.index}"
  plan         = %q
  allowance    = { monthly_minor = 100000 }
}
`

// applyOrgs times an apply of new orgs against the server, beside the same
// apply through the provider in ./noop.
func (b *bench) applyOrgs(ctx context.Context, rounds int) ([]result, error) {
	noop := b.path("terraform-provider-noop")
	if _, err := output(command(ctx, b.env, "go", "build", "-o", noop, "./bench/noop")); err != nil {
		return nil, err
	}
	noopConfig, err := tfmirror.Write(b.path("noop-mirror"), noop)
	if err != nil {
		return nil, err
	}
	r, err := compare(ctx, result{name: fmt.Sprintf("apply of %d orgs", orgCount), target: 1.5}, rounds,
		b.apply("allot", b.env),
		b.apply("noop", append(slices.Clone(b.env), "TF_CLI_CONFIG_FILE="+noopConfig)))
	return []result{r}, err
}

// apply times one apply from an empty state, without its init.
func (b *bench) apply(name string, env []string) side {
	return func(ctx context.Context, round int) (time.Duration, error) {
		dir := b.path(fmt.Sprint(name, "-", round))
		if err := os.Mkdir(dir, 0o700); err != nil {
			return 0, err
		}
		if err := os.WriteFile(dir+"/main.tf", fmt.Appendf(nil, configuration, orgCount, round, planCode), 0o600); err != nil {
			return 0, err
		}
		if _, err := output(command(ctx, env, b.tf, "-chdir="+dir, "init")); err != nil {
			return 0, err
		}
		start := time.Now()
		out, err := output(command(ctx, env, b.tf, "-chdir="+dir, "apply", "-auto-approve", "-no-color"))
		took := time.Since(start)
		if err == nil && !bytes.Contains(out, fmt.Appendf(nil, "Resources: %d added", orgCount)) {
			err = fmt.Errorf("the apply did not add %d resources:\n%s", orgCount, out)
		}
		return took, err
	}
}
