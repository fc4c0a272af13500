# What the scripts about one account share.

# Above the IDs that useradd and systemd hand out by themselves.
first_uid=70000

read -r user
home=$homes/$user
kept_home=$vault/$user
# The record outlives the user. Its files are uid, deployment, revision, keys and released.
record=$state/accounts/$user
mkdir -p "$record" "$vault"

# lock_account waits for other calls about this account. The lock is held until
# the script and its children have exited.
lock_account() {
	exec 9>"$record/lock"
	flock -w "$patience" 9 || fail "an earlier call for $user is still running on the host"
}

user_exists() { getent passwd "$user" >/dev/null; }

# load_uid sets uid, to nothing if the user never had one. Processes and files
# are removed by this number, so it must be one that Allot gave out.
load_uid() {
	uid=
	if [ -s "$record/uid" ]; then
		read -r uid <"$record/uid"
	elif user_exists; then
		uid=$(id -u "$user")
	else
		return 0
	fi
	[ "$uid" -ge $first_uid ] || fail "$user has UID $uid, which Allot didn't give it; remove that user by hand"
	[ -s "$record/uid" ] || store "$record/uid" "$uid"
}

# Expiry is checked by sshd with and without PAM, and a tenant can't undo it.
expired=1970-01-02

# end_sessions ends the sshd processes of the user's connections: first root's
# half, which also exists for a login under way, and then the user's. pkill
# exits 1 when there are none.
end_sessions() {
	pkill -TERM -U 0 -f "^sshd(-session)?: $user \[" || [ $? = 1 ]
	pkill -KILL -U "$uid" -x 'sshd(-session)?' || [ $? = 1 ]
}

remove() { rm -rf --one-file-system -- "$@"; }
