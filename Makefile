# Each target gets what it needs. docs/development.md has the details.

VERSION := $(shell sed -n 's/^var Version = "\(.*\)"/\1/p' internal/version/version.go)
TOOLS := $(shell awk '/^[a-z]/ { print "bin/" $$1 }' tools/pins)
GENERATORS := bin/buf bin/protoc-gen-go bin/protoc-gen-connect-go bin/sqlc bin/tfplugindocs
VALIDATE_PROTO := proto/.deps/buf/validate/validate.proto
RELEASED_API := proto/released.binpb.gz
API := bin/buf build --path proto/allot --exclude-source-info --output
BUF_BREAKING := $(API) - | bin/buf breaking - --against $(RELEASED_API) --exclude-imports --config '{"version": "v2", "breaking": {"use": ["FILE"]}}'
NPM_DIR := controlplane/internal/gateway/vendorsdk/testdata
NPM := $(shell command -v npm)

CONSOLE := controlplane/console
CONSOLE_BUNDLE := $(CONSOLE)/bundle/app/index.html
CONSOLE_PACKAGES := $(if $(NPM),$(CONSOLE)/node_modules/.package-lock.json)
# Folders count too, so that deleting a file is a change.
CONSOLE_SOURCES := $(shell find $(wildcard $(addprefix $(CONSOLE)/,src public index.html *.config.* tsconfig*.json package.json)))
# $(call in_console,SCRIPT) runs a script of the console's package.json.
in_console = $(if $(NPM),cd $(CONSOLE) && npm run $(1),@echo "NOT RUN: the console's $(1), which needs Node.js and npm" >&2)

# The Terraform CLI: the one given as TF=..., else one on PATH, else the pinned Terraform.
TF ?= $(shell command -v tofu || command -v terraform || echo bin/terraform)
TF_TOOL := $(filter $(TOOLS),$(TF))
TF_PATH := $(if $(TF_TOOL),$(CURDIR)/$(TF_TOOL),$(TF))

# Terraform would otherwise ask HashiCorp for its latest version at every run.
export CHECKPOINT_DISABLE := 1

.PHONY: help demo dev build console test lint fuzz generate bench chaos dist released tools sshhost promtool npm $(TOOLS)

help: ## List these targets
	@awk -F ':.*## ' '/^[a-z]+:.*## / { printf "  make %-9s %s\n", $$1, $$2 }' Makefile

demo: build $(TF_TOOL) ## Rent a machine with Terraform, log in, see the charge, destroy
	TF="$(TF_PATH)" examples/quickstart/demo.sh

dev: build $(TF_TOOL) ## Run allot dev with the quickstart applied, and leave it running
	TF="$(TF_PATH)" examples/quickstart/demo.sh --keep

build: console ## Build bin/allot and bin/terraform-provider-allot
	go build -o bin/ ./cmd/allot ./cmd/terraform-provider-allot

console: $(CONSOLE_BUNDLE) ## Build the web console, which allot embeds

test: sshhost promtool npm console lint tools ## Lint, then run every test
	bin/opa test policies
	$(call in_console,test)
	go run ./internal/pgtest/withdb tools/test.sh "$${ALLOT_TEST_TERRAFORM:-$(CURDIR)/bin/tofu}" "$(CURDIR)/bin/terraform" "$(CURDIR)/bin/tofu"
	tools/fuzz.sh

fuzz: ## Fuzz each of Allot's own parsers for a minute, or for FUZZTIME
	FUZZTIME="$${FUZZTIME:-1m}" tools/fuzz.sh

lint: bin/golangci-lint bin/opa bin/terraform $(GENERATORS) $(VALIDATE_PROTO) $(CONSOLE_PACKAGES) ## Check the code, and that generated files are current
	bin/buf lint
	$(BUF_BREAKING)
	bin/buf format --diff --exit-code --path proto/allot
	bin/opa check --strict policies
	bin/opa fmt --list --fail policies examples/policies
	bin/terraform fmt -check -diff -recursive examples terraform-provider/examples
	go mod tidy -diff
	bin/golangci-lint run
	$(call in_console,lint)
	$(call in_console,typecheck)
	tools/check-generated.sh

generate: $(GENERATORS) $(VALIDATE_PROTO) $(CONSOLE_PACKAGES) ## Generate code from proto and SQL, and the reference docs
	bin/buf generate
	bin/sqlc generate
	$(call in_console,generate)
	PATH="$(CURDIR)/bin:$$PATH" go generate ./...

bench: build sshhost $(TF_TOOL) ## Measure Allot beside its baselines
	TF="$(TF_PATH)" go run ./bench

chaos: sshhost ## Run three replicas under FAULTS faults from a SEED, and check the promises
	go test -count=1 -timeout=0 -v ./e2e/chaos -sabotage -seed $(or $(SEED),0) -faults $(or $(FAULTS),100)

dist: console ## Build archives, Debian packages and the provider's release into dist/
	tools/dist.sh "$(VERSION)"

released: bin/buf bin/stripe-mock $(VALIDATE_PROTO) ## Record what later versions must stay compatible with
	$(BUF_BREAKING)
	go test ./terraform-provider -run TestTheSchemaKeepsAllThatWasReleased -release
	go test ./controlplane -run TestABackupOfARunningServerRestoresWhole -release
	$(API) $(RELEASED_API)

tools: $(TOOLS) ## Build the pinned tools into bin/

$(TOOLS):
	@tools/install.sh $(@F)

sshhost:
	tools/sshhost/fetch.sh

promtool:
	tools/promtool.sh

# Without npm, the test that needs the package says that it was not run.
npm: $(if $(NPM),$(NPM_DIR)/node_modules/.package-lock.json)

%/node_modules/.package-lock.json: %/package-lock.json
	cd $* && npm ci --ignore-scripts --no-audit --no-fund

# Without npm the build goes on, and allot serves a page that says how to get the console.
$(CONSOLE_BUNDLE): $(CONSOLE_SOURCES) $(CONSOLE_PACKAGES)
	$(call in_console,build)

$(VALIDATE_PROTO): $(wildcard tools/validateproto/*)
	cd tools/validateproto && go run . ../../proto/.deps
