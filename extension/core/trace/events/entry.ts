/** An event, together with where and when it happened. */
import type { CallSite, TimelinePoint } from '../../rules/finding';
import type { TraceEvent } from './events';

/** One run of one program: an exec starts another. */
export interface Program {
  readonly pid: number;
  readonly parent?: number;
  readonly name: string;
  readonly preloaded?: boolean;
  /** It stands for Texscope itself, whose textures matter once a program imports them. */
  readonly own?: boolean;
  running: boolean;
  endedAt?: number;
  lostEvents: number;
  /** Some of the lost events were about objects, and not only about activity. */
  lostFacts?: boolean;
  readonly sites: Map<number, CallSite>;
}

export interface Moment {
  readonly process: Program;
  readonly time: number;
  readonly thread: number;
}

export interface Entry<Event extends TraceEvent = TraceEvent> extends Moment {
  readonly event: Event;
  /** The event's own call site, or else that of its submit. */
  site: number;
  /** The name of the queue that it ran on. */
  queue?: string;
  /** For an access: when a host saw it finish. */
  end?: number;
  /** The same number on a signal and on the waits that it satisfies. */
  link?: number;
  /** For a failure: its result, in the words of its API. */
  failure?: string;
}

export const siteOf = ({ process, site }: Entry): CallSite | undefined => process.sites.get(site);

export const pointOf = ({ process, time, queue }: Entry): TimelinePoint => ({
  pid: process.pid,
  time,
  queue,
});
