#!/usr/bin/env bash
# Builds the npm package into build/web, and the explorer as static files into build/web/site. It needs only Go.
# usage: scripts/web.sh VERSION
set -euo pipefail
cd "$(dirname "$0")/.."

out=build/web
most_gzipped=8000000

# npm wants a version such as 1.2.3, which only a tagged commit has.
version=${1#v}
[[ $version =~ ^[0-9]+\.[0-9]+\.[0-9]+ ]] || version=0.0.0-g$version

rm -rf "$out"
mkdir -p "$out/site/client"
# CometBFT's types import gRPC. The tag leaves out its trace pages, whose templates keep the linker from dropping unused methods.
GOOS=js GOARCH=wasm go build -trimpath -tags grpcnotrace -ldflags '-s -w' -o "$out/eveca.wasm" ./web/wasm
cp -R web/client/*.js web/client/{index.d.ts,write.d.ts,write,generated,README.md} "$out/"
sed "s/\"0.0.0\"/\"$version\"/" web/client/package.json >"$out/package.json"
# wasm_exec.js belongs to the Go that built the module. Some distributions keep Go's licence elsewhere.
install -m 644 "$(go env GOROOT)/lib/wasm/wasm_exec.js" "$out/"
[ ! -f "$(go env GOROOT)/LICENSE" ] || install -m 644 "$(go env GOROOT)/LICENSE" "$out/GO-LICENSE"

# The site is the explorer, with the backend that verifies in the browser in place of the one that asks a gateway.
cp web/explorer/*.{html,css,js,svg} "$out/site/"
cp web/site/* "$out/site/"
cp "$out"/{browser,browser-worker,channel,client,host,wasm_exec}.js "$out/eveca.wasm" "$out/site/client/"

gzipped=$(($(gzip -c "$out/eveca.wasm" | wc -c)))
echo "$out/eveca.wasm is $gzipped bytes gzipped"
if ((gzipped > most_gzipped)); then
  echo "that is over the limit of $most_gzipped" >&2
  exit 1
fi
