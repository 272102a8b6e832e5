# Builds the one tarball on Linux, then tests it on a real system of each platform.
name: release

on:
  push:
    tags: ["v*"]
  workflow_dispatch:

permissions:
  contents: read

jobs:
  build:
    runs-on: ubuntu-24.04
    # The scripts install their tools from Debian 12.
    container: rust:1-bookworm
    steps:
      - uses: actions/checkout@v6
      - uses: actions/setup-node@v6
        with:
          node-version: 20
      - name: Build with `npm run dist`, then inspect the addons and run them under emulation
        run: npm run test:dist
      - uses: actions/upload-artifact@v6
        with:
          name: package
          path: |
            target/dist/nearish-*.tgz
            target/dist/snapshots
          if-no-files-found: error

  test:
    name: test ${{ matrix.platform }}
    needs: build
    strategy:
      fail-fast: false
      matrix:
        include:
          - { platform: darwin-arm64, os: macos-15 }
          - { platform: darwin-x64, os: macos-15-intel }
          - { platform: win32-x64-msvc, os: windows-2025 }
          # AlmaLinux 8 has glibc 2.28, the oldest that Node 20 runs on.
          - { platform: linux-x64-gnu, os: ubuntu-24.04, image: "almalinux:8" }
          - { platform: linux-arm64-gnu, os: ubuntu-24.04-arm, image: "almalinux:8" }
          - { platform: linux-x64-musl, os: ubuntu-24.04, image: "node:20-alpine" }
          - { platform: linux-arm64-musl, os: ubuntu-24.04-arm, image: "node:20-alpine" }
    runs-on: ${{ matrix.os }}
    defaults:
      run:
        shell: bash
    env:
      IMAGE: ${{ matrix.image }}
      PLATFORM: ${{ matrix.platform }}
    steps:
      - uses: actions/checkout@v6
      - uses: actions/download-artifact@v7
        with:
          name: package
          path: release
      - if: ${{ !matrix.image }}
        uses: actions/setup-node@v6
        with:
          node-version: 20
      - if: ${{ !matrix.image }}
        run: sh .github/test-tarball.sh "$PLATFORM"
      # Actions cannot run inside Alpine on arm64, so these two steps start their own containers.
      - if: ${{ endsWith(matrix.platform, 'gnu') }}
        run: |
          docker run --rm -v "$PWD:/src" -w /src -e PLATFORM "$IMAGE" sh -ec '
            dnf module enable -y nodejs:22
            dnf install -y nodejs npm
            sh .github/test-tarball.sh "$PLATFORM"'
      - if: ${{ endsWith(matrix.platform, 'musl') }}
        run: docker run --rm -v "$PWD:/src" -w /src "$IMAGE" sh .github/test-tarball.sh "$PLATFORM"
