/** Spout, against a peer that was written from the layout of its records. */
import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { parseDescriptor } from '../../../extension/core/input/descriptor';
import { whileHolding } from '../../../extension/engine/platform/windows-calls';
import { SpoutSection } from '../../../extension/ui/spout/spout-section';
import {
  assertHas,
  DXGI,
  MISC,
  PEER_TEXELS,
  type Scenario,
  until,
} from '../../support/wine/inside';

const SHAPE = { width: 64, height: 48, format: 'B8G8R8A8_UNORM' } as const;

async function rowsOf(section: SpoutSection) {
  await section.refresh();
  return (await section.roots()[0]?.children?.()) ?? [];
}

export const spout: Record<string, Scenario> = {
  async 'senders appear in the tree, open by name, and are stale once dead'({ engine, exporter }) {
    const section = new SpoutSection(engine);
    assert.deepEqual(await rowsOf(section), []);
    const plain = await exporter(DXGI.BGRA, MISC.KMT, 'spout', 'Demo $(alert) Sender');
    await exporter(DXGI.RGBA, MISC.KMT_KEYED, 'spout', 'Keyed');
    assertHas(await rowsOf(section), [
      {
        label: 'Demo $(alert) Sender',
        description: '64x48 B8G8R8A8_UNORM, peer.exe',
        command: 'texscope.openSpoutSender',
      },
      { label: 'Keyed' },
    ]);
    const texture = await section.open('Demo $(alert) Sender');
    assert.equal(await section.open('Demo $(alert) Sender'), texture);
    const keyed = await engine.import(parseDescriptor('spout:Keyed'));
    for (const [opened, by] of [
      [texture, 'Spout mutex'],
      [keyed, 'keyed mutex'],
    ] as const) {
      const frame = await opened.read({ timeoutMs: 5000 });
      assert.deepEqual([frame.data, frame.synchronisation], [PEER_TEXELS, { by }]);
    }
    const guard = { name: 'Demo $(alert) Sender_SpoutAccessMutex', timeoutMs: 5000 };
    const torn = await whileHolding(engine.addon.os, guard, () => texture.read({ timeoutMs: 20 }));
    assert.equal(torn.synchronisation.by, 'nothing');

    await plain.kill();
    await until(async () => (await rowsOf(section))[0].command === undefined);
    assert.match((await rowsOf(section))[0].description ?? '', /No running Spout sender/);
    await assert.rejects(section.open('Demo $(alert) Sender'), { code: 'exporter-gone' });
  },

  async 'an elevated sender is read with the rights that it grants, or is said to be closed'({
    engine,
    exporter,
  }) {
    // An elevated program's objects let the rest of its session read and wait, and no more.
    await exporter(DXGI.BGRA, MISC.KMT, 'spout', 'Elevated', 'D:(A;;GRGX;;;WD)');
    await exporter(DXGI.BGRA, MISC.KMT, 'spout', 'Closed', 'D:');
    const section = new SpoutSection(engine);
    const frame = await (await section.open('Elevated')).read({ timeoutMs: 5000 });
    assert.deepEqual([frame.data, frame.synchronisation], [PEER_TEXELS, { by: 'Spout mutex' }]);
    const closed = (await rowsOf(section)).find(({ label }) => label === 'Closed');
    assert.match(closed?.description ?? '', /elevated program/);
    await assert.rejects(section.open('Closed'), {
      code: 'access-denied',
      remedy: /administrator/,
    });
    await assert.rejects(engine.import({ name: 'Local\\Closed' }), { code: 'access-denied' });
  },

  async 'a created texture reaches a receiver, itself or as a live copy'({
    engine,
    peer,
    exporter,
  }) {
    const section = new SpoutSection(engine);
    await exporter(DXGI.BGRA, MISC.KMT, 'spout', 'Other');
    const names = async () => (await engine.spout?.senders())?.map(({ name }) => name);
    for (const route of [
      { api: 'd3d11', handleType: 'D3D11_TEXTURE_KMT' },
      { api: 'vulkan' },
    ] as const) {
      const texture = await engine.create({ ...SHAPE, ...route });
      await assert.rejects(section.publish(texture.id, 'Other'), /already has the name/);
      await assert.rejects(section.publish(texture.id, 'Global\\x'), /no backslash/);
      await section.publish(texture.id, 'From Texscope');
      assert.equal(engine.session.textures.length, route.api === 'vulkan' ? 2 : 1);
      assert.equal(section.under(texture.record)[0].description, 'From Texscope');
      assert.deepEqual(
        (await rowsOf(section)).map(({ label }) => label),
        ['Other'],
      );
      await texture.write(PEER_TEXELS);
      await until(async () => {
        const { line } = await peer('receive', 'From Texscope', 'received.raw');
        assert.equal(line, '64x48 format 87, active From Texscope');
        return readFileSync('received.raw').equals(PEER_TEXELS);
      });
      await texture.release();
      await until(
        async () => (await names())?.join() === 'Other' && engine.session.textures.length === 0,
      );
      assert.equal(section.isPublished(texture.id), false);
    }
  },
};
