import type { TraceEvent } from '../../extension/core/trace/events/events';
import { TraceModel } from '../../extension/core/trace/model/model';
import { type Benchmark, median } from './benchmark';

const FRAMES = 20;
const ROUNDS = 7;
const IMAGE_BYTES = 2 ** 16;
const [DEVICE, QUEUE, SEMAPHORE, BLOCK, FIRST] = [1, 2, 3, 4, 10];

/** A producer and a consumer that use every texture in each frame, with a report now and then. */
function analyse(textures: number, inOneBlock: boolean): void {
  const model = new TraceModel();
  let time = 0;
  const sides = [true, false].map((exports, pid) => {
    const process = model.begin({ type: 'process', pid, executable: `side ${pid}` });
    const emit = (event: object) =>
      model.apply(process, { site: 0, device: DEVICE, ...event } as TraceEvent, ++time, 0);
    const shared = (identity: string) => ({
      handleType: 1,
      handle: { value: 7n, kind: 'fd', identity },
    });
    function allocate(id: number, size: number) {
      emit({ type: 'memory', id, size, import: exports ? undefined : shared(`inode:${id}`) });
      if (exports) emit({ type: 'export', id, ...shared(`inode:${id}`) });
    }
    emit({ type: 'device', id: DEVICE, api: 'vulkan', name: 'GPU' });
    emit({ type: 'queue', id: QUEUE, name: 'queue' });
    emit({ type: 'sync', id: SEMAPHORE, kind: 'timeline' });
    emit({ type: exports ? 'export' : 'sync-import', id: SEMAPHORE, ...shared('inode:semaphore') });
    if (inOneBlock) allocate(BLOCK, textures * IMAGE_BYTES);
    return { emit, allocate, mode: exports ? 'write' : 'read' };
  });

  const images = Array.from({ length: textures }, (_, index) => {
    const id = FIRST + 2 * index;
    for (const { emit, allocate } of sides) {
      if (!inOneBlock) allocate(id + 1, IMAGE_BYTES);
      emit({
        type: 'image',
        id,
        width: 128,
        height: 128,
        vulkan: { format: 37, tiling: 0, usage: 7, flags: 0 },
      });
      const place = inOneBlock
        ? { memory: BLOCK, offset: index * IMAGE_BYTES }
        : { memory: id + 1, offset: 0 };
      emit({ type: 'bind', id, ...place });
    }
    return id;
  });

  let value = 0n;
  const layouts = { from: 1, to: 1 };
  for (let frame = 0; frame < FRAMES; frame++) {
    for (const { emit, mode } of sides) {
      emit({ type: 'submit', queue: QUEUE });
      emit({ type: 'wait', id: SEMAPHORE, value });
      for (const id of images) {
        emit({ type: 'barrier', id, layouts, transfer: 'acquire' });
        emit({ type: 'access', id, mode });
        emit({ type: 'barrier', id, layouts, transfer: 'release' });
      }
      emit({ type: 'signal', id: SEMAPHORE, value: ++value });
    }
    sides[1].emit({ type: 'idle', id: QUEUE });
    if (frame % 10 !== 9) continue;
    const report = model.report(time);
    const matched = report.textures.filter((it) => it.sides.length === 2);
    if (matched.length !== textures || report.findings.length > 0) {
      throw new Error(
        `${matched.length} textures matched, with ${report.findings.length} findings.`,
      );
    }
  }
}

/** Processor time, so that both sizes pay for their garbage collections on other threads. */
function millisecondsFor(textures: number, times: number, inOneBlock: boolean): number {
  const before = process.cpuUsage();
  for (let run = 0; run < times; run++) analyse(textures, inOneBlock);
  const { user, system } = process.cpuUsage(before);
  return (user + system) / 1000;
}

/** What the hub's model spends on one trace of 1,000 shared textures, over ten of 100. */
export const analysis: Benchmark = async () =>
  [false, true].flatMap((inOneBlock) => {
    const suffix = inOneBlock ? '_one_block' : '';
    const rounds = Array.from({ length: ROUNDS }, () => ({
      few: millisecondsFor(100, 10, inOneBlock),
      many: millisecondsFor(1000, 1, inOneBlock),
    }));
    return [
      { name: `analysis_1000${suffix}`, value: median(rounds.map(({ many }) => many)), unit: 'ms' },
      {
        name: `analysis_1000_vs_100${suffix}`,
        value: median(rounds.map(({ few, many }) => many / few)),
        atMost: 1.5,
      },
    ];
  });
