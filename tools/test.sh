#!/bin/sh
# Runs every Go test with the Terraform CLI given first, and the provider's
# tests again with each further one. It ends by listing what could not run.
set -eu
cd "$(dirname "$0")/.."

first=${1:?usage: tools/test.sh CLI [CLI...]}
shift

ALLOT_TEST_NOT_RUN_FILE=$(mktemp)
export ALLOT_TEST_NOT_RUN_FILE TF_ACC=1
trap 'sort -u "$ALLOT_TEST_NOT_RUN_FILE" >&2; rm -f "$ALLOT_TEST_NOT_RUN_FILE"' EXIT

# With the default, the tests spend an eighth of their time on collecting garbage.
export GOGC=400

# make lint has vetted the code. Results are never taken from Go's cache,
# which knows nothing of the database, the CLI or sshd.
test_with() {
	cli=$1
	shift
	echo "go test, with $cli"
	ALLOT_TEST_TERRAFORM=$cli go test -vet=off -count=1 -timeout=20m "$@"
}

# Chromium keeps two cores busy, and so do three replicas under faults. Each runs alone.
browser=controlplane/console/e2e chaos=e2e/chaos
# shellcheck disable=SC2046 # One word for each package.
test_with "$first" $(go list ./... | grep -v -e "/$browser\$" -e "/$chaos\$")
test_with "$first" "./$browser"
test_with "$first" "./$chaos"
for other; do
	[ "$other" = "$first" ] || test_with "$other" ./terraform-provider/... ./internal/tfmirror
done
