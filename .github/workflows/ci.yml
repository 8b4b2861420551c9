name: CI

on:
  push:
    branches: [main]
    tags: ['v*']
  pull_request:

permissions:
  contents: read

defaults:
  run:
    shell: bash

jobs:
  linux:
    runs-on: ubuntu-latest
    strategy:
      fail-fast: false
      matrix:
        debian: [bookworm, trixie]
    container:
      image: node:20-${{ matrix.debian }}
      # The tests take fds from other processes, and hide the checkout in a mount namespace.
      options: >-
        --init --shm-size 2g --cap-add SYS_PTRACE --cap-add SYS_ADMIN
        --security-opt apparmor=unconfined
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v4
      - run: bash .ci/run
      - run: git config --global --add safe.directory '*' && npm test -- install drm-shim sanitized
      - if: matrix.debian == 'bookworm'
        run: npm test -- cross

  # Linux builds every VSIX that it can, with the compilers that the tests use.
  package:
    strategy:
      fail-fast: false
      matrix:
        include:
          - { os: ubuntu-latest, image: 'node:20-bookworm', target: linux-x64 }
          - { os: ubuntu-latest, image: 'node:20-bookworm', target: linux-arm64 }
          - { os: ubuntu-latest, image: 'node:20-bookworm', target: win32-x64 }
          - { os: ubuntu-latest, image: 'node:20-bookworm', target: darwin-arm64 }
          - { os: ubuntu-latest, image: 'node:20-bookworm', target: darwin-x64 }
          - { os: windows-latest, image: '', target: win32-arm64 }
    runs-on: ${{ matrix.os }}
    container: ${{ matrix.image }}
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v4
      - if: runner.os != 'Linux'
        uses: ./.github/actions/build-tools
      - run: npm run package -- --target ${{ matrix.target }}
      - uses: actions/upload-artifact@v4
        with:
          name: vsix-${{ matrix.target }}
          path: '*.vsix'
          if-no-files-found: error

  # Runs each cross-built VSIX on its own system, and then that system's own build.
  desktop:
    needs: package
    if: ${{ !cancelled() }}
    strategy:
      fail-fast: false
      matrix:
        include:
          - { os: windows-latest, vsix: win32-x64 }
          - { os: macos-latest, vsix: darwin-arm64 }
          - { os: macos-15-intel, vsix: darwin-x64 }
    runs-on: ${{ matrix.os }}
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v4
      - uses: ./.github/actions/build-tools
      - uses: actions/download-artifact@v4
        with:
          name: vsix-${{ matrix.vsix }}
          path: ${{ runner.temp }}
      - working-directory: ${{ runner.temp }}
        run: |
          cmake -E tar xf texscope-*.vsix
          node extension/dist/cli.js devices
          node extension/dist/cli.js selftest
      - if: ${{ !cancelled() }}
        run: npm test

  # One platform's failed build does not hold back the others, but it fails this job.
  release:
    needs: [linux, package]
    if: ${{ !cancelled() && github.ref_type == 'tag' && needs.linux.result == 'success' }}
    runs-on: ubuntu-latest
    permissions:
      contents: write
    env:
      GH_TOKEN: ${{ github.token }}
      GH_REPO: ${{ github.repository }}
    steps:
      - uses: actions/download-artifact@v4
        with:
          pattern: vsix-*
          merge-multiple: true
      - name: Attach the packages
        run: |
          sha256sum *.vsix > SHA256SUMS
          gh release view "$GITHUB_REF_NAME" ||
            gh release create "$GITHUB_REF_NAME" --verify-tag --generate-notes
          gh release upload "$GITHUB_REF_NAME" --clobber *.vsix SHA256SUMS
      - name: Check that no platform is missing
        run: |
          for name in linux-x64 linux-arm64 win32-x64 win32-arm64 darwin-x64 darwin-arm64; do
            [ -e "texscope-$name.vsix" ] || { echo "::error::No VSIX for $name"; missing=1; }
          done
          exit "${missing:-0}"
