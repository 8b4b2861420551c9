/** Assembles native/include/texscope.h, which ships as one file, from the parts in native/header. */
import { existsSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { ROOT } from './project.mjs';
import { Refusal } from './run.mjs';

const OUTLINE = 'outline.h';

/** @param {string} root */
const headerFile = (root) => join(root, 'native', 'include', 'texscope.h');
/** @param {string} root */
const partsFolder = (root) => join(root, 'native', 'header');
/** @param {string} file */
const read = (file) => readFileSync(file, 'utf8').replaceAll('\r\n', '\n');

/** @param {string} root */
const partNames = (root) =>
  readdirSync(partsFolder(root), { recursive: true, encoding: 'utf8' })
    .filter((name) => name.endsWith('.h'))
    .map((name) => name.replaceAll('\\', '/'));

/**
 * The outline, with each part in place of the line that includes it.
 * @param {string} root
 */
function assembled(root) {
  const unused = new Set(partNames(root).filter((name) => name !== OUTLINE));
  const outline = read(join(partsFolder(root), OUTLINE));
  const text = outline.replace(/^#include "(.+)"\n/gm, (_, name) => {
    unused.delete(name);
    return read(join(partsFolder(root), name));
  });
  if (unused.size === 0) return text;
  throw new Refusal(`native/header/${OUTLINE} does not include ${[...unused].join(', ')}.`);
}

export const headerIsCurrent = (root = ROOT) =>
  existsSync(headerFile(root)) && read(headerFile(root)) === assembled(root);

/** Refuses to overwrite a change that was made to the header itself. */
export function updateHeader(root = ROOT) {
  if (headerIsCurrent(root)) return;
  const written = statSync(headerFile(root), { throwIfNoEntry: false })?.mtimeMs ?? 0;
  if (partNames(root).every((name) => statSync(join(partsFolder(root), name)).mtimeMs < written)) {
    throw new Refusal(
      'native/include/texscope.h was changed, but it is assembled from native/header. ' +
        'Make the change there, or delete the file to have it written again.',
    );
  }
  writeFileSync(headerFile(root), assembled(root));
}
