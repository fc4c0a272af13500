# Starts the script on standard input. The folder is the mark that one was started.
set -eu
umask 077
dir=$HOME/.allot/startup
[ ! -e "$dir" ] || exit 0
mkdir -p "$dir.new"
cat >"$dir.new/script"
chmod 700 "$dir.new/script"

export ALLOT_NODE_RANK=0 ALLOT_NODE_COUNT=1
if [ -f .allot/rank ]; then
	read -r ALLOT_NODE_RANK <.allot/rank
	ALLOT_NODE_COUNT=$(grep -c . hostfile)
fi
interpreter=$SHELL
[ "$(head -c 2 "$dir.new/script")" != '#!' ] || interpreter=

mv "$dir.new" "$dir"
# The script may hold secrets, so it is kept no longer than it runs.
nohup /bin/sh -c '
	(umask 022 && exec $2 "$1/script")
	echo $? >"$1/status.new"
	rm -f "$1/script"
	mv -f "$1/status.new" "$1/status"
' sh "$dir" "$interpreter" </dev/null >"$dir/log" 2>&1 &
echo $! >"$dir/pid"
