/** From what the user gave to handles that are valid in this process. */
import { definedFields } from '../../core/defined-fields';
import type { Descriptor } from '../../core/descriptor';
import { quoted } from '../../core/text';
import type { EngineContext } from '../context';
import type { Drivers, Obtained } from '../platform/platform';
import { onceMoreIfLost } from '../processes/importer-process';
import { listPublications } from './publications';

/** A name or an IOSurface's id stands for the descriptor that is published with it, if there is one. */
export async function withPublished(
  context: EngineContext,
  declared: Descriptor,
): Promise<Descriptor> {
  const field = declared.ioSurfaceId === undefined ? 'name' : 'ioSurfaceId';
  if (declared[field] === undefined || (declared.handle ?? declared.socket) !== undefined)
    return declared;
  const all = await listPublications(context);
  return { ...all.find((other) => other[field] === declared[field]), ...definedFields(declared) };
}

/** The texture on offer that a Spout name, or a handle with no pid, stands for. */
async function offeredAs(context: EngineContext, given: Descriptor) {
  const { handle, pid, socket, spout } = given;
  if (handle === undefined)
    return spout === undefined ? undefined : context.spout?.descriptor(spout);
  if (!context.platform.hasGlobalHandles || (pid ?? socket ?? spout) !== undefined)
    return undefined;
  const fields = ['handle', 'handleType', 'width', 'height'] as const;
  const matches = (await listPublications(context)).filter((other) =>
    fields.every((field) => given[field] === undefined || given[field] === other[field]),
  );
  // A KMT handle that is listed twice is one texture. Two NT handles may only share a number.
  const [first, second] = matches;
  return second && first?.handleType !== 'D3D11_TEXTURE_KMT' ? undefined : first;
}

/** Opening a foreign handle can crash a driver, so it happens where imports do. */
function driversOf(context: EngineContext): Drivers {
  const { catalog, importer, platform } = context;
  return {
    devices: (api) => catalog.devices(api),
    async examine(held, method, args) {
      if (!context.settings().isolateImports) {
        return context.addon.gpu.call(method, { ...args, handles: held.handles });
      }
      const loan = platform.lend(held);
      try {
        return await onceMoreIfLost(() => importer.current.callWithLoan(method, args, loan.ticket));
      } finally {
        loan.end();
      }
    },
  };
}

export async function obtain(context: EngineContext, given: Descriptor): Promise<Obtained> {
  const offered = await offeredAs(context, given);
  const declared = { ...offered, ...definedFields(given) };
  const obtained = await context.platform.obtain(declared, driversOf(context));
  const matched = given.handle === undefined ? undefined : offered?.name;
  const notes = matched ? [`Taken for ${quoted(matched)}, which has this handle.`] : [];
  return {
    ...obtained,
    assumed: { ...obtained.assumed, ...offered },
    notes: [...notes, ...(obtained.notes ?? [])],
  };
}
