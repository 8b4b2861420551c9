import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join, sep } from 'node:path';
import { Linter } from 'eslint';
import typescript from 'typescript-eslint';
import { expect, onTestFinished, test } from 'vitest';
import { noImportCircles } from '../../scripts/lib/no-import-circles.mjs';

/** The line and the circle of each complaint about a.ts. */
function circles(files: Record<string, string>) {
  const cwd = mkdtempSync(join(tmpdir(), 'circles-'));
  onTestFinished(() => rmSync(cwd, { recursive: true }));
  for (const [name, text] of Object.entries(files)) {
    mkdirSync(dirname(join(cwd, name)), { recursive: true });
    writeFileSync(join(cwd, name), text);
  }
  const config = {
    files: ['**/*.ts'],
    languageOptions: { parser: typescript.parser },
    plugins: { own: { rules: { circles: noImportCircles } } },
    rules: { 'own/circles': 'error' },
  };
  return new Linter({ cwd })
    .verify(files['a.ts'], [config], join(cwd, 'a.ts'))
    .map(({ line, message }) => [line, /: (.*)\. Move/.exec(message)?.[1].replaceAll(sep, '/')]);
}

test.each([
  "import { a } from './a';",
  "import type { A } from './a';",
  "import { type A } from './a';",
  "export type { A } from './a';",
  "export * from './a';",
  "type A = import('./a').A;",
  "const load = () => import('./a');",
])('refuses a circle closed by %s', (back) => {
  const found = circles({ 'a.ts': "import type { B } from './b';", 'b.ts': back });
  expect(found).toEqual([[1, 'a.ts > b.ts > a.ts']]);
});

test('names a long circle, at the import that is part of it', () => {
  const found = circles({
    'a.ts': "import './leaf';\nimport './b';",
    'leaf.ts': '',
    'b/index.ts': "import '../leaf';\nimport '../c';",
    'c.ts': "import './a';",
  });
  expect(found).toEqual([[2, 'a.ts > b/index.ts > c.ts > a.ts']]);
});

test('accepts a diamond, a comment, and a circle that the file is no part of', () => {
  const found = circles({
    'a.ts': "import './b';\nimport './c';\nimport 'node:fs';",
    'b.ts': "import './d'; // import './a';",
    'c.ts': "import './d';",
    'd.ts': "import './c';",
  });
  expect(found).toEqual([]);
});
