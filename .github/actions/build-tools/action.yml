name: Build tools
description: Installs Node, the Vulkan headers, volk and glslang on Windows and macOS
runs:
  using: composite
  steps:
    - uses: actions/setup-node@v4
      with:
        node-version: 20
    - if: runner.os == 'Windows'
      shell: bash
      run: |
        vcpkg install --triplet x64-windows vulkan-headers volk 'glslang[tools]'
        sdk="$VCPKG_INSTALLATION_ROOT/installed/x64-windows"
        echo "VULKAN_SDK=$sdk" >> "$GITHUB_ENV"
        echo "$sdk/tools/glslang" >> "$GITHUB_PATH"
    - if: runner.os == 'macOS'
      shell: bash
      run: |
        brew install molten-vk vulkan-loader vulkan-headers vulkan-volk glslang ninja
        echo "VULKAN_SDK=$(brew --prefix)" >> "$GITHUB_ENV"
