# What the scripts that ask nvidia-smi share.

# relay WORD COMMAND... says "WORD-started", each line of the output after WORD,
# and "WORD-status N" if the command ends in time. A wedged driver or mount leaves
# a command beyond the reach of any signal. So it runs in the background, and it
# is the reader that gives up.
#
# So that such commands don't pile up, each holds a shared lock for as long as it
# lives. Once a reader has given up, no other starts until that lock is free.
relay() {
	word=$1
	shift
	say "$word-started"
	overdue=/run/allot-$word.overdue
	exec 6>"/run/allot-$word.lock"
	if [ -e "$overdue" ]; then
		if ! flock -n 6; then
			say "$word" an earlier call is still stuck
			return
		fi
		rm -f "$overdue"
	fi
	flock -s 6
	{
		{
			status=0
			timeout -s KILL $((patience + 1)) "$@" 2>&1 || status=$?
			printf '\n@status %s\n' $status
		} </dev/null 2>/dev/null &
	} | { timeout "$patience" cat || : >"$overdue"; } | head -c 65536 |
		awk -v word="$word" '$1 == "@status" { print "@allot " word "-status", $2; next } { print "@allot " word, $0 }'
	exec 6>&-
}

# query_gpus COLUMNS relays a row for each GPU, if there is a driver.
query_gpus() {
	PATH=$PATH:$login_path
	if have nvidia-smi; then
		relay smi nvidia-smi --query-gpu="$1" --format=csv,noheader,nounits
	fi
}
