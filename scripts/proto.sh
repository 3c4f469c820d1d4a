#!/usr/bin/env bash
# Generates Go code from proto/. buf and its plugins must be in .tools.
set -euo pipefail
cd "$(dirname "$0")/.."
export PATH="$PWD/.tools:$PATH"

module_dir() { go mod download "$1" && go list -m -f '{{.Dir}}' "$1"; }

if [ ! -d .proto-deps ]; then
  mkdir -p .proto-deps/gogoproto .proto-deps/google
  cp -R "$(module_dir github.com/cosmos/cosmos-sdk)"/proto/{cosmos,amino,tendermint} .proto-deps/
  cp "$(module_dir github.com/cosmos/gogoproto)"/gogoproto/gogo.proto .proto-deps/gogoproto/
  cp -R "$(module_dir github.com/cosmos/cosmos-proto)"/proto/cosmos_proto .proto-deps/
  cp -R "$(module_dir github.com/grpc-ecosystem/grpc-gateway)"/third_party/googleapis/google/api .proto-deps/google/
  chmod -R u+w .proto-deps
fi

out=$(mktemp -d)
trap 'rm -rf "$out"' EXIT
buf format -w proto
buf generate proto -o "$out"
cp -R "$out"/github.com/eveca/eveca/. .
