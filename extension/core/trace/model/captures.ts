/** Joins each hand-off, in the order of the queues' work, with the copy that follows it. */
import { API_LABELS } from '../../device';
import { formatByCode, isReadable } from '../../formats';
import { type Image, packedSize } from '../../image';
import { formatOf } from '../../rules/side';
import { traitsOf } from '../apis';
import type { Entry } from '../events/entry';
import type { EventOf } from '../events/events';
import { FrameBudget, Shot } from '../frames/shot';
import { TextureFrames } from '../frames/texture-frames';
import { isComplete } from '../uses/step';
import type { Activity } from './activity';
import { type Binding, objectOf, type Surface, type TracedProcess } from './objects';
import { momentsOf } from './surfaces';

/** A process has far fewer copies under way, so older tickets belong to ones that were given up. */
const MOST_AWAITED = 256;

/** Either part may come first, since the queue may be held up by a signal that is yet to come. */
interface Awaited {
  readonly binding: Binding;
  readonly entry: Entry<EventOf<'hand-off'>>;
  place?: { readonly frames: TextureFrames; readonly number: number; readonly serial: number };
  image?: Image;
}

/** A frame's event with its texels, which the hub has taken from the frame file. */
export type FrameEvent = EventOf<'frame'> & { readonly data?: Uint8Array };

function imageOf({ resource: { side } }: Binding, { vulkanFormat, data }: FrameEvent) {
  const { width, height } = side;
  const known = vulkanFormat === undefined ? formatOf(side) : formatByCode('vulkan', vulkanFormat);
  if (!data || !width || !height || !known || !isReadable(known.name)) return undefined;
  const image: Image = { width, height, format: known.name, data };
  return packedSize(image) === data.length ? image : undefined;
}

export class Captures {
  /** Whether every texture's frames are wanted. */
  everything = false;
  private readonly budget = new FrameBudget();
  private readonly awaited = new WeakMap<TracedProcess, Map<number, Awaited>>();

  constructor(private readonly activity: Activity) {}

  framesOf(surface: Surface): TextureFrames {
    return (surface.frames ??= new TextureFrames(this.budget, () => momentsOf(surface)));
  }

  /** Call it as capture is turned on for a texture. */
  resume(surface: Surface): void {
    if (this.everything) return;
    surface.frames?.interrupt();
    this.nameIncapable(surface);
  }

  noteBind(process: TracedProcess, { id }: EventOf<'bind'>): void {
    const surface = objectOf(process, id, 'resource')?.binding?.surface;
    if (surface && this.everything) this.nameIncapable(surface);
  }

  noteHandOff(process: TracedProcess, entry: Entry<EventOf<'hand-off'>>): void {
    const { id, stage, ticket } = entry.event;
    const binding = objectOf(process, id, 'resource')?.binding;
    const queue = objectOf(process, entry.event.queue, 'queue');
    if (!binding || !queue) return;
    entry.queue = queue.name;
    const awaited: Awaited = { binding, entry };
    if (ticket !== undefined) this.expect(process, ticket, awaited);
    this.activity.inTurn(queue, () => {
      const frames = this.framesOf(binding.surface);
      if (stage === 'found' && !isComplete(binding)) frames.interrupt();
      const numbers = frames.count(binding, stage);
      awaited.place = numbers && { frames, ...numbers };
      this.complete(awaited);
    });
  }

  noteFrame(process: TracedProcess, event: FrameEvent): void {
    const tickets = this.awaited.get(process);
    const awaited = tickets?.get(event.ticket);
    tickets?.delete(event.ticket);
    if (!awaited) return;
    awaited.image = imageOf(awaited.binding, event);
    if (awaited.image) this.complete(awaited);
    else if (event.data) this.refuse(awaited.binding, 'Texscope cannot read its format');
  }

  noteRefusal(process: TracedProcess, { id, reason }: EventOf<'uncapturable'>): void {
    const binding = objectOf(process, id, 'resource')?.binding;
    if (binding) this.refuse(binding, reason);
  }

  /** A side whose API has no capture cannot say so itself. */
  private nameIncapable(surface: Surface): void {
    for (const binding of surface.bindings) {
      const { side } = binding.resource;
      if (!side.api || side.isBuffer || traitsOf(side).capturesFrames) continue;
      if (binding.holding.process.own) continue;
      this.refuse(binding, `Texscope captures no frames in ${API_LABELS[side.api]}`);
    }
  }

  private refuse(binding: Binding, reason: string): void {
    this.framesOf(binding.surface).refuse(binding, reason);
    binding.surface.payload.changed = true;
  }

  private expect(process: TracedProcess, ticket: number, awaited: Awaited): void {
    const tickets = this.awaited.get(process) ?? new Map<number, Awaited>();
    this.awaited.set(process, tickets.set(ticket, awaited));
    const [oldest = 0] = tickets.keys();
    if (tickets.size > MOST_AWAITED) tickets.delete(oldest);
  }

  private complete({ binding, entry, place, image }: Awaited): void {
    binding.surface.payload.changed = true;
    if (place && image)
      place.frames.add(new Shot(binding, entry, place.serial, image), place.number);
  }
}
