#!/usr/bin/env bash
# Runs the core's tests, with the NEON kernels, on an emulated 64-bit ARM. For Debian 12 on x86-64.
# It builds the standard library from Debian's sources, so it needs nothing from rustup.
set -euo pipefail
cd "$(dirname "$0")/.."
source scripts/debian.sh

need_debian rustc-web cargo-web rust-web-src gcc-aarch64-linux-gnu libc6-dev-arm64-cross qemu-user

export RUSTC=/usr/bin/rustc RUSTC_BOOTSTRAP=1 CARGO_TARGET_DIR=target/arm
# Unoptimised code is too slow under an emulator.
export CARGO_PROFILE_TEST_OPT_LEVEL=2
export CARGO_TARGET_AARCH64_UNKNOWN_LINUX_GNU_LINKER=aarch64-linux-gnu-gcc
export CARGO_TARGET_AARCH64_UNKNOWN_LINUX_GNU_RUNNER='qemu-aarch64 -L /usr/aarch64-linux-gnu'
/usr/bin/cargo test -Zbuild-std --target aarch64-unknown-linux-gnu --package nearish-core --lib --tests
