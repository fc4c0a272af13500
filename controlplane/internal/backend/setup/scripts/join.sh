# Reads a revision and the node's rank, and then four files, each ended by an empty line.
set -eu
umask 077
mkdir -p .allot .ssh
read -r revision rank
if [ -f .allot/revision ] && read -r applied <.allot/revision && [ "$revision" -lt "$applied" ]; then exit; fi

next_file() { while IFS= read -r line && [ -n "$line" ]; do printf '%s\n' "$line"; done; }

# replace FILE replaces the file with standard input, in one step.
replace() { cat >"$1.new" && mv -f "$1.new" "$1"; }

next_file | replace .allot/cluster_key
next_file | replace hostfile
next_file | replace .allot/known_hosts
{
	next_file
	printf '\t%s\n' "User $USER" "IdentityFile \"$HOME/.allot/cluster_key\"" 'IdentitiesOnly yes' \
		"UserKnownHostsFile \"$HOME/.allot/known_hosts\"" 'StrictHostKeyChecking yes' 'CheckHostIP no' 'UpdateHostKeys no' 'LogLevel ERROR'
} | replace .allot/ssh_config

# It goes first: further down it would be part of one of the tenant's own Host blocks.
include="Include \"$HOME/.allot/ssh_config\""
touch .ssh/config
grep -qxF "$include" .ssh/config || printf '%s\n' "$include" | cat - .ssh/config | replace .ssh/config

echo "$rank" | replace .allot/rank
echo "$revision" | replace .allot/revision
