#!/bin/sh
# Runs each fuzz test for FUZZTIME, which is a count such as 2000x or a time such as 1m.
# An input that fails is saved in its package's testdata/fuzz: commit it with the fix.
set -eu
cd "$(dirname "$0")/.."

git grep --only-matching '^func Fuzz[A-Za-z0-9_]*' -- '*_test.go' | while IFS=: read -r file declaration; do
	name=${declaration#func }
	echo "fuzz $name"
	output=$(go test -run '^$' -fuzz "^$name\$" -fuzztime "${FUZZTIME:-2000x}" -fuzzminimizetime 20x "./$(dirname "$file")" 2>&1) || {
		echo "$output"
		exit 1
	}
done
