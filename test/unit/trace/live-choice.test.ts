/** Whose frames a live preview shows. It must neither freeze nor flicker between two readings. */
import { expect, test } from 'vitest';
import { LiveChoice } from '../../../extension/core/trace/frames/live-choice';
import { Shot } from '../../../extension/core/trace/frames/shot';

/** Makes the frames of one side, each of a picture at a time in milliseconds. */
function side(stage: string, format: string) {
  const by = {} as never;
  return (time: number, picture: number) => {
    const image = { width: 1, height: 1, format, data: new Uint8Array(4).fill(picture) };
    return new Shot(by, { time, event: { stage } } as never, 0, image as never);
  };
}

const producer = side('left', 'R8G8B8A8_UNORM');
const likeProducer = side('left', 'R8G8B8A8_UNORM');
const otherProducer = side('left', 'B8G8R8A8_UNORM');
const consumer = side('found', 'R8G8B8A8_SRGB');
const otherConsumer = side('found', 'B8G8R8A8_UNORM');

test.each([
  [
    "the producer's, though a consumer in another format came first",
    [consumer(0, 1), producer(10, 2), consumer(20, 2), producer(30, 3)],
    [0, 10, 30],
  ],
  [
    "a slow producer's alone, however often the consumer finds them",
    [producer(0, 1), consumer(10, 7), consumer(1500, 7), consumer(2500, 7), producer(3000, 2)],
    [0, 3000],
  ],
  [
    "the producer's alone, though one of them was not copied",
    [producer(0, 1), consumer(10, 1), consumer(30, 2), producer(40, 3)],
    [0, 40],
  ],
  [
    "the consumer's once they change without the producer",
    [producer(0, 1), consumer(10, 1), consumer(1200, 2), consumer(1210, 3), producer(1220, 4)],
    [0, 1200, 1210, 1220],
  ],
  [
    "one consumer's, and the other's once the first has stopped",
    [consumer(0, 1), otherConsumer(5, 1), consumer(10, 2), otherConsumer(15, 2)].concat(
      otherConsumer(1100, 3),
    ),
    [0, 10, 1100],
  ],
  [
    'those of two producers that agree on the format',
    [producer(0, 1), likeProducer(10, 2), producer(20, 3)],
    [0, 10, 20],
  ],
  [
    "one producer's, and a differing one's once the first has stopped",
    [producer(0, 1), otherProducer(10, 2), producer(20, 3), otherProducer(1100, 4)],
    [0, 20, 1100],
  ],
])('it shows %s', (_, shots, times) => {
  const choice = new LiveChoice();
  expect(shots.filter((shot) => choice.accepts(shot)).map(({ entry }) => entry.time)).toEqual(
    times,
  );
});

test('a frame from before the preview opened holds it like any other', () =>
  expect(new LiveChoice(producer(0, 1)).accepts(consumer(5000, 1))).toBe(false));
