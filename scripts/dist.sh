#!/usr/bin/env bash
# Builds a release archive per platform, and their checksums, into dist/. `make dist` runs it.
# Usage: dist.sh VERSION LDFLAGS OS/ARCH...
set -euo pipefail
cd "$(dirname "$0")/.."
version=$1 ldflags=$2
shift 2

rm -rf dist
for platform in "$@"; do
  os=${platform%/*} arch=${platform#*/}
  name=eveca-$version-$os-$arch
  mkdir -p "dist/$name"
  # Without cgo the programs are static, and any platform can be built from any other.
  CGO_ENABLED=0 GOOS=$os GOARCH=$arch go build -trimpath -ldflags "-s -w $ldflags" -o "dist/$name/" ./cmd/evecad ./cmd/eveca-sp ./cmd/eveca
  for file in README.md LICENSE config.yml docs; do
    [ ! -e "$file" ] || cp -R "$file" "dist/$name/"
  done
  tar -C dist -czf "dist/$name.tar.gz" "$name"
  rm -r "dist/$name"
done

cd dist
if command -v sha256sum >/dev/null; then
  sha256sum -- *.tar.gz >SHA256SUMS
else
  shasum -a 256 -- *.tar.gz >SHA256SUMS
fi
cat SHA256SUMS
