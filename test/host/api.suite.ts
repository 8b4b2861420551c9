import assert from 'node:assert/strict';
import { childrenUsing } from '../support/processes';
import { command, eventually, texscope } from '../support/vscode/in-host';

const SMALL = { width: 5, height: 3 };
const TEXELS = Uint8Array.from({ length: 5 * 3 * 4 }, (_, i) => i);

describe('the extension API', () => {
  afterEach(() => command('texscope.releaseAll'));

  it('creates, imports and releases, and tells of each', async () => {
    const api = await texscope();
    const kinds: string[] = [];
    const subscription = api.onDidChangeTextures(
      ({ kind }) => kind !== 'changed' && kinds.push(kind),
    );
    const created = await api.create({ ...SMALL, name: 'by-api', pixels: TEXELS });
    assert.ok((await api.published()).some(({ name }) => name === 'by-api'));
    const imported = await api.import(created.descriptor());
    assert.deepEqual([...(await imported.read()).data], [...TEXELS]);
    await created.write(TEXELS.toReversed());
    assert.deepEqual([...(await imported.read()).data], [...TEXELS.toReversed()]);
    assert.deepEqual(
      api.textures().map(({ origin }) => origin),
      ['created', 'imported'],
    );
    await imported.release();
    subscription.dispose();
    assert.deepEqual(kinds, ['added', 'added', 'removed']);
    await assert.rejects(imported.read(), { code: 'released' });
  });

  it('refuses a false descriptor with a code and a remedy', async () => {
    const api = await texscope();
    const descriptor = (await api.create(SMALL)).descriptor();
    await assert.rejects(api.import({ ...descriptor, width: 4000, height: 4000 }), {
      code: 'size-mismatch',
      message: /Check the size that the exporter used/,
    });
    await assert.rejects(api.import({ ...descriptor, format: 87, api: undefined }), {
      code: 'ambiguous-input',
    });
  });

  it('keeps the host and its created textures when the importer is killed', async function () {
    if (process.platform !== 'linux') this.skip();
    const api = await texscope();
    const created = await api.create({ ...SMALL, pixels: TEXELS });
    const imported = await api.import(created.descriptor());
    const importers = () =>
      childrenUsing(process.env.TEXSCOPE_RUNTIME_DIR!).filter(({ role }) => role === 'importer');
    const [{ pid }] = importers();
    process.kill(pid, 'SIGKILL');
    await eventually(() => assert.throws(() => process.kill(pid, 0)));
    assert.deepEqual([...(await created.read()).data], [...TEXELS]);
    assert.deepEqual([...(await imported.read()).data], [...TEXELS]);
  });
});
