import { TexscopeError } from '../../core/errors';

const HOW_TO_GET_VULKAN: Readonly<Partial<Record<NodeJS.Platform, string>>> = {
  linux:
    "Install your GPU's Vulkan driver, or a software one (Debian and Ubuntu: sudo apt install libvulkan1 mesa-vulkan-drivers).",
  win32:
    "Install the latest driver from your GPU's maker, which brings Vulkan. Direct3D's textures work without it.",
  darwin: 'Install the Vulkan SDK, which brings MoltenVK.',
};

/** Makes the general advice on a missing driver fit a system. */
export function withInstallAdvice(error: TexscopeError, system = process.platform): TexscopeError {
  const { code, problem, remedy } = error;
  if (code !== 'no-driver' || remedy !== new TexscopeError(code, problem).remedy) return error;
  return new TexscopeError(code, problem, HOW_TO_GET_VULKAN[system]);
}
