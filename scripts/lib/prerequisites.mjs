/** What a task lacks on Windows and macOS, where no script installs it. Imports nothing from npm. */
import { spawnSync } from 'node:child_process';
import { join } from 'node:path';
import { findProgram } from './run.mjs';

/** @import { Need } from './system-packages.mjs' */

function hasVisualStudio() {
  const installer = join(
    process.env['ProgramFiles(x86)'] ?? '',
    'Microsoft Visual Studio',
    'Installer',
  );
  const query = ['-products', '*', '-requires', 'Microsoft.VisualStudio.Component.VC.Tools.*'];
  const { stdout } = spawnSync(join(installer, 'vswhere.exe'), [
    ...query,
    '-property',
    'installationPath',
  ]);
  return stdout?.length > 0;
}

const hasVulkanSdk = () =>
  Boolean(process.env.VULKAN_SDK ?? findProgram('glslangValidator') ?? findProgram('glslang'));

/** The tools for a native build that this machine lacks, each with the way to get it. */
export function missingBuildTools() {
  if (process.platform === 'linux') return [];
  const tools =
    process.platform === 'win32'
      ? {
          'Visual Studio 2022 with "Desktop development with C++"': hasVisualStudio(),
          'CMake (winget install Kitware.CMake)': findProgram('cmake'),
          'the Vulkan SDK with its Volk component (winget install KhronosGroup.VulkanSDK)':
            hasVulkanSdk(),
        }
      : {
          "Xcode's tools (xcode-select --install)": spawnSync('xcode-select', ['-p']).status === 0,
          'CMake (brew install cmake)': findProgram('cmake'),
          'the Vulkan SDK (brew install vulkan-headers vulkan-volk glslang)': hasVulkanSdk(),
        };
  return Object.entries(tools).flatMap(([tool, present]) => (present ? [] : [tool]));
}

/**
 * Why this machine cannot meet a need, if it cannot.
 * @param {Need} need
 */
export function whyUnmet(need) {
  if (process.platform === 'linux') return undefined;
  if (need === 'build') {
    const missing = missingBuildTools();
    return missing.length > 0 ? `it needs ${missing.join('; ')}` : undefined;
  }
  if (need === 'format') {
    const { stdout } = spawnSync(findProgram('clang-format-19') ?? 'clang-format', ['--version']);
    return /version 19\./.test(String(stdout)) ? undefined : 'it needs clang-format 19';
  }
  // The rest are Debian's software drivers, Wine, and the programs that run on them.
  return 'it runs only on Linux';
}
