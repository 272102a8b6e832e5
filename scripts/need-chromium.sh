#!/usr/bin/env bash
# Installs Debian's Chromium, unless there is one on the PATH.
set -euo pipefail
source "$(dirname "$0")/debian.sh"

command -v chromium >/dev/null || need_debian chromium
