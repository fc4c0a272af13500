#!/bin/sh
# Builds the release archives of a version, and their checksums, into dist/.
set -eu
cd "$(dirname "$0")/.."

version=${1:?usage: tools/dist.sh VERSION}
version=${version#v}
if ! printf '%s\n' "$version" | grep -Eqx '[0-9]+\.[0-9]+\.[0-9]+(-[0-9A-Za-z.-]+)?'; then
	echo "VERSION is $1, and Terraform needs a semantic version, such as 1.2.3" >&2
	exit 1
fi

if [ ! -f controlplane/console/bundle/app/index.html ]; then
	echo "A release embeds the console, which is not built: install Node.js and npm, and run make dist" >&2
	exit 1
fi

rm -rf dist
mkdir dist
for os in linux darwin; do
	for arch in amd64 arm64; do
		name=allot_${version}_${os}_$arch
		echo "dist/$name.tar.gz"
		CGO_ENABLED=0 GOOS=$os GOARCH=$arch go build -trimpath -o "dist/$name/" \
			-ldflags "-s -w -X github.com/allot-cloud/allot/internal/version.Version=$version" \
			./cmd/allot ./cmd/terraform-provider-allot
		for file in README* LICENSE*; do
			[ ! -f "$file" ] || cp "$file" "dist/$name/"
		done
		tar -czf "dist/$name.tar.gz" -C dist "$name"
		rm -r "dist/$name"
	done
done

cd dist
if command -v sha256sum >/dev/null; then
	sha256sum -- *.tar.gz
else
	shasum -a 256 -- *.tar.gz
fi >SHA256SUMS
