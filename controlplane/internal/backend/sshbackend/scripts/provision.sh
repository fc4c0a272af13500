# Makes the account exist as described.

read -r revision
read -r locked
read -r key_count
# Counted, so that a connection that drops half-way installs nothing.
keys=
while [ "$key_count" -gt 0 ]; do
	read -r key
	keys="$keys$key
"
	key_count=$((key_count - 1))
done

expiry=
[ "$locked" = false ] || expiry=$expired

stop_if_released() {
	if [ -e "$record/released" ]; then
		say released
		exit 1
	fi
}

# uid_is_taken tells whether uid is a user's, a group's, or in a range lent to
# someone's containers. In the last case it moves uid to the end of that range.
uid_is_taken() {
	for ranges in /etc/subuid /etc/subgid; do
		[ -r $ranges ] || continue
		while IFS=: read -r _ first count || [ -n "$first" ]; do
			if [ "$first" -le "$uid" ] 2>/dev/null && [ "$uid" -lt $((first + count)) ]; then
				uid=$((first + count - 1))
				return 0
			fi
		done <$ranges
	done
	getent passwd "$uid" >/dev/null || getent group "$uid" >/dev/null
}

# take_uid draws from a counter that only grows, so that a file that an earlier
# tenant left somewhere never comes to belong to a later one.
take_uid() {
	flock -w "$patience" 8 || fail "another call holds $state/next-uid.lock"
	uid=$first_uid
	[ ! -e $state/next-uid ] || read -r uid <$state/next-uid
	while uid_is_taken; do uid=$((uid + 1)); done
	store $state/next-uid $((uid + 1))
	store "$record/deployment" "$deployment"
	store "$record/uid" "$uid"
} 8>$state/next-uid.lock

# The password "*" matches nothing, and unlike "!" doesn't bar keys without PAM.
# The user gets no subordinate IDs: what ran under them would escape a release.
create_user() {
	shell=/bin/bash
	[ -x $shell ] || shell=/bin/sh
	# An interrupted useradd may have left the group.
	if getent group "$user" >/dev/null; then groupdel "$user"; fi
	useradd --uid "$uid" --user-group --groups '' --create-home --home-dir "$home" --shell $shell \
		--password '*' --expiredate "$expiry" --no-log-init -K PASS_MAX_DAYS=-1 \
		-K UID_MAX="$uid" -K GID_MIN="$uid" -K GID_MAX="$uid" -K SUB_UID_COUNT=0 -K SUB_GID_COUNT=0 "$user"
}

# install_keys works in folders that the tenant can change under it. So it steps
# into .ssh, checks where it landed, and from there only unlinks and renames,
# neither of which follows a link.
install_keys() {
	staged=$vault/$user.keys
	[ ! -e "$staged" ] || rm "$staged"
	printf %s "$keys" >"$staged"
	[ -d "$home" ] || mkdir "$home"
	cd -P "$home"
	real_home=$PWD
	if [ -L .ssh ] || [ ! -d .ssh ]; then
		rm -f .ssh
		mkdir .ssh
	fi
	cd -P .ssh
	[ "$(pwd -P)" = "$real_home/.ssh" ] || fail "$home/.ssh changed while the keys were being installed"
	chown "$uid:$uid" "$home" . "$staged"
	chmod 700 "$home" .
	[ ! -d authorized_keys ] || remove authorized_keys
	[ ! -e authorized_keys2 ] || remove authorized_keys2
	mv -fT "$staged" authorized_keys
	if have restorecon; then restorecon -R .; fi
}

key_was_dropped() {
	[ -s "$record/keys" ] && printf %s "$keys" | grep -qvxF -f - "$record/keys"
}

lock_account
stop_if_released

if [ -s "$record/revision" ] && read -r applied <"$record/revision" && [ "$revision" -lt "$applied" ]; then
	say finished
	exit
fi

load_uid
[ -n "$uid" ] || take_uid
if user_exists; then
	usermod --expiredate "$expiry" "$user" >/dev/null
else
	create_user
fi
# A release that came meanwhile is waiting for the lock, and removes the user.
stop_if_released

# Sessions end first, as the tenant or a full disk can make install_keys fail,
# and again after it, for a dropped key that logged in meanwhile.
if [ "$locked" = true ] || key_was_dropped; then end_sessions; fi
install_keys
if key_was_dropped; then end_sessions; fi

printf %s "$keys" >"$record/keys"
store "$record/revision" "$revision"
say finished
