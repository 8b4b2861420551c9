import assert from 'node:assert/strict';
import { texscope } from '../support/vscode/in-host';

describe('the extension API', () => {
  it('creates a texture', async () => {
    assert.ok((await (await texscope()).create()).id);
  });
});
