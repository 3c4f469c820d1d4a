#!/usr/bin/env bash
# Runs a command beside a throwaway PostgreSQL server, whose URL it finds in POSTGRES_URL.
# Usage: scripts/with-postgres.sh COMMAND...
set -euo pipefail

# Debian keeps the server's programs off the path.
for bin in /usr/lib/postgresql/*/bin; do PATH=$bin:$PATH; done
port=${POSTGRES_PORT:-15439}
data=$(mktemp -d)

# The server refuses to run as root.
as_server() {
  if ((EUID == 0)); then (cd / && runuser -u postgres -- "$@"); else "$@"; fi
}
if ((EUID == 0)); then chown postgres "$data"; fi

stop() {
  as_server pg_ctl --pgdata "$data" --mode immediate --silent stop || true
  rm -rf "$data"
}
trap stop EXIT

# The collation C orders text by its bytes, as the query language does, and C.UTF-8 knows the letters of every script.
as_server initdb --pgdata "$data" --username postgres --auth trust --no-sync --encoding UTF8 --locale C --lc-ctype C.UTF-8 >/dev/null
as_server pg_ctl --pgdata "$data" --log "$data/log" --silent --wait start \
  --options "-c listen_addresses=127.0.0.1 -c port=$port -c unix_socket_directories= -c timezone=UTC -c jit=off"

POSTGRES_URL="postgres://postgres@127.0.0.1:$port/postgres?sslmode=disable" "$@"
