#!/usr/bin/env bash
# Builds target/release/libnearish_valkey.so. On Debian it first installs libclang, which the
# bindings are made with, and a server to load the module into.
set -euo pipefail
cd "$(dirname "$0")/.."

bash scripts/need-libclang.sh
if command -v apt-get >/dev/null; then
  source scripts/debian.sh
  command -v valkey-server >/dev/null || need_debian redis-server
fi
cargo build --release --package nearish-valkey
