#!/usr/bin/env bash
# Runs every fuzz target in turn, since go test takes one at a time. `make fuzz` runs it.
# Usage: fuzz.sh DURATION
set -euo pipefail
cd "$(dirname "$0")/.."

git grep -E '^func Fuzz' -- '*_test.go' | sed -E 's#^(.*)/[^/]*:func (Fuzz[A-Za-z]*).*#\1 \2#' |
  while read -r package target; do
    echo "--- $package $target"
    # By default go test spends up to a minute shrinking each new input, and tries no others meanwhile.
    go test "./$package" -run '^$' -fuzz "^$target\$" -fuzztime "$1" -fuzzminimizetime 20x
  done
