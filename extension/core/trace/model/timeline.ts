/** What each side did, in order. Entries become text only when they are shown. */
import { handleTypeByBit } from '../../handle-types';
import { stateNames } from '../../rules/direct3d/d3d12-words';
import { describeRange, layoutName } from '../../rules/vulkan/layout-rules';
import { grouped } from '../../text';
import { type Entry, siteOf } from '../events/entry';
import type { EventOf } from '../events/events';
import type { TimelineEntry } from '../report/report';
import type { Timeline } from './kept-entries';

function describePart({ range, span }: EventOf<'barrier' | 'access'>): string {
  if (span) return `, ${grouped(span.size)} bytes at ${grouped(span.offset)}`;
  return range ? `, ${describeRange(range)}` : '';
}

const ACCESSES = {
  read: ['Reads', 'May read'],
  write: ['Writes', 'May write'],
  either: ['Reads or writes', 'May read or write'],
} as const;

const MUTEX_ACTIONS = {
  wait: 'Waits for the mutex with',
  acquired: 'Acquires the mutex with',
  borrowed: 'Borrows the mutex under',
  timeout: 'Times out waiting for',
  abandoned: 'Finds the mutex abandoned, wanting',
  release: 'Releases the mutex with',
};

const LOAN_ACTIONS = {
  register: ['register', 'Registers it with OpenGL'],
  lock: ['acquire', 'Locks it for OpenGL'],
  unlock: ['release', 'Unlocks it for Direct3D'],
  unregister: ['unregister', 'Unregisters it from OpenGL'],
} as const;

const typeName = (bit: number) => handleTypeByBit(bit)?.name ?? `handle type ${bit}`;

function describe({ event, failure }: Entry): [kind: string, text: string] {
  switch (event.type) {
    case 'memory': {
      const size = event.size === undefined ? '' : `, ${grouped(event.size)} bytes`;
      return event.import
        ? ['import', `Imports ${typeName(event.import.handleType)}${size}`]
        : ['allocate', `Allocates exportable memory${size}`];
    }
    case 'export':
      return ['export', `Exports ${typeName(event.handleType)}`];
    case 'duplicated':
      return [
        'export',
        `Copies the handle into ${event.pid ? `process ${event.pid}` : 'another process'}`,
      ];
    case 'flush':
      return ['flush', 'Flushes its commands'];
    case 'failed':
      return ['failure', `Fails with ${failure ?? 'an error'}`];
    case 'destroy':
      return ['free', 'Frees its memory'];
    case 'image':
      return ['create', `Creates a ${event.width}x${event.height} image`];
    case 'buffer':
      return ['create', `Creates a buffer of ${grouped(event.size)} bytes`];
    case 'bind':
      return ['bind', `Binds at offset ${grouped(event.offset)}`];
    case 'submit':
      return ['submit', 'Submits'];
    case 'barrier': {
      const verb = { acquire: 'Acquires', release: 'Releases', barrier: 'Barrier' };
      const kind = event.transfer ?? 'barrier';
      const [from, to] = event.d3d12
        ? [event.d3d12.before, event.d3d12.after].map(stateNames)
        : (event.layouts ? [event.layouts.from, event.layouts.to] : []).map(layoutName);
      const layouts = !to ? '' : from === to ? ` in ${to}` : `: ${from ?? ''} → ${to}`;
      return [kind, `${verb[kind]}${layouts}${describePart(event)}`];
    }
    case 'access': {
      const { mode, possible, box } = event;
      const place = box ? `, ${box.width}x${box.height} at ${box.x},${box.y}` : '';
      const text = `${ACCESSES[mode][possible ? 1 : 0]}${describePart(event)}${place}`;
      return [mode === 'read' ? 'read' : 'write', text];
    }
    case 'wait':
    case 'signal': {
      const value = event.value === undefined ? '' : `, value ${event.value}`;
      const does = event.type === 'wait' ? 'Waits for' : 'Signals';
      return [event.type, `${does} a shared semaphore${value}`];
    }
    case 'idle':
    case 'host-wait':
      return ['finish', 'Sees the work finish'];
    case 'loan':
      return [...LOAN_ACTIONS[event.action]];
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
    const { time, thread, process, queue, end } = entry;
    const [kind, text] = describe(entry);
    const link = entry.link?.toString();
    return { time, pid: process.pid, thread, kind, text, site: siteOf(entry), queue, end, link };
  });
}
