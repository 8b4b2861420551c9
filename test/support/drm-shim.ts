/** Real hardware drivers, on Mesa's DRM shim and the preload of drm-kernel/kernel.h. */
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { fixture } from './paths';

const ICD_FOLDER = '/usr/share/vulkan/icd.d';

function onShim(kernelDriver: string, icd: string, gpu: Record<string, string>) {
  const file = readdirSync(ICD_FOLDER).find((name) => name.startsWith(`${icd}_icd`));
  return {
    ...gpu,
    LD_PRELOAD: `${fixture('libdrm_kernel.so')}:lib${kernelDriver}_noop_drm_shim.so`,
    VK_DRIVER_FILES: join(ICD_FOLDER, file ?? `${icd}_icd.json`),
    TEXSCOPE_VALIDATE: '1',
  };
}

/** A Radeon RX 6800 and a Turing GeForce. */
export const SHIM_ENV = {
  RADV: () => onShim('amdgpu', 'radeon', { AMDGPU_GPU_ID: 'navi21' }),
  NVK: () => onShim('nouveau', 'nouveau', { NOUVEAU_CHIPSET: '164' }),
};
