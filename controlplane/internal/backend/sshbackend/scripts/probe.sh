# Checks that the host can take an account, and passes on what nvidia-smi says.

missing=
for tool in awk base64 find flock getent groupdel gzip ipcrm pkill ps setpriv setsid tar timeout umount useradd userdel usermod xargs; do
	have $tool || missing="$missing $tool"
done
[ -z "$missing" ] || fail "the host lacks these programs:$missing; install them"

for folder in $state $vault; do
	mkdir -p $folder
	[ -w $folder ] || fail "$folder is read-only; Allot needs to write there"
done

# In /run, so that no image carries it to another machine. Of two probes at once, one link wins.
identity=/run/allot-machine-id
if [ ! -s $identity ]; then
	cat /proc/sys/kernel/random/uuid >$identity.$$
	ln $identity.$$ $identity 2>/dev/null || :
	rm $identity.$$
fi
say machine "$(cat $identity)"

# An account is Allot's only if its record has the UID that it has.
awk -F: '/^allot-/ { print $1, $3 }' /etc/passwd | while read -r user uid; do
	record=$state/accounts/$user
	if [ "$(cat "$record/uid" 2>/dev/null)" != "$uid" ]; then
		continue
	elif [ "$(cat "$record/deployment" 2>/dev/null)" = "$deployment" ]; then
		say user "$user"
	else
		say foreign "$user"
	fi
done

query_gpus uuid,name,memory.total
say finished
