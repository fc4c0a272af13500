# Prints a line with the script's exit status or its state, and then as many of
# the last bytes of its log as standard input says.
read -r bytes
if ! cd .allot/startup 2>/dev/null; then
	echo pending
	exit
fi
# The process is looked for first, as it leaves its status before it goes.
state=interrupted
if [ -f pid ] && kill -0 "$(head -c 16 pid)" 2>/dev/null; then state=running; fi
if [ -f status ]; then state=$(head -c 3 status); fi
printf '%s\n' "$state"
if [ -f log ] && [ -r log ]; then tail -c "$bytes" log; fi
