#!/bin/sh
# Builds a tool of tools/pins into bin/, unless the binary there is of the pinned
# version. A Go binary records its own version, so there are no stamp files.
set -eu
cd "$(dirname "$0")/.."

name=${1:?usage: tools/install.sh NAME}
read -r package pin <<END
$(awk -v name="$name" '$1 == name { print $2, $3 }' tools/pins)
END
if [ -z "$pin" ]; then
	echo "tools/pins has no tool named $name" >&2
	exit 1
fi

case $pin in
*go.mod) version=$(awk -v package="$package" '{ sub(/^require /, "") } index(package "/", $1 "/") == 1 && $2 ~ /^v/ { print $2; exit }' "$pin") ;;
*) version=$pin ;;
esac
if [ -z "$version" ]; then
	echo "$pin does not require the module of $package: add it with go get" >&2
	exit 1
fi

built=$(go version -m "bin/$name" 2>/dev/null | awk '$1 == "mod" { print $3 }')
[ "$built" != "$version" ] || exit 0

case $name in
terraform) echo "Building Terraform $version into bin/, once. It takes about 3 minutes." ;;
tofu) echo "Building OpenTofu $version into bin/, once. It takes about 8 minutes." ;;
*) echo "Building $name $version into bin/, once." ;;
esac
export GOBIN="$PWD/bin"
rm -f "bin/$name" # go install refuses to replace a file that it did not make.
case $pin in
*go.mod) go -C "$(dirname "$pin")" install "$package" ;;
*) go install "$package@$version" ;;
esac
