/** Events as native/trace writes them, for what no driver here can stage. */
import { expect } from 'vitest';
import { parseEvent } from '../../../extension/core/trace/events/events';
import { TraceModel } from '../../../extension/core/trace/model/model';

export const TYPE = { fd: 0x1, win32: 0x2, d3d11: 0x8, d3d11Kmt: 0x10, dmaBuf: 0x200 };
const IMAGE = { width: 250, height: 250, depth: 1, mips: 1, layers: 1, samples: 1 };
const [DEVICE, SITE] = [1, 2];

export function recording() {
  const model = new TraceModel();
  const clock = { now: 1_000_000 };
  const lines: [pid: number, text: string][] = [];

  function program(name: string, pid: number, api = 'vulkan') {
    const process = model.begin({ type: 'process', pid, executable: `C:\\bin\\${name}` });
    let lastId = SITE;
    function emit(type: string, fields: object = {}) {
      const text = JSON.stringify({ type, site: SITE, device: DEVICE, ...fields });
      const event = parseEvent(text);
      if (!event) throw new Error(`Not an event: ${text}`);
      if (lines.length < 1000) lines.push([pid, text]);
      model.apply(process, event, ++clock.now, pid);
    }
    const create = (type: string, fields: object) => (
      emit(type, { id: ++lastId, ...fields }),
      lastId
    );
    emit('device', { id: DEVICE, api, name: 'GPU', vulkan: { handleTypes: 0x3ff } });
    emit('site', { id: SITE, call: 'vkCall', stack: [{ module: name, offset: 16 }] });
    const queue = create('queue', { name: 'queue 0' });

    const handle = (identity?: string, kind = 'fd') => ({ value: '7', kind, identity });
    const MEMORY = { size: 2 ** 20, vulkan: { typeIndex: 0 }, dedicated: false };
    return {
      process,
      queue,
      emit,
      create,
      handle,
      end: () => model.end(process, ++clock.now),
      exports(identity: string | undefined, handleType = TYPE.fd) {
        const id = create('memory', {
          ...MEMORY,
          vulkan: { typeIndex: 0, exportTypes: handleType },
        });
        emit('export', { id, handleType, handle: handle(identity) });
        return id;
      },
      imports: (identity: string | undefined, handleType = TYPE.fd, kind = 'fd', fields = {}) =>
        create('memory', {
          ...MEMORY,
          import: { handleType, handle: handle(identity, kind) },
          ...fields,
        }),
      /** `format` is Vulkan's number, and `modifier` DRM's. */
      image(
        memory: number,
        { format = 37, modifier = undefined, vulkan = {}, ...fields } = {},
        offset = 0,
      ) {
        const id = create('image', {
          ...IMAGE,
          vulkan: { format, tiling: 0, usage: 7, flags: 0, ...vulkan },
          drm: { modifier },
          ...fields,
        });
        emit('bind', { id, memory, offset });
        return id;
      },
      buffer(memory: number, size = 4096, offset = 0) {
        const id = create('buffer', { size });
        emit('bind', { id, memory, offset });
        return id;
      },
      /** Steps are [type, fields], all on one image. An access goes by its mode. */
      submit(id: number, ...steps: [string, object?][]) {
        emit('submit', { queue, buffered: api !== 'vulkan' && api !== 'd3d12' });
        for (const [type, fields] of steps) {
          const isAccess = ['read', 'write', 'either'].includes(type);
          emit(isAccess ? 'access' : type, { id, ...(isAccess && { mode: type }), ...fields });
        }
      },
      finish: () => emit('idle', { id: queue }),
    };
  }

  const report = () => model.report(clock.now);
  const findings = () =>
    report().findings.map(({ severity, rule, message }) => `${severity} ${rule}: ${message}`);
  return { model, clock, lines, program, report, findings };
}

type Step = [string, object];

export const barrier = (from: number, to: number, more = {}): Step => [
  'barrier',
  { layouts: { from, to }, ...more },
];
export const acquire = (from = 1, to = from, more = {}) =>
  barrier(from, to, { transfer: 'acquire', ...more });
export const release = (from = 1, to = from, more = {}) =>
  barrier(from, to, { transfer: 'release', ...more });

export const mips = (mip: number, count: number) => ({ mip, mips: count, layer: 0, layers: 1 });
export const layers = (layer: number, count = 1) => ({ mip: 0, mips: 1, layer, layers: count });
export const box = (x: number, size: number) => ({
  x,
  y: 0,
  z: 0,
  width: size,
  height: size,
  depth: 1,
});

export const matching = (...patterns: RegExp[]) =>
  patterns.map((pattern) => expect.stringMatching(pattern));

let lastSync = 0;

/** One semaphore that the first program exports and the others import, as each one's id for it. */
export function sharedSync(kind: string, ...programs): number[] {
  const identity = `inode:sync${++lastSync}`;
  return programs.map((program, index) => {
    const id = program.create('sync', { kind });
    const handle = program.handle(identity);
    program.emit(index ? 'sync-import' : 'export', { id, handleType: TYPE.fd, handle });
    return id;
  });
}
