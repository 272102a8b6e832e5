#!/usr/bin/env bash
# Runs the core's fuzz targets under AddressSanitizer: `npm run fuzz -- [seconds each] [target...]`.
# Inputs, and any that fail, are kept under target/fuzz.
set -euo pipefail
cd "$(dirname "$0")/.."

seconds=${1:-60}
targets=${*:2}
host=$(rustc --print host-tuple)
coverage=-Cllvm-args=-sanitizer-coverage
# These are the flags of cargo-fuzz. RUSTC_BOOTSTRAP lets a stable compiler take the sanitizer's.
RUSTC_BOOTSTRAP=1 RUSTFLAGS="-Zsanitizer=address -Cpasses=sancov-module $coverage-level=4 \
$coverage-inline-8bit-counters $coverage-pc-table $coverage-trace-compares" \
  cargo build --profile test --package nearish-fuzz --features engine --target "$host" --target-dir target/fuzz

mkdir -p target/fuzz/{snapshot,dump,filter,log}
cp test/fixtures/snapshots/v1/*.bin target/fuzz/snapshot
for letter in {a..q}; do echo "$letter and then some patches" >"target/fuzz/snapshot/$letter"; done
echo '-@genre:{g1|é*|""} (@year:[(1,inf]|ismissing(@year)) @$key:{a} *' >target/fuzz/filter/seed
for target in ${targets:-snapshot dump filter log}; do
  "target/fuzz/$host/debug/$target" "target/fuzz/$target" -artifact_prefix="target/fuzz/$target-" \
    -max_total_time="$seconds" -timeout=10 -malloc_limit_mb=256 -entropic_scale_per_exec_time=1 \
    -verbosity=0 -print_funcs=0 -print_final_stats=1
done
