/** Reports of any size, for the timeline's tests and its benchmark. No program was traced for them. */
import { makePattern } from '../../../extension/core/pixels/patterns';
import { finding } from '../../../extension/core/rules/finding';
import { storeTexels } from '../../../extension/core/trace/report/frames';
import type { TraceReport } from '../../../extension/core/trace/report/report';

export const ORIGIN = 1_800_000_000_000;
const FRAME_MS = 16;
export const ENTRIES_PER_FRAME = 14;
const PARTIES = {
  exporter: { pid: 100, process: 'engine' },
  importer: { pid: 200, process: 'player' },
};

function siteOf(role: keyof typeof PARTIES, call: string, line: number) {
  const { pid, process } = PARTIES[role];
  const file = `/src/${process}.cpp`;
  return {
    call,
    pid,
    process,
    file,
    line,
    stack: [{ module: `/bin/${process}`, offset: line, file, line }],
  };
}

const SITES = {
  write: siteOf('exporter', 'vkCmdDraw', 20),
  read: siteOf('importer', 'vkCmdCopyImage', 40),
  create: siteOf('importer', 'vkCreateImage', 12),
};

/** The producer writes under a mutex and signals; the consumer waits and reads, unless it `races`. */
function frameEntries(frame: number, races: boolean) {
  const start = ORIGIN + frame * FRAME_MS;
  const link = `turn ${frame}`;
  const host = (pid, at, kind, text) => ({ time: start + at, pid, thread: pid, kind, text });
  const queued = (pid, at, kind, text, more = {}) => ({
    ...host(pid, at, kind, text),
    queue: 'queue 0',
    ...more,
  });
  const read = races ? 2 : 6;
  return [
    host(100, 0, 'mutex-wait', 'Waits for the mutex with key 0'),
    host(100, 0.5, 'mutex-acquired', 'Acquires the mutex with key 0'),
    queued(100, 1, 'submit', 'Submits'),
    queued(100, 1, 'acquire', 'Acquires in GENERAL'),
    queued(100, 1, 'write', 'Writes', { end: start + 5, site: SITES.write }),
    queued(100, 1, 'release', 'Releases in GENERAL'),
    queued(100, 1, 'signal', 'Signals a shared semaphore', { link }),
    host(100, 5, 'finish', 'Sees the work finish'),
    host(100, 5.5, 'mutex-release', 'Releases the mutex with key 0'),
    queued(200, read, 'submit', 'Submits'),
    races
      ? queued(200, read, 'barrier', 'Barrier in GENERAL')
      : queued(200, read, 'wait', 'Waits for a shared semaphore', { link }),
    queued(200, read, 'acquire', 'Acquires in GENERAL'),
    queued(200, read, 'read', 'Reads', { end: start + read + 4, site: SITES.read }),
    queued(200, read, 'release', 'Releases in GENERAL'),
  ].sort((a, b) => a.time - b.time);
}

function pictures(frames: readonly number[]) {
  const shape = { width: 320, height: 180, format: 'R8G8B8A8_UNORM' } as const;
  const texels = storeTexels({ ...shape, data: makePattern('testcard', shape) });
  return frames.flatMap((frame) => {
    const common = { ...shape, texels, handOff: frame + 1, queue: 'queue 0' };
    const time = ORIGIN + frame * FRAME_MS;
    return [
      { ...common, role: 'exporter', pid: 100, stage: 'left', time: time + 1 },
      {
        ...common,
        role: 'importer',
        pid: 200,
        stage: 'found',
        time: time + 6,
        format: 'B8G8R8A8_UNORM',
        verdict: 'Red and blue are swapped',
      },
    ] as const;
  });
}

/** The textures take the frames in turn, as a swap chain's do. The third frame has a race. */
export function madeUpReport({
  frames = 6,
  textures = 1,
  captured = 0,
  name = 'scene',
} = {}): TraceReport {
  const racing = 2;
  const side = (role: keyof typeof PARTIES, format: string) => ({
    role,
    ...PARTIES[role],
    live: false,
    values: { size: '320x180', format, tiling: 'OPTIMAL', api: 'Vulkan' },
    site: role === 'importer' ? SITES.create : siteOf(role, 'vkCreateImage', 10),
  });
  const race = finding(
    'format-mismatch',
    'Read after write: the importer (player) reads while the exporter (engine) writes.',
    {
      sites: [SITES.read, SITES.write],
      symptom: 'The reader sees an unfinished frame.',
      fix: 'Wait for the semaphore.',
      moments: [
        { pid: 100, queue: 'queue 0', time: ORIGIN + racing * FRAME_MS + 1 },
        { pid: 200, queue: 'queue 0', time: ORIGIN + racing * FRAME_MS + 2 },
      ],
    },
  );
  const usage = finding('usage-mismatch', 'The two sides create the image with other usage.', {
    sites: [SITES.create],
  });
  const all = Array.from({ length: frames }, (_, frame) => frame);
  return {
    version: 1,
    command: ['./player', name],
    exitStatus: 0,
    events: frames * ENTRIES_PER_FRAME,
    lostEvents: 0,
    findings: [
      { ...race, rule: 'access-race', count: 1, textures: [String((racing % textures) + 1)] },
      { ...usage, count: 3, textures: ['1'] },
    ],
    processes: Object.values(PARTIES).map(({ pid, process }) => ({
      pid,
      name: process,
      running: false,
      lostEvents: 0,
    })),
    textures: Array.from({ length: textures }, (_, index) => {
      const own = all.filter((frame) => frame % textures === index);
      return {
        id: String(index + 1),
        name,
        live: false,
        identity: 'inode',
        sides: [side('exporter', 'R8G8B8A8_UNORM'), side('importer', 'B8G8R8A8_UNORM')],
        differing: ['format'],
        semaphores: [],
        timeline: own.flatMap((frame) => frameEntries(frame, frame === racing)),
        skippedEntries: 0,
        frames: captured > 0 ? pictures(own.filter((frame) => frame < captured)) : undefined,
      };
    }),
  };
}
