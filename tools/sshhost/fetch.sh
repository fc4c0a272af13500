#!/bin/sh
# Unpacks what the test hosts of internal/sshhost need, and this machine lacks,
# into .cache/sshhost. It installs nothing: each host lays the files over its
# own private copy of the root folder.
set -eu

packages='openssh-server sudo cron at procps'
programs='sshd sudo crontab at ps'

cache=$(cd "$(dirname "$0")/../.." && pwd)/.cache
stamp=$(cksum <"$0")
PATH=$PATH:/usr/sbin:/sbin

if [ "$(cat "$cache/sshhost/stamp" 2>/dev/null)" = "$stamp" ]; then
	exit 0
fi

missing=
for program in $programs; do
	command -v "$program" >/dev/null || missing="$missing $program"
done
if [ -n "$missing" ] && ! command -v apt-get >/dev/null; then
	echo "sshhost: no apt-get to fetch$missing; the tests that need a real SSH host won't run" >&2
	exit 0
fi

mkdir -p "$cache"
work=$(mktemp -d "$cache/sshhost.XXXXXX")
trap 'rm -rf "$work"' EXIT
mkdir -p "$work/debs" "$work/lists/partial" "$work/out/root"

apt_get() {
	apt-get -qq -o APT::Sandbox::User="$(id -un)" -o Dir::Cache::pkgcache= -o Dir::Cache::srcpkgcache= "$@"
}

# download fetches the packages that an install would add, dependencies included.
# Its arguments are options for apt-get.
download() {
	# shellcheck disable=SC2046,SC2086 # The lists are split into words on purpose.
	plan=$(apt_get "$@" --simulate --no-install-recommends --no-upgrade install $packages) &&
		(cd "$work/debs" && apt_get "$@" download $(echo "$plan" | awk '$1 == "Inst" { print $2 }'))
}

if [ -n "$missing" ]; then
	echo "sshhost: fetching Debian's packages for$missing" >&2
	if ! download 2>/dev/null; then
		# The machine's package lists are absent or stale, and are not ours to change.
		rm -f "$work"/debs/*
		apt_get -o Dir::State::lists="$work/lists" update
		download -o Dir::State::lists="$work/lists"
	fi
	for deb in "$work"/debs/*.deb; do
		dpkg -x "$deb" "$work/out/root"
	done
	# Each host copies this tree as it starts.
	(cd "$work/out/root" && rm -rf usr/share/doc usr/share/locale usr/share/man)
fi

echo "$stamp" >"$work/out/stamp"
rm -rf "$cache/sshhost"
mv "$work/out" "$cache/sshhost"
