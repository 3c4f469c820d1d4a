#!/usr/bin/env bash
# Generates Go code, the npm package's messages and the OpenAPI document from proto/. `make proto` installs the tools and runs it.
# With a folder as its argument, it writes there and leaves the repository alone.
set -euo pipefail
cd "$(dirname "$0")/.."
export PATH="$PWD/.tools:$PATH"
dest=${1:-.}

scripts/proto-deps.sh
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

[ "$dest" != . ] || buf format -w proto
buf generate proto -o "$work/go"
# The light client's copy registers nothing, since a program may hold the modules' types of the same names.
buf generate --template scripts/clientpb.gen.yaml -o "$work/go"
for file in $(find "$work"/go/github.com/eveca/eveca/pkg/client -name '*.pb.go'); do
  sed -e '/^func init() {$/,/^}$/d' -e '/^func init() {/d' "$file" | gofmt >"$work/unregistered"
  mv "$work/unregistered" "$file"
done
mkdir -p "$dest/app"
cp -R "$work"/go/github.com/eveca/eveca/. "$dest"
buf generate --template scripts/npm.gen.yaml --clean -o "$dest"

# The services that a node serves over REST.
paths=()
for file in proto/eveca/{dataset,spregistry,challenge,audit,history}/v1/query.proto \
  .proto-deps/cosmos/{auth,bank,distribution,gov,slashing,staking,upgrade,base/node,base/tendermint}/v1beta1/query.proto \
  .proto-deps/cosmos/{consensus,gov}/v1/query.proto .proto-deps/cosmos/tx/v1beta1/service.proto; do
  paths+=(--path "$file")
done
buf generate --template scripts/openapi/buf.gen.yaml "${paths[@]}" -o "$work/openapi"
go run ./scripts/openapi "$work/openapi" >"$work/openapi.json"
cp "$work/openapi.json" "$dest/app/openapi.json"
