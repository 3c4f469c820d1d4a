#!/usr/bin/env bash
# Rewrites testutil/scenario/testdata/v1: state that the first release makes, for the tests of the migrations.
set -euo pipefail
cd "$(dirname "$0")/.."

release=7821273
out=$PWD/testutil/scenario/testdata/v1
source=$(mktemp -d)
trap 'rm -rf "$source"' EXIT

git archive "$release" | tar -x -C "$source"
cp "$out/generate_test.go" "$source/x/audit/keeper/"
# This tree has the same SDK, and the build cache already holds its dependencies.
cp go.mod go.sum "$source"
cd "$source"
OUT=$out go test -mod=mod -count=1 -vet=off -run '^TestGenerate$' ./x/audit/keeper
