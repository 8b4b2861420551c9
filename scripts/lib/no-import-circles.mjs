/** An ESLint rule against import circles. The published ones let circles of types pass. */
import { readFileSync, statSync } from 'node:fs';
import { dirname, relative, resolve } from 'node:path';
import ts from 'typescript';

/** @param {string} path */
const isFile = (path) => statSync(path, { throwIfNoEntry: false })?.isFile();

/**
 * The project's own TypeScript files that a text imports, in any way.
 * @param {string} file
 * @param {string} text
 */
function importsIn(file, text) {
  return ts.preProcessFile(text).importedFiles.flatMap(({ fileName, pos }) => {
    if (!fileName.startsWith('.') || /\.(json|css)$/.test(fileName)) return [];
    const stem = resolve(dirname(file), fileName);
    const target = [`${stem}.ts`, resolve(stem, 'index.ts')].find(isFile);
    return target ? [{ target, position: pos }] : [];
  });
}

/** @type {Map<string, { modified: number, targets: string[] }>} */
const known = new Map();

/**
 * An editor keeps ESLint running, so a file is read again once it has changed.
 * @param {string} file
 */
function targetsOf(file) {
  const modified = statSync(file, { throwIfNoEntry: false })?.mtimeMs;
  if (modified === undefined) return [];
  let entry = known.get(file);
  if (entry?.modified !== modified) {
    const targets = importsIn(file, readFileSync(file, 'utf8')).map(({ target }) => target);
    known.set(file, (entry = { modified, targets }));
  }
  return entry.targets;
}

/**
 * The shortest chain of imports from one file to another, with both ends.
 * @param {string} from
 * @param {string} to
 * @param {Set<string>} deadEnds Files known not to lead there. A failed search adds to them.
 */
function chain(from, to, deadEnds) {
  const chains = new Map([[from, [from]]]);
  for (const [file, sofar] of chains) {
    if (file === to) return sofar;
    if (deadEnds.has(file)) continue;
    for (const next of targetsOf(file)) if (!chains.has(next)) chains.set(next, [...sofar, next]);
  }
  for (const file of chains.keys()) deadEnds.add(file);
  return undefined;
}

/** @type {import('eslint').Rule.RuleModule} */
export const noImportCircles = {
  meta: {
    type: 'problem',
    messages: {
      circle: 'This import closes a circle: {{circle}}. Move what both need to a file of its own.',
    },
  },
  create: (context) => ({
    Program() {
      const { filename, sourceCode } = context;
      const deadEnds = new Set();
      for (const { target, position } of importsIn(filename, sourceCode.text)) {
        const back = chain(target, filename, deadEnds);
        if (!back) continue;
        const names = [filename, ...back].map((file) => relative(dirname(filename), file));
        context.report({
          loc: sourceCode.getLocFromIndex(position),
          messageId: 'circle',
          data: { circle: names.join(' > ') },
        });
      }
    },
  }),
};
