/** The descriptor of a traced texture, so that nobody has to write one. */
import type { Descriptor, KeyedMutexInfo } from '../../descriptor';
import { TexscopeError } from '../../errors';
import { isReadable } from '../../formats';
import { formatOf, type Side } from '../../rules/side';
import { usableViewFormats } from '../../view-formats';
import {
  CREATE_FLAGS,
  enumName,
  type EnumTable,
  LAYOUTS,
  namesOf,
  TILINGS,
  USAGES,
} from '../../vulkan-enums';
import type { TracedMutex } from './mutex';
import { isLive, type Surface } from './objects';
import { sideOf } from './surfaces';

export interface Preview {
  /** With a handle only if that is a global one. */
  readonly descriptor: Descriptor;
  /** The hub may hold a reference under any of these. */
  readonly identities: readonly string[];
}

const among = <Name extends string>(table: EnumTable<Name>, names?: readonly string[]) =>
  names && namesOf(table).filter((name) => names.includes(name));

function imageFields(side: Side): Descriptor {
  const { width, height, depth, mips, layers, samples, modifier } = side;
  const format = formatOf(side)?.name;
  return {
    width,
    height,
    depth,
    format,
    mips,
    layers,
    samples,
    modifier,
    tiling: among(TILINGS, [side.tiling ?? ''])?.[0],
    usage: among(USAGES, side.usage),
    flags: among(CREATE_FLAGS, side.flags),
    viewFormats: format && usableViewFormats(format, side.viewFormats),
    planes: side.planes?.filter((plane) => !!plane),
  };
}

/** A buffer is viewed as the rows that the program copies, and as bytes if it copies none. */
function bufferFields(side: Side): Descriptor {
  const [format, rows] = [formatOf(side), side.planes?.[0]];
  const hasRows = rows && format?.planes.length === 1 && isReadable(format.name);
  return { bufferSize: side.requiredSize, ...(hasRows && { format: format.name, planes: [rows] }) };
}

function mutexInfo(mutex: TracedMutex<unknown> | undefined): KeyedMutexInfo | undefined {
  if (mutex?.kind === 'native') return { kind: 'native', key: mutex.key };
  return mutex?.path === undefined ? undefined : { kind: 'software', path: mutex.path };
}

export function previewOf(surface: Surface | undefined): Preview {
  const bindings = surface?.bindings ?? [];
  const binding = bindings.find(({ resource }) => !resource.side.isBuffer) ?? bindings[0];
  if (!surface || !binding) {
    throw new TexscopeError('unsupported', 'No image or buffer is bound to this memory', '');
  }
  const { payload, uses } = surface;
  if (!surface.bindings.some(isLive)) {
    const remedy = 'Preview it while the program runs, or stop the program at a breakpoint.';
    throw new TexscopeError('released', 'The program has freed this texture', remedy);
  }
  const side = sideOf(binding);
  const memory = payload.exporter?.side ?? side;
  const format = formatOf(side)?.name;
  const unreadable = [
    !side.isBuffer && !(format && isReadable(format)) && `the format ${side.format ?? ''}`,
    side.flags?.includes('DISJOINT') && 'a traced DISJOINT image from outside its program',
    memory.handleType?.startsWith('MTL') && "another process's Metal objects",
  ].find((it) => it);
  if (unreadable) throw new TexscopeError('unsupported', `Texscope cannot read ${unreadable}`, '');

  const { offset, api } = side;
  const { handleType, allocationSize, memoryTypeIndex, dedicated, device } = memory;
  const global = payload.identities.findLast((identity) => identity.startsWith('kmt:'));
  const layout = uses.layouts.resting ?? LAYOUTS.GENERAL;
  const descriptor: Descriptor = {
    api,
    ...(side.isBuffer ? bufferFields(side) : imageFields(side)),
    offset,
    handleType,
    allocationSize,
    memoryTypeIndex,
    dedicated,
    deviceUuid: device?.deviceUuid,
    driverUuid: device?.driverUuid,
    luid: device?.luid,
    handle: global && /^kmt:\d+$/.test(global) ? BigInt(global.slice(4)) : undefined,
    layout: enumName(LAYOUTS, layout),
    keyedMutex: mutexInfo(payload.mutex),
  };
  return { descriptor, identities: payload.identities };
}
