#!/bin/sh
# Puts promtool in bin/: the one on PATH, or else the one in Debian's package,
# which is unpacked and not installed, as that would start a Prometheus.
set -eu
cd "$(dirname "$0")/.."
root=$PWD

[ ! -x bin/promtool ] || exit 0
mkdir -p bin
if found=$(command -v promtool); then
	exec ln -sf "$found" bin/promtool
fi
if ! command -v apt-get >/dev/null; then
	echo "promtool is not on PATH, so the alert rules won't be tested. It comes with Prometheus." >&2
	exit 0
fi

work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"
mkdir -p lists/partial
# The machine's package lists may be stale, and are not ours to change.
apt_get() {
	apt-get -qq -o APT::Sandbox::User="$(id -un)" -o Dir::State::lists="$work/lists" -o Dir::Cache::pkgcache= -o Dir::Cache::srcpkgcache= "$@"
}
apt_get update
# It has a package of its own from Debian 13 on.
apt_get download promtool 2>/dev/null || apt_get download prometheus
dpkg -x ./*.deb unpacked
mv unpacked/usr/bin/promtool "$root/bin/promtool"
