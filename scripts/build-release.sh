#!/usr/bin/env bash
# Builds the three programs of the last release from git history, for the tests of the upgrade.
# Usage: scripts/build-release.sh COMMIT DIR
#
# It builds them with this tree's go.mod, which has the same SDK and CometBFT. The build cache
# then already holds most dependencies, which saves several minutes. IAVL keeps the release's
# version, because it decides what the release's nodes wrote to disk.
set -euo pipefail
mkdir -p "$2"
commit=$1 out=$(cd "$2" && pwd)
cd "$(dirname "$0")/.."

if ! git cat-file -e "$commit^{commit}" 2>/dev/null; then
  echo "commit $commit is not in this checkout: run git fetch --unshallow" >&2
  exit 1
fi
source=$(mktemp -d)
trap 'rm -rf "$source"' EXIT
git archive "$commit" | tar -x -C "$source"

for module in github.com/cosmos/cosmos-sdk github.com/cometbft/cometbft; do
  if [ "$(grep "$module v" go.mod)" != "$(grep "$module v" "$source/go.mod")" ]; then
    echo "$module has changed since $commit, so the release is built with its own go.mod" >&2
    own=1
  fi
done
iavl=$(awk '$1 == "github.com/cosmos/iavl" { print $1 "@" $2 }' "$source/go.mod")
[ -n "${own:-}" ] || cp go.mod go.sum "$source"

cd "$source"
go mod edit -replace "github.com/cosmos/iavl=$iavl"
go build -mod=mod -ldflags "-X github.com/eveca/eveca/internal/version.version=$commit" -o "$out/" ./cmd/evecad ./cmd/eveca-sp ./cmd/eveca
