/** The two Vulkan drivers that run without a GPU. */
import { existsSync } from 'node:fs';
import { delimiter } from 'node:path';

const ICD_FOLDER = '/usr/share/vulkan/icd.d';
const PLACES = {
  lavapipe: [
    process.env.TEXSCOPE_TEST_LAVAPIPE,
    `${ICD_FOLDER}/lvp_icd.${process.arch === 'arm64' ? 'aarch64' : 'x86_64'}.json`,
    `${ICD_FOLDER}/lvp_icd.json`,
  ],
  swiftshader: ['/usr/lib/chromium/vk_swiftshader_icd.json'],
};

export type Driver = keyof typeof PLACES;
export const DRIVERS = Object.keys(PLACES) as Driver[];

/** What `--device` takes for each. */
export const DEVICE = { lavapipe: 'llvmpipe', swiftshader: 'SwiftShader' };

export const icdFile = (driver: Driver) => PLACES[driver].find((file) => file && existsSync(file));

/** For `skipIf`: says why a test cannot run. In CI, where all is installed, that is a failure. */
export function lacks(what: string, present: unknown): boolean {
  if (present) return false;
  if (process.env.CI && process.platform === 'linux') throw new Error(`CI lacks ${what}.`);
  console.warn(`Skipped: this machine lacks ${what}.`);
  return true;
}

export const lacksDrivers = () => DRIVERS.some((driver) => lacks(driver, icdFile(driver)));

/** Shows a program these drivers and no others; both, if none is named. */
export function driverEnv(...drivers: Driver[]) {
  const files = (drivers.length > 0 ? drivers : DRIVERS).map(icdFile).join(delimiter);
  return { VK_ICD_FILENAMES: files, VK_DRIVER_FILES: files, LIBGL_ALWAYS_SOFTWARE: '1' };
}
