#!/usr/bin/env bash
# Fails if the exported Go API has changed in a way that breaks a program written against a release.
# Usage: check-api.sh COMMIT. `make check-api` installs apidiff and names the last release.
set -euo pipefail
cd "$(dirname "$0")/.."
export PATH="$PWD/.tools:$PATH"
release=$1
module=$(go list -m)

if ! git cat-file -e "$release^{commit}" 2>/dev/null; then
  echo "the release $release is not in this checkout's history: run git fetch --unshallow" >&2
  exit 1
fi

# Reading the release's API compiles it, so the result is kept.
released=$PWD/.tools/api-$release
if [ ! -s "$released" ]; then
  source=$(mktemp -d)
  trap 'rm -rf "$source"' EXIT
  git archive "$release" | tar -x -C "$source"
  # With this tree's dependencies, which the build cache already holds. They do not change what the release exports.
  cp go.mod go.sum "$source"
  (cd "$source" && GOFLAGS="$(go env GOFLAGS) -mod=mod" apidiff -m -w api "$module" 2>&1 | { grep -v '^Ignoring internal package' || true; })
  mv "$source/api" "$released"
fi

# apidiff exits 0 whatever it finds, so its report decides. These changes are allowed:
allowed=(
  -e '^Ignoring internal package '
  # testutil is not API.
  -e "^- (\./|package $module/)testutil/"
  # A generated service interface, or an interface that a module expects of another keeper, may gain methods.
  -e '^- \./(x/[a-z]+/types|pkg/provider/providerpb)\.(Query|Msg)(Client|Server)\.[A-Za-z]+: added$'
  -e '^- \./x/[a-z]+/types\.[A-Za-z]+Keeper\.[A-Za-z]+: added$'
)
report=$(apidiff -m -incompatible "$released" "$module" 2>&1) || { echo "$report" >&2; exit 1; }
if grep -v -E -e '^$' "${allowed[@]}" <<<"$report" >&2; then
  echo "these changes break programs written against $release: deprecate a name, and do not change or remove it" >&2
  exit 1
fi
