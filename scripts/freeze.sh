#!/usr/bin/env bash
# Makes again what a release stores, with that release's own code from git history. Tests open the
# results with today's code. It needs zstd.
# Usage: scripts/freeze.sh v1|v2 proofs|state|homes
set -euo pipefail
cd "$(dirname "$0")/.."
root=$PWD release=${1:-} kind=${2:-}

v1=7821273 v2=05a66c6
case $release/$kind in
v[12]/proofs) folder=pkg/client/testdata/corpus package=pkg/client ;;
v[12]/state) folder=testutil/scenario/testdata/$release package=x/audit/keeper ;;
v[12]/homes) folder=tests/e2e/testdata package=tests/e2e ;;
*) echo "usage: $0 v1|v2 proofs|state|homes" >&2 && exit 2 ;;
esac

# The path is the same in each run, so that the build cache serves the next one.
source=$root/build/frozen/$release
trap 'rm -rf "$source"' EXIT
mkdir -p "$source/out"
git archive "${!release}" | tar -x -C "$source"
cp "$folder/generate_test.go" "$source/$package/"

# Both releases have the same SDK and CometBFT, so one go.mod serves, and most dependencies are
# compiled once. Homes keep the release's IAVL, which decides what a node writes to disk.
iavl=$(awk '$1 == "github.com/cosmos/iavl" { print $1 "@" $2 }' "$source/go.mod")
git archive "$v2" go.mod go.sum | tar -x -C "$source"
cd "$source"
if [ "$release/$kind" = v1/homes ]; then
  go mod edit -replace "github.com/cosmos/iavl=$iavl"
  go mod download github.com/cosmos/iavl
fi

export RELEASE=$release OUT=$source/out QUERIES=$source/queries.sql
case $release/$kind in
v1/proofs) cat "$root/$folder/v1.sql" >"$QUERIES" ;;
v2/proofs) cat "$root/$folder"/v[12].sql >"$QUERIES" ;;
*/state) OUT=$root/$folder ;;
esac
go test -mod=mod -count=1 -vet=off -tags e2e -timeout 30m -run '^TestGenerate' "./$package"

if [ "$kind" != state ]; then
  tar -c -C "$OUT" --sort=name --owner=0 --group=0 . | zstd -q -f -19 --long -o "$root/$folder/$release.tar.zst"
fi
