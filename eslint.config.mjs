import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import globals from 'globals';
import typescript from 'typescript-eslint';
import { noImportCircles } from './scripts/lib/no-import-circles.mjs';

/** Imports point one way: ui and cli to engine, engine to core. */
const layer = (files, forbidden) => ({
  files: [files],
  rules: {
    'no-restricted-imports': [
      'error',
      { patterns: [{ group: forbidden, message: 'This import points the wrong way.' }] },
    ],
  },
});

const NOT_FOR_THE_ENGINE = ['vscode', '**/ui/**', '**/cli/**'];

export default defineConfig(
  { ignores: ['build', 'dist', '.cache', '.vscode-test', '**/node_modules'] },
  js.configs.recommended,
  {
    languageOptions: { globals: globals.node },
    rules: {
      'no-restricted-syntax': [
        'error',
        {
          selector: 'ObjectExpression > SpreadElement > ObjectExpression',
          message: 'List these fields directly: a spread turns off the check for unknown fields.',
        },
      ],
    },
  },
  {
    files: ['extension/**/*.ts', 'webview/**/*.ts'],
    extends: [typescript.configs.strictTypeChecked],
    languageOptions: { parserOptions: { projectService: true } },
    rules: {
      '@typescript-eslint/restrict-template-expressions': ['error', { allowNumber: true }],
      '@typescript-eslint/no-confusing-void-expression': ['error', { ignoreArrowShorthand: true }],
    },
  },
  {
    files: ['extension/**/*.ts', 'webview/**/*.ts'],
    plugins: { texscope: { rules: { 'no-import-circles': noImportCircles } } },
    rules: { 'texscope/no-import-circles': 'error' },
  },
  {
    files: ['test/**'],
    extends: [typescript.configs.recommended],
    languageOptions: { globals: { ...globals.browser, ...globals.mocha } },
  },
  { files: ['**/*.cjs'], rules: { '@typescript-eslint/no-require-imports': 'off' } },
  layer('extension/core/**', ['vscode', 'node:*', '**/engine/**', '**/ui/**', '**/cli/**']),
  layer('extension/engine/**', NOT_FOR_THE_ENGINE),
  layer('extension/engine/platform/**', [
    ...NOT_FOR_THE_ENGINE,
    '**/spout',
    '**/spout/**',
    '**/selftest/**',
  ]),
  layer('extension/cli/**', ['vscode', '**/ui/**']),
  layer('extension/ui/**', ['**/cli/**']),
  layer('webview/**', ['vscode', 'node:*', '**/engine/**', '**/ui/**', '**/cli/**']),
);
