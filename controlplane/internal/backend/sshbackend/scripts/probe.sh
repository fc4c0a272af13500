# Checks that the host can take an account, and passes on what nvidia-smi says.

missing=
for tool in awk find flock getent groupdel ipcrm pkill ps setpriv timeout umount useradd userdel usermod xargs; do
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
awk -F: '/^allot-/ { print "@allot user", $1 }' /etc/passwd

PATH=$PATH:$login_path
if have nvidia-smi; then
	say smi-started
	# A wedged driver leaves nvidia-smi beyond the reach of any signal. So it runs
	# in the background, and it is the reader that gives up.
	{
		{
			status=0
			timeout -s KILL $((patience + 1)) \
				nvidia-smi --query-gpu=uuid,name,memory.total --format=csv,noheader,nounits 2>&1 || status=$?
			printf '\n@status %s\n' $status
		} </dev/null 2>/dev/null &
	} | timeout "$patience" cat | head -c 65536 |
		awk '$1 == "@status" { print "@allot smi-status", $2; next } { print "@allot smi", $0 }'
fi
say finished
