# Removes the account and all that it left. No failed step stops the others: the
# verdict comes from looking at the host afterwards.

read -r keep_home

# Before the lock, so that a provision under way sees it.
: >"$record/released"
lock_account
load_uid
set +e

# Crontabs, mail and systemd's lingering flag go by the user's name.
named_files="/var/spool/cron/crontabs/$user /var/spool/cron/tabs/$user /var/spool/cron/$user
	/var/mail/$user /var/spool/mail/$user /var/lib/systemd/linger/$user $vault/$user.keys"

local_types='ext2 ext3 ext4 xfs btrfs zfs f2fs tmpfs hugetlbfs'

# A zombie holds nothing. Threads are listed because they can outlive a zombie leader.
processes() {
	ps -L -U "$uid" -u "$uid" -o stat=,pid=,comm= | awk '$1 !~ /^Z/ && !seen[$2]++ { print $2 " (" $3 ")" }'
}

# Sent as the user, a signal to -1 reaches all of the user's processes in one
# step, which no loop of forks can outrun. This fails if the tenant stopped or
# killed the sender first. pkill is for when the sender can't start.
kill_processes() {
	timeout -s KILL 5 setpriv --reuid "$uid" --regid "$uid" --clear-groups \
		env -i /bin/sh -c 'kill -KILL -1' </dev/null >/dev/null 2>&1 9>&-
	sender=$?
	pkill -KILL -U "$uid"
	[ $sender -le 128 ]
}

# A process can schedule a job, and a job start a process: go round until both are gone.
stop_everything() {
	deadline=$(($(date +%s) + patience))
	while :; do
		signalled=true
		kill_processes || signalled=false
		remove $named_files
		[ ! -d /var/spool ] || find -H /var/spool -ignore_readdir_race -uid "$uid" ! -type d -delete
		if $signalled && [ -z "$(processes)" ]; then return; fi
		[ "$(date +%s)" -lt $deadline ] || break
		sleep 0.05
	done
	$signalled || say left process "one that keeps others from signalling it"
}

# mount_points CONDITION prints those of /proc/mounts that meet an awk condition,
# each ended by a NUL.
mount_points() {
	awk -v uid="$uid" "$1"' { print $2 }' /proc/mounts | sed 's/\\/\\0/g' |
		while read -r escaped; do printf '%b\0' "$escaped"; done
}

own_mounts() {
	mount_points '$2 == "/run/user/" uid || $3 ~ /^fuse/ && $4 ~ "(^|,)user_id=" uid "(,|$)"'
}

# find_in EXPRESSION runs one find over the NUL-ended folders on standard input.
find_in() { xargs -0r sh -c 'exec find -H "$@" -ignore_readdir_race -xdev '"$1" sh; }

# shared_folders prints the usual ones, and any that all may write near the top
# of a local file system, such as /scratch. Network file systems are left alone:
# on another node, the same UID is another tenant.
shared_folders() {
	for folder in /tmp /var/tmp /dev/shm /dev/mqueue /run/lock /var/spool /var/mail; do
		[ ! -d $folder ] || printf '%s\0' $folder
	done
	is_local="-fstype overlay"
	for type in $local_types; do is_local="$is_local -o -fstype $type"; done
	mount_points '$2 == "/" || index(" '"$local_types"' ", " " $3 " ")' |
		find_in "-maxdepth 2 -type d \( -path $homes -prune -o -perm -0002 -prune \( $is_local \) -print0 \)" 2>/dev/null
}

# shared_files ACTION applies find's action to the user's files in shared folders.
shared_files() { shared_folders | sort -zu | find_in "-mindepth 1 -uid $uid -prune $1"; }

# ipc_objects prints the System V objects that the user made or owns, as options for ipcrm.
ipc_objects() {
	for kind in shm:-m msg:-q sem:-s; do
		table=/proc/sysvipc/${kind%:*}
		[ ! -e "$table" ] || awk -v uid="$uid" -v option="${kind#*:}" '
			NR == 1 { for (i = 1; i <= NF; i++) column[$i] = i; next }
			$column["uid"] == uid || $column["cuid"] == uid { print option, $2 }' "$table"
	done
}

dispose_of_home() {
	[ -e "$home" ] || return
	if [ "$keep_home" = true ]; then
		chown 0:0 $vault "$home" && chmod 700 $vault "$home" && mv -T "$home" "$kept_home"
	else
		remove "$home"
	fi
}

# left KIND reports the first few lines of its input.
left() { awk -v kind="$1" 'NR <= 5 { print "@allot left", kind, substr($0, 1, 200) }'; }

if user_exists; then
	usermod --expiredate $expired "$user" >/dev/null
	if [ -d /run/systemd/system ] && have loginctl; then
		timeout "$patience" loginctl disable-linger "$user"
		timeout "$patience" loginctl terminate-user "$user"
	fi 2>/dev/null
fi
if [ -n "$uid" ]; then
	end_sessions
	stop_everything
	own_mounts | xargs -0r umount --lazy --no-canonicalize
	ipc_objects | xargs -r ipcrm
	named_files="$named_files /run/user/$uid"
fi
dispose_of_home
[ -z "$uid" ] || shared_files '-execdir rm -rf --one-file-system -- {} +'
remove $named_files "$record/keys"
if user_exists; then userdel --force "$user"; fi
if ! user_exists && getent group "$user" >/dev/null; then groupdel "$user"; fi

if user_exists; then say left user "$user"; fi
if getent group "$user" >/dev/null; then say left group "$user"; fi
for file in "$home" $named_files; do
	if [ -e "$file" ] || [ -L "$file" ]; then say left file "$file"; fi
done
if [ -n "$uid" ]; then
	# An empty list of processes means nothing unless ps works.
	ps -p $$ >/dev/null || fail "ps doesn't work, so processes can't be checked"
	processes | left process
	own_mounts | tr '\0' '\n' | left mount
	ipc_objects 2>&1 | left 'IPC object'
	shared_files -print 2>&1 | left file
fi
say finished
