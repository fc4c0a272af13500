#!/bin/sh
# Builds a version's release files into dist/. PLATFORMS narrows what is built,
# and SIGNING_KEY names the GPG key that the Terraform Registry knows.
set -eu
cd "$(dirname "$0")/.."
umask 022

fail() {
	echo "$1" >&2
	exit 1
}

version=${1:?usage: tools/dist.sh VERSION}
version=${version#v}
printf '%s\n' "$version" | grep -Eqx '[0-9]+\.[0-9]+\.[0-9]+(-[0-9A-Za-z.-]+)?' ||
	fail "VERSION is $1, and Terraform needs a semantic version, such as 1.2.3"
[ -f controlplane/console/bundle/app/index.html ] ||
	fail "A release embeds the console, which is not built: install Node.js and npm, and run make dist"
command -v zip >/dev/null && command -v dpkg-deb >/dev/null ||
	fail "A release needs zip and dpkg-deb: install the packages zip and dpkg, and run make dist"

# The names are the Registry's, and the folders make dist/ a filesystem mirror.
registry=$PWD/dist/registry.terraform.io/allot-cloud/allot
provider=terraform-provider-allot
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
rm -rf dist
mkdir -p "$registry"

checksums() {
	if command -v sha256sum >/dev/null; then sha256sum -- "$@"; else shasum -a 256 -- "$@"; fi
}

# Each of these packs the programs in $built, for $os and $arch.

archive() {
	git ls-files README.md docs examples policies proto/allot terraform-provider/docs | tar -cf - -T - | tar -xf - -C "$built"
	tar -czf "dist/${built##*/}.tar.gz" -C "$work" "${built##*/}"
}

provider_zip() {
	cp "$built/$provider" "$work/${provider}_v$version"
	zip -qjX "$registry/${provider}_${version}_${os}_$arch.zip" "$work/${provider}_v$version"
}

deb() {
	tree=$work/deb-$arch
	cp -R tools/deb "$tree"
	mkdir -p "$tree/usr/bin"
	cp "$built/allot" "$built/$provider" "$tree/usr/bin"
	chmod 600 "$tree/etc/allot/allot.env"
	# To dpkg, a tilde marks a version that comes before its release.
	printf 'Version: %s\nArchitecture: %s\n' "$(echo "$version" | tr - '~')" "$arch" >>"$tree/DEBIAN/control"
	dpkg-deb --root-owner-group -Zgzip --build "$tree" "dist/allot_${version}_$arch.deb" >/dev/null
}

for platform in ${PLATFORMS:-linux/amd64 linux/arm64 darwin/amd64 darwin/arm64}; do
	echo "Building for $platform"
	os=${platform%/*} arch=${platform#*/}
	built=$work/allot_${version}_${os}_$arch
	CGO_ENABLED=0 GOOS=$os GOARCH=$arch go build -trimpath -o "$built/" \
		-ldflags "-s -w -X github.com/allot-cloud/allot/internal/version.Version=$version" \
		./cmd/allot ./cmd/$provider
	archive
	provider_zip
	[ "$os" != linux ] || deb
done

(cd dist && checksums allot_* >SHA256SUMS)
cd "$registry"
echo '{"version": 1, "metadata": {"protocol_versions": ["6.0"]}}' >"${provider}_${version}_manifest.json"
checksums ./*.zip ./*.json | sed 's| \./| |' >"${provider}_${version}_SHA256SUMS"
if [ -n "${SIGNING_KEY:-}" ]; then
	gpg --batch --local-user "$SIGNING_KEY" --detach-sign "${provider}_${version}_SHA256SUMS"
else
	echo "The provider's checksums are not signed. The Terraform Registry needs that: set SIGNING_KEY." >&2
fi
