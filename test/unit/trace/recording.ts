/** Events as native/trace writes them, for what no driver here can stage. */
import { parseEvent } from '../../../extension/core/trace/events/events';
import { TraceModel } from '../../../extension/core/trace/model/model';

export const TYPE = { fd: 0x1, win32: 0x2, d3d11: 0x8, d3d11Kmt: 0x10, dmaBuf: 0x200 };
export const IMAGE = {
  format: 37,
  width: 250,
  height: 250,
  depth: 1,
  mips: 1,
  layers: 1,
  samples: 1,
  tiling: 0,
  usage: 7,
  flags: 0,
};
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
    emit('device', { id: DEVICE, api, name: 'GPU', handleTypes: 0x3ff });
    emit('site', { id: SITE, call: 'vkCall', stack: [{ module: name, offset: 16 }] });

    const handle = (identity?: string, kind = 'fd') => ({ value: '7', kind, identity });
    const MEMORY = { size: 2 ** 20, typeIndex: 0, dedicated: false };
    return {
      process,
      emit,
      create,
      handle,
      end: () => model.end(process, ++clock.now),
      exports(identity: string | undefined, handleType = TYPE.fd) {
        const id = create('memory', { ...MEMORY, exportTypes: handleType });
        emit('export', { id, handleType, handle: handle(identity) });
        return id;
      },
      imports: (identity: string | undefined, handleType = TYPE.fd, kind = 'fd', fields = {}) =>
        create('memory', {
          ...MEMORY,
          import: { handleType, handle: handle(identity, kind) },
          ...fields,
        }),
      image(memory: number, fields = {}, offset = 0) {
        const id = create('image', { ...IMAGE, ...fields });
        emit('bind', { id, memory, offset });
        return id;
      },
      /** Steps are [type, fields], all on one image. */
      submit(id: number, ...steps: [string, object?][]) {
        emit('submit');
        for (const [type, fields] of steps) emit(type, { id, ...fields });
      },
    };
  }

  const report = () => model.report(clock.now);
  const findings = () =>
    report().findings.map(({ severity, rule, message }) => `${severity} ${rule}: ${message}`);
  return { model, clock, lines, program, report, findings };
}

export const acquire = (from = 1, to = from, more = {}): [string, object] => [
  'barrier',
  { from, to, transfer: 'acquire', ...more },
];
export const release = (from = 1, to = from): [string, object] => [
  'barrier',
  { from, to, transfer: 'release' },
];
