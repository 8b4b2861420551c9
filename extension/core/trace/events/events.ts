/** The one schema of what a traced program reports. The C++ writers are generated from it. */
import * as z from 'zod/mini';
import { ACTIVITY_EVENTS } from './activity-events';
import { CAPTURE_EVENTS } from './capture-events';
import { DIRECT3D_EVENTS } from './direct3d-events';
import { OBJECT_EVENTS } from './object-events';

export const EVENTS = [
  ...OBJECT_EVENTS,
  ...ACTIVITY_EVENTS,
  ...DIRECT3D_EVENTS,
  ...CAPTURE_EVENTS,
] as const;

const EVENT = z.discriminatedUnion('type', EVENTS);

export type TraceEvent = z.output<typeof EVENT>;
export type EventOf<Type extends TraceEvent['type']> = Extract<TraceEvent, { type: Type }>;
export type ActivityEvent = z.output<(typeof ACTIVITY_EVENTS)[number]>;

/** Undefined for anything that is not an event, which is a defect of whatever wrote it. */
export function parseEvent(text: string): TraceEvent | undefined {
  try {
    return EVENT.safeParse(JSON.parse(text)).data;
  } catch {
    return undefined;
  }
}
