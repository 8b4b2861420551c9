/** node scripts/vulkan-formats.mjs [VK_XML] rewrites the Vulkan half of the format table. */
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { ROOT } from './lib/project.mjs';
import { INSTALLED_REGISTRY, registryFormats } from './lib/vulkan-registry.mjs';

const xml = readFileSync(process.argv[2] ?? INSTALLED_REGISTRY, 'utf8');
const revision = /VK_HEADER_VERSION<\/name> (\d+)/.exec(xml)?.[1];
const rows = registryFormats(xml).map(
  ({ name, value, since, bytes, width, height }) =>
    `  ${name}: [${[value, since ?? 0, bytes, width, height].join(', ')}],\n`,
);

writeFileSync(
  join(ROOT, 'extension', 'core', 'formats', 'vulkan.ts'),
  `// Written by scripts/vulkan-formats.mjs from revision ${revision} of Khronos's vk.xml. Do not edit.

/**
 * Each format's value, the version that has it without an extension (or 0), and the bytes, width
 * and height of its texel block.
 */
export const VULKAN_FORMATS = {
${rows.join('')}} as const;
`,
);
