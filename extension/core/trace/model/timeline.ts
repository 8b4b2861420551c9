/** What each side did, in order. Entries become text only when they are shown. */
import { handleTypeByBit } from '../../handle-types';
import { grouped } from '../../text';
import type { Range } from '../events/events';
import { TRACE_LIMITS } from '../limits';
import { formatName, layoutName, resultName } from '../names';
import type { Entry } from './objects';
import type { TimelineEntry } from '../report/report';

const { timelineHead: HEAD, timelineTail: TAIL } = TRACE_LIMITS;

export class Timeline {
  private readonly kept: Entry[] = [];
  private count = 0;

  add(entry: Entry): void {
    this.kept[this.count < HEAD ? this.count : HEAD + ((this.count - HEAD) % TAIL)] = entry;
    this.count++;
  }

  get skipped(): number {
    return this.count - this.kept.length;
  }

  get entries(): Entry[] {
    const oldest = HEAD + (this.skipped % TAIL);
    const { kept } = this;
    return [...kept.slice(0, HEAD), ...kept.slice(oldest), ...kept.slice(HEAD, oldest)];
  }
}

function describeRange(range: Range): string {
  if (!range) return '';
  const span = (noun: string, first: number, count: number) =>
    count === 1 ? `${noun} ${first}` : `${noun}s ${first}–${first + count - 1}`;
  return `, ${span('mip', range[0], range[1])}, ${span('layer', range[2], range[3])}`;
}

const MUTEX_ACTIONS = {
  wait: 'Waits for the mutex with',
  acquired: 'Acquires the mutex with',
  borrowed: 'Borrows the mutex under',
  timeout: 'Times out waiting for',
  abandoned: 'Finds the mutex abandoned, wanting',
  release: 'Releases the mutex with',
};

const typeName = (bit: number) => handleTypeByBit(bit)?.name ?? `handle type ${bit}`;

function describe({ event }: Entry): [kind: string, text: string] {
  switch (event.type) {
    case 'memory': {
      const size = event.size === undefined ? '' : `, ${grouped(event.size)} bytes`;
      return event.import
        ? ['import', `Imports ${typeName(event.import.handleType)}${size}`]
        : ['allocate', `Allocates exportable memory${size}`];
    }
    case 'export':
      return ['export', `Exports ${typeName(event.handleType)}`];
    case 'failed':
      return ['failure', `Fails with ${resultName(event.result)}`];
    case 'destroy':
      return ['free', 'Frees its memory'];
    case 'image':
      return [
        'create',
        `Creates a ${event.width}x${event.height} ${formatName(event) ?? ''} image`,
      ];
    case 'buffer':
      return ['create', `Creates a buffer of ${grouped(event.size)} bytes`];
    case 'bind':
      return ['bind', `Binds at offset ${grouped(event.offset)}`];
    case 'submit':
      return ['submit', 'Submits'];
    case 'barrier': {
      const [from, to] = [layoutName(event.from), layoutName(event.to)];
      const verb = { acquire: 'Acquires', release: 'Releases', barrier: 'Barrier' };
      const kind = event.transfer ?? 'barrier';
      const layouts = from === to ? ` in ${to}` : `: ${from} → ${to}`;
      return [kind, `${verb[kind]}${layouts}${describeRange(event.range)}`];
    }
    case 'read':
    case 'write':
      return [
        event.type,
        `${event.type === 'read' ? 'Reads' : 'Writes'}${describeRange(event.range)}`,
      ];
    case 'wait':
    case 'signal': {
      const value = event.value === undefined ? '' : `, value ${event.value}`;
      return [
        event.type,
        `${event.type === 'wait' ? 'Waits for' : 'Signals'} a shared semaphore${value}`,
      ];
    }
    case 'mutex':
      return [`mutex-${event.action}`, `${MUTEX_ACTIONS[event.action]} key ${event.key}`];
    case 'rows':
      return [
        'copy',
        `Copies rows of ${grouped(event.rowLength)} texels at offset ${grouped(event.offset)}`,
      ];
    default:
      return [event.type, event.type];
  }
}

export function describeTimelines(timelines: readonly Timeline[]): TimelineEntry[] {
  const entries = timelines.flatMap((timeline) => timeline.entries).sort((a, b) => a.time - b.time);
  return entries.map((entry) => {
    const { time, thread, process, event } = entry;
    const [kind, text] = describe(entry);
    const site = 'site' in event ? process.sites.get(event.site ?? 0) : undefined;
    return { time, pid: process.pid, thread, kind, text, site };
  });
}
