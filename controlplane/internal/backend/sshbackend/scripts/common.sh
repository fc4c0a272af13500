# The start of every script that runs as root.
#
# A script takes its input from standard input, a value on each line, and answers
# with "say". It may be cut off at any point, so each step is safe to repeat.
set -eu
umask 077
login_path=$PATH
export PATH=/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin LC_ALL=C
cd /

state=/var/lib/allot
homes=/home
# Root-only, and on the homes' file system, so that a move is one rename.
vault=$homes/.allot

say() { printf '@allot %s\n' "$*"; }

fail() {
	printf '%s\n' "$*" >&2
	exit 1
}

have() { command -v "$1" >/dev/null; }

# store FILE VALUE replaces the file in one step.
store() {
	printf '%s\n' "$2" >"$1.new"
	mv -f "$1.new" "$1"
}

say root
# The seconds to spend on any one thing that may never finish, and which Allot is calling.
read -r patience deployment
