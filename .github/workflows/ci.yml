# Not yet run: the project has never been on GitHub, and no Windows or macOS machine has built it.
name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  linux:
    runs-on: ubuntu-latest
    # Packages come from the older release, whose C library more systems can satisfy.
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
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v4
      - run: bash .ci/run
      - run: git config --global --add safe.directory '*' && npm test -- install
      - if: matrix.debian == 'bookworm'
        run: npm run package && npm run package -- --target win32-x64
      - if: matrix.debian == 'bookworm'
        uses: actions/upload-artifact@v4
        with:
          name: vsix-from-linux
          path: '*.vsix'

  desktop:
    strategy:
      fail-fast: false
      matrix:
        include:
          - { os: windows-latest, target: win32-x64 }
          - { os: macos-latest, target: darwin-arm64 }
          - { os: macos-15-intel, target: darwin-x64 }
    runs-on: ${{ matrix.os }}
    timeout-minutes: 30
    defaults:
      run:
        shell: bash
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-node@v4
        with:
          node-version: 20
      - if: runner.os == 'Windows'
        name: Install the Vulkan headers, volk and glslang
        run: |
          vcpkg install --triplet x64-windows vulkan-headers volk 'glslang[tools]'
          sdk="$VCPKG_INSTALLATION_ROOT/installed/x64-windows"
          echo "VULKAN_SDK=$sdk" >> "$GITHUB_ENV"
          echo "$sdk/tools/glslang" >> "$GITHUB_PATH"
      - if: runner.os == 'macOS'
        name: Install MoltenVK, the Vulkan headers, volk and glslang
        run: |
          brew install molten-vk vulkan-loader vulkan-headers vulkan-volk glslang ninja
          echo "VULKAN_SDK=$(brew --prefix)" >> "$GITHUB_ENV"
      - run: npm run package -- --target ${{ matrix.target }}
      - uses: actions/upload-artifact@v4
        with:
          name: vsix-${{ matrix.target }}
          path: '*.vsix'
      - run: node dist/cli.js devices
      - run: node dist/cli.js selftest
