/** Reads the formats from vk.xml, Khronos's machine-readable form of the Vulkan API. */

export const INSTALLED_REGISTRY = '/usr/share/vulkan/registry/vk.xml';

/** The registry numbers each extension's values in a block of its own. */
const [FIRST_EXTENSION_VALUE, VALUES_PER_EXTENSION] = [1_000_000_000, 1000];

/**
 * Each element of that name. None that is read here contains another of its own name.
 * @param {string} xml
 * @param {string} tag
 */
function elements(xml, tag) {
  const pattern = new RegExp(`<${tag}\\s([^>]*?)(?:/>|>(.*?)</${tag}>)`, 'gs');
  return [...xml.matchAll(pattern)].map(([, head = '', body = '']) => {
    /** @type {Partial<Record<string, string>>} */
    const attributes = {};
    for (const [, key = '', value] of head.matchAll(/(\w+)="([^"]*)"/g)) attributes[key] = value;
    return { attributes, body };
  });
}

/** @param {string} xml */
function formatValues(xml) {
  /** @type {Map<string | undefined, { value: number, since?: number }>} */
  const values = new Map();
  const original = elements(xml, 'enums').find(({ attributes }) => attributes.name === 'VkFormat');
  for (const { attributes } of elements(original?.body ?? '', 'enum')) {
    values.set(attributes.name, { value: Number(attributes.value), since: 1 });
  }
  // A version's <feature> holds further ones, but those are empty, so the first end tag is its own.
  for (const tag of ['feature', 'extension']) {
    for (const { attributes: owner, body } of elements(xml, tag)) {
      for (const { attributes } of elements(body, 'enum')) {
        const { name, offset, extnumber = owner.number } = attributes;
        if (attributes.extends !== 'VkFormat' || offset === undefined || values.has(name)) continue;
        const block = FIRST_EXTENSION_VALUE + (Number(extnumber) - 1) * VALUES_PER_EXTENSION;
        const since = tag === 'feature' ? Number(owner.number) : undefined;
        values.set(name, { value: block + Number(offset), since });
      }
    }
  }
  return values;
}

/**
 * Components are left out: the registry has had errors there, and a format's name spells them.
 * @param {string} xml
 */
export function registryFormats(xml) {
  const values = formatValues(xml);
  return elements(xml, 'format').map(({ attributes: { name = '', blockSize, blockExtent } }) => {
    const numbered = values.get(name);
    if (!numbered) throw new Error(`The registry gives ${name} no value`);
    const [width = 1, height = 1] = blockExtent?.split(',').map(Number) ?? [];
    const bytes = Number(blockSize);
    return { name: name.replace('VK_FORMAT_', ''), ...numbered, bytes, width, height };
  });
}
