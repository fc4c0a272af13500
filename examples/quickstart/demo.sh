#!/usr/bin/env bash
# Rents a machine through Terraform, logs in, shows the charge and destroys it all.
#
#   demo.sh          works in a temporary folder, and leaves nothing behind
#   demo.sh --keep   works in .allot, and leaves allot dev running with the
#                    quickstart applied; run it again to go on from there
#
# TF is the Terraform CLI: tofu or terraform from PATH unless given. ALLOT is the
# allot program: bin/allot unless given. --keep obeys ALLOT_DATA_DIR and ALLOT_LISTEN.
set -euo pipefail

fail() {
	printf 'demo: %s\n' "$*" >&2
	exit 1
}

step() { printf '\n==> %s\n\n' "$*"; }

# locate prints a program's absolute path, which outlasts a change of folder.
locate() {
	local path
	path=$(command -v "$1") || return
	printf '%s/%s\n' "$(CDPATH='' cd -- "$(dirname -- "$path")" && pwd)" "${path##*/}"
}

allot() { "$allot_program" "$@"; }

# tf adds what Terraform does not: plain text where the output is not a terminal.
tf() {
	[ -t 1 ] || set -- "$1" -no-color "${@:2}"
	"$tf_program" "$@"
}

start_server() {
	step "Start allot dev"
	# With job control on, the server gets a process group of its own. So Ctrl-C
	# reaches Terraform first, and the server outlives it until clean_up.
	set -m
	"$allot_program" dev --data-dir "$data" "$@" </dev/null >"$scratch/banner" &
	server=$!
	set +m
	# The banner comes after the env file, and can't be an earlier run's.
	until [ -s "$scratch/banner" ]; do
		kill -0 "$server" 2>/dev/null || fail "allot dev did not start; its error is above"
		sleep 0.1
	done
	head -n 1 "$scratch/banner"
	# shellcheck source=/dev/null
	. "$data/env"
}

clean_up() {
	trap '' HUP INT TERM PIPE
	if [ -n "$server" ] && kill "$server" 2>/dev/null; then
		wait "$server" || true
	fi
	server=
	rm -rf "$scratch"
}

# prepare works on a copy, so that state and keys stay out of the clone.
prepare() {
	mkdir -p "$work"
	cp "$example"/*.tf "$work"
	cd "$work"
	[ -e key ] || ssh-keygen -q -t ed25519 -N '' -C quickstart -f key
	echo 'ssh_public_key_file = "key.pub"' >terraform.tfvars
	# A setting of the user's could send the state elsewhere, or the provider to a cache.
	unset TF_DATA_DIR TF_WORKSPACE TF_PLUGIN_CACHE_DIR
	export TF_IN_AUTOMATION=1 TF_INPUT=0 CHECKPOINT_DISABLE=1
	tf init >/dev/null
}

# rent applies in two steps, as an operator and then a tenant would. A plan can
# only price an allocation whose org and SKU exist.
rent() {
	step "As the operator: a SKU, two nodes, a plan, an org and a policy key"
	tf apply -auto-approve -target=allot_node.gpu -target=allot_org.physics -target=allot_policy_key.billing_window |
		sed -n '/ complete/p'
	echo
	allot sku list

	step "As the tenant: plan an allocation, and see its price, the runway and the verdict"
	tf plan -out=allocation.tfplan

	step "Apply that plan"
	tf apply -compact-warnings allocation.tfplan
}

# The options keep ssh to this folder: no ~/.ssh, no agent, no key but the pinned one.
ssh_options=(-F none -i key -o IdentitiesOnly=yes -o IdentityAgent=none -o StrictHostKeyChecking=yes
	-o UserKnownHostsFile=known_hosts -o GlobalKnownHostsFile=/dev/null)

log_in() {
	step "Run a command over SSH, with the host key pinned"
	tf output -raw known_hosts >known_hosts
	destination=$(tf output -raw ssh_destination)
	# shellcheck disable=SC2016 # The remote shell expands it.
	ssh -n "${ssh_options[@]}" -o BatchMode=yes "$destination" 'echo "Hello from $USER, on $(uname -sm)"'
}

show_charge() {
	step "The charge, metered by the second"
	local entries deadline=$((SECONDS + 90))
	while :; do
		entries=$(allot ledger list --org physics --limit 10)
		[[ $entries != *' rent '* ]] || break
		[ "$SECONDS" -lt "$deadline" ] || fail "no rent reached the ledger in 90 seconds"
		sleep 0.2
	done
	printf '%s\n\n' "$entries"
	allot balance physics
}

destroy() {
	step "Destroy it all"
	tf destroy -auto-approve | sed -n '/ complete/p'

	step "Check the books"
	allot ledger verify
}

stay() {
	trap 'clean_up; exit 0' INT TERM
	step "The quickstart is applied, and allot dev is running"
	cat <<-TEXT
		Open the console as its operator, with a link that works once:

		$(grep '/link#' "$scratch/banner")

		In another terminal:

		    . $(printf %q "$data/env")
		    cd $(printf %q "$work")
		    $(printf %q "$allot_program") allocation list
		    $(printf %q "$tf_program") plan
		    ssh ${ssh_options[*]} $destination

		Ctrl-C stops the server and keeps its data.
	TEXT
	wait "$server"
}

case "$*" in
'') keep=false ;;
--keep) keep=true ;;
*) fail "usage: demo.sh [--keep]" ;;
esac

command -v ssh >/dev/null && command -v ssh-keygen >/dev/null ||
	fail "the demo logs in with ssh, and no ssh client is installed; install OpenSSH's (openssh-client on Debian and Ubuntu)"
example=$(CDPATH='' cd -- "$(dirname -- "$0")" && pwd)
root=${example%/*/*}
allot_program=$(locate "${ALLOT:-$root/bin/allot}") || fail "there is no ${ALLOT:-bin/allot}; run make build"
[ -x "${allot_program%/*}/terraform-provider-allot" ] || fail "no terraform-provider-allot lies beside $allot_program; run make build"
tf_program=$(locate "${TF:-tofu}" || locate "${TF:-terraform}") ||
	fail "there is no ${TF:-tofu or terraform}; run make demo, which finds or builds one, or set TF to its path"

server=
scratch=$(mktemp -d "${TMPDIR:-/tmp}/allot-demo.XXXXXX")
trap clean_up EXIT
# Each cleans up for itself: bash may take one Ctrl-C twice, and a second exit
# would cut the EXIT trap short.
trap 'clean_up; exit 129' HUP
trap 'clean_up; exit 130' INT
trap 'clean_up; exit 143' TERM

if $keep; then
	data=${ALLOT_DATA_DIR:-$root/.allot}
	[[ $data == /* ]] || data=$PWD/$data
	start_server
else
	data=$scratch/data
	start_server --listen 127.0.0.1:0
fi
work=$data/quickstart
prepare
rent
log_in
show_charge
if $keep; then
	stay
else
	destroy
	step "Done. To keep a server running with all this applied: make dev"
fi
