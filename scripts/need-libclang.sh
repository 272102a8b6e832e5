#!/usr/bin/env bash
# The module's bindings are made with libclang, so even clippy needs it. On Debian, this installs it.
set -euo pipefail

if command -v apt-get >/dev/null; then
  source "$(dirname "$0")/debian.sh"
  need_debian libclang-dev
fi
