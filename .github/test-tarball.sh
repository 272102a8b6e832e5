#!/bin/sh
# Tests the tarball in release/ on this system, whose platform is the argument. It replaces dist/ and
# native/, so it is for a fresh checkout. It is written for plain sh, since Alpine has no bash.
set -eu

app=$(mktemp -d)
cp -R release/* test/runtimes/tour.mjs test/runtimes/portable-tour.mjs "$app"
(
  cd "$app"
  echo '{}' >package.json
  npm install --no-audit --no-fund ./nearish-*.tgz apache-arrow@21
  NEARISH_BACKEND=native node tour.mjs snapshots "real-$1" >tour.json
  cat tour.json
  grep -qF "\"addons\":[\"nearish.$1.node\"]" tour.json
)

# The library's tests import the package by its name, which leads to these two folders.
npm ci --ignore-scripts --no-audit --no-fund
rm -rf dist native
cp -R "$app/node_modules/nearish/dist" "$app/node_modules/nearish/native" .
npx vitest run --project library
