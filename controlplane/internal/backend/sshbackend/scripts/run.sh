# Runs a program as the tenant. It and its input come in base64, as its output goes.

read -r max_bytes
read -r program
read -r input

# Under the lock, a release either refuses the program or finds what it started.
lock_account
if [ -e "$record/released" ]; then
	say released
	exit 1
fi
load_uid
{ [ -n "$uid" ] && user_exists; } || fail "there is no user $user"

# The tenant can stop the program or take it over. So it holds nothing of root's
# but its two pipes, and the wait for it and for its output are both bounded.
as_tenant() {
	timeout -s KILL "$patience" setsid setpriv --reuid "$uid" --regid "$uid" --clear-groups \
		env -i PATH="$PATH" HOME="$home" USER="$user" LOGNAME="$user" SHELL="$(getent passwd "$user" | cut -d: -f7)" \
		/bin/sh -c "cd || exit; $(printf %s "$program" | base64 -d)" 2>&1 3>&- 9>&-
}

exec 3>&1
output=$({
	status=0
	printf %s "$input" | base64 -d | as_tenant || status=$?
	say status $status >&3
} | timeout "$patience" head -c "$max_bytes" | base64 -w 0)
say output "$output"
say finished
