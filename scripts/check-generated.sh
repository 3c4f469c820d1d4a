#!/usr/bin/env bash
# Fails if a generated file differs from what the protos give now, or has no proto left.
set -euo pipefail
cd "$(dirname "$0")/.."

fresh=$(mktemp -d)
trap 'rm -rf "$fresh"' EXIT
scripts/proto.sh "$fresh"

generated() { find . -name '.?*' -prune -o \( -name '*.pb.go' -o -name '*.pb.gw.go' -o -path './web/client/generated/*' -o -path ./app/openapi.json \) -type f -print; }

status=0
while read -r file; do
  if ! cmp -s "$file" "$fresh/$file"; then
    echo "$file does not match the protos: run make proto" >&2
    status=1
  fi
done < <({ generated && cd "$fresh" && generated; } | sort -u)
exit $status
