/** What real Vulkan programs have shown of the rules on layouts, ownership and semaphores. */
import { expect, test } from 'vitest';
import { acquire, barrier, box, layers, mips, recording, release, TYPE } from './recording';

const [UNDEFINED, GENERAL, TRANSFER_SRC] = [0, 1, 6];

/** A producer that has written and released `count` images, and a consumer that has them. */
function handedOver(shape: object = {}, count = 1) {
  const { program, findings } = recording();
  const [producer, consumer] = [program('producer', 1), program('consumer', 2)];
  const images = Array.from({ length: count }, (_, index) => {
    const own = producer.image(producer.exports(`inode:${index}`), shape);
    producer.submit(own, barrier(UNDEFINED, GENERAL), ['write'], release());
    return consumer.image(consumer.imports(`inode:${index}`), shape);
  });
  producer.finish();
  return { producer, consumer, images, findings };
}

const aspect = (aspects: number) => ({ ...layers(0), aspects });

test.each([
  ['layer', { layers: 2 }, layers(0), layers(1), 'layer 1'],
  ['mip level', { mips: 2 }, mips(0, 1), mips(1, 1), 'mip 1'],
  ['aspect', { aspects: 6 }, aspect(2), aspect(4), 'stencil'],
])(
  'an image that is moved one %s at a time is then used whole',
  (_, shape, first, second, name) => {
    const movedBy = (...ranges: object[]) => {
      const { consumer, images, findings } = handedOver(shape);
      const moves = ranges.map((range) => barrier(GENERAL, TRANSFER_SRC, { range }));
      consumer.submit(images[0], acquire(), ...moves, ['read', { layout: TRANSFER_SRC }]);
      return findings();
    };
    expect(movedBy(first, second)).toEqual([]);
    expect(movedBy(first)).toEqual([expect.stringMatching(`layout-mismatch.*${name}.*in GENERAL`)]);
  },
);

test('a discarded mip level is filled by writes of its own size', () => {
  const { consumer, images, findings } = handedOver({ mips: 2, width: 8, height: 4 });
  const range = mips(1, 1);
  const halves = [0, 2].map((x): [string, object] => ['write', { range, box: box(x, 2) }]);
  consumer.submit(images[0], acquire(UNDEFINED, GENERAL, { range }), ...halves, [
    'read',
    { range },
  ]);
  expect(findings()).toEqual([]);
});

test('a consumer need acquire only the element of an array that it uses', () => {
  const sampled = (acquires: boolean) => {
    const { consumer, images, findings } = handedOver({}, 2);
    if (acquires) consumer.submit(images[0], acquire());
    for (const image of images) consumer.submit(image, ['read', { possible: 'array' }]);
    return findings();
  };
  expect(sampled(true)).toEqual([]);
  expect(sampled(false)[0]).toMatch(/^warning ownership-not-transferred/);
});

test('a race names the semaphore that was exported only after its signal', () => {
  const { program, findings } = recording();
  const [producer, consumer] = [program('producer', 1), program('consumer', 2)];
  const own = producer.image(producer.exports('inode:1'));
  const imported = consumer.image(consumer.imports('inode:1'));
  const [theirs, ours] = [producer, consumer].map((it) => it.create('sync', { kind: 'binary' }));
  producer.submit(own, barrier(UNDEFINED, GENERAL), ['write'], release(), [
    'signal',
    { id: theirs },
  ]);
  const shared = { handleType: TYPE.fd, handle: producer.handle('inode:2') };
  producer.emit('export', { id: theirs, ...shared });
  consumer.emit('sync-import', { id: ours, ...shared });
  consumer.submit(imported, acquire(), ['read'], release());
  expect(findings()).toEqual([expect.stringMatching(/access-race.*does not wait for it/)]);
});
