# Builds and tests a binary for each platform, and packs them into one tarball.
name: release

on:
  push:
    tags: ["v*"]
  workflow_dispatch:

permissions:
  contents: read

jobs:
  build:
    strategy:
      fail-fast: false
      matrix:
        include:
          - { name: darwin-arm64, os: macos-15 }
          - { name: darwin-x64, os: macos-15-intel }
          - { name: win32-x64-msvc, os: windows-2025 }
          # AlmaLinux 8 has glibc 2.28, the oldest that Node 20 runs on.
          - { name: linux-x64-gnu, os: ubuntu-24.04, image: "almalinux:8" }
          - { name: linux-arm64-gnu, os: ubuntu-24.04-arm, image: "almalinux:8" }
          - { name: linux-x64-musl, os: ubuntu-24.04, image: "rust:alpine" }
          - { name: linux-arm64-musl, os: ubuntu-24.04-arm, image: "rust:alpine" }
    runs-on: ${{ matrix.os }}
    env:
      IMAGE: ${{ matrix.image }}
      MACOSX_DEPLOYMENT_TARGET: "11.0"
    steps:
      - uses: actions/checkout@v4
      - if: ${{ !matrix.image }}
        uses: actions/setup-node@v4
        with:
          node-version: 20
      - if: ${{ !matrix.image }}
        run: npm test
      - if: ${{ endsWith(matrix.name, 'gnu') }}
        run: |
          docker run --rm -v "$PWD:/src" -w /src "$IMAGE" sh -ec '
            dnf module enable -y nodejs:20
            dnf install -y nodejs npm gcc rust-toolset
            npm test'
      - if: ${{ endsWith(matrix.name, 'musl') }}
        run: |
          docker run --rm -v "$PWD:/src" -w /src -e RUSTFLAGS='-C target-feature=-crt-static' "$IMAGE" sh -ec '
            apk add nodejs npm musl-dev
            npm test'
      - uses: actions/upload-artifact@v4
        with:
          name: binary-${{ matrix.name }}
          path: native/nearish.${{ matrix.name }}.node
          if-no-files-found: error

  pack:
    needs: build
    runs-on: ubuntu-24.04
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-node@v4
        with:
          node-version: 20
      - run: npm run build
      # These replace the binary just built, which needs a newer glibc. Packing then finds the
      # build up to date.
      - uses: actions/download-artifact@v4
        with:
          pattern: binary-*
          path: native
          merge-multiple: true
      - run: |
          npm pack
          test "$(tar -tzf nearish-*.tgz | grep -c '\.node$')" -eq 7
      - uses: actions/upload-artifact@v4
        with:
          name: package
          path: nearish-*.tgz
