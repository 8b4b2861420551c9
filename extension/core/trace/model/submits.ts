/** The events of a submit: they come every frame, so little is done and nothing piles up. */
import { noteBarrier, noteUse } from './access';
import { withRows } from './event-sides';
import type { EventOf } from '../events/events';
import type { Entry, Submit, Surface } from './objects';

export type SubmitEvent = EventOf<
  'submit' | 'barrier' | 'read' | 'write' | 'rows' | 'wait' | 'signal'
>;

const MOST_PER_SUBMIT = 16;

function attachSemaphore(surface: Surface, { event, process }: Entry): void {
  const semaphore = 'id' in event ? process.objects.get(event.id) : undefined;
  if (semaphore?.kind === 'semaphore' && surface.semaphores.size < MOST_PER_SUBMIT) {
    surface.semaphores.add(semaphore.group);
  }
}

function touch(surface: Surface, submit: Submit | undefined): void {
  surface.payload.changed = true;
  if (!submit || submit.touched.includes(surface)) return;
  submit.touched.push(surface);
  for (const entry of submit.opening) {
    surface.timeline.add(entry);
    attachSemaphore(surface, entry);
  }
}

function noteSemaphore(entry: Entry, event: EventOf<'wait' | 'signal'>): void {
  const { submit, objects } = entry.process;
  const semaphore = objects.get(event.id);
  if (semaphore?.kind !== 'semaphore' || !submit) return;
  if (event.type === 'wait') {
    submit.deferred ||= semaphore.group.timeline;
    if (submit.opening.length < MOST_PER_SUBMIT) submit.opening.push(entry);
    return;
  }
  semaphore.group.value = event.value;
  for (const surface of submit.touched) {
    surface.timeline.add(entry);
    attachSemaphore(surface, entry);
  }
}

export function noteSubmitEvent(entry: Entry, event: SubmitEvent): void {
  const { process } = entry;
  if (event.type === 'submit') {
    process.submit = { opening: [entry], touched: [], deferred: false };
    return;
  }
  if (event.type === 'wait' || event.type === 'signal') {
    noteSemaphore(entry, event);
    return;
  }
  const resource = process.objects.get(event.id);
  if (resource?.kind !== 'resource' || !resource.binding) return;
  const { binding } = resource;
  touch(binding.surface, process.submit);
  binding.surface.timeline.add(entry);
  if (event.type === 'barrier') noteBarrier(binding, event);
  else if (event.type !== 'rows') noteUse(binding, event);
  else resource.side = withRows(resource.side, event, process.sites.get(event.site));
}
