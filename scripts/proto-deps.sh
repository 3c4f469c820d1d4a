#!/usr/bin/env bash
# Fills .proto-deps with the protos that ours import, from the Go module cache, so that buf needs no registry.
set -euo pipefail
cd "$(dirname "$0")/.."

modules=(github.com/cosmos/{cosmos-sdk,gogoproto,cosmos-proto} github.com/grpc-ecosystem/grpc-gateway)
versions=$(go list -m "${modules[@]}")
if [ -f .proto-deps/versions ] && [ "$(cat .proto-deps/versions)" = "$versions" ]; then
  exit
fi

module_dir() { go mod download "$1" && go list -m -f '{{.Dir}}' "$1"; }

rm -rf .proto-deps
mkdir -p .proto-deps/gogoproto .proto-deps/google
cp -R "$(module_dir github.com/cosmos/cosmos-sdk)"/proto/{cosmos,amino,tendermint} .proto-deps/
cp "$(module_dir github.com/cosmos/gogoproto)"/gogoproto/gogo.proto .proto-deps/gogoproto/
cp -R "$(module_dir github.com/cosmos/cosmos-proto)"/proto/cosmos_proto .proto-deps/
cp -R "$(module_dir github.com/grpc-ecosystem/grpc-gateway)"/third_party/googleapis/google/api .proto-deps/google/
chmod -R u+w .proto-deps
echo "$versions" >.proto-deps/versions
