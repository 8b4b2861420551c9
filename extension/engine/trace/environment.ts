/** The variables that make a program, and all its children, load the tracer. */
import { createHash } from 'node:crypto';
import { existsSync, readlinkSync, rmSync, symlinkSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { TexscopeError } from '../../core/errors';

export const LAYER_NAME = 'VK_LAYER_TEXSCOPE_trace';
const LIBRARY = 'texscope_trace.so';
/** LD_PRELOAD splits on these, and expands a dollar; it has no way to quote them. */
const UNSAFE_TO_PRELOAD = /[\s:$]/;

export type Environment = Readonly<Record<string, string | undefined>>;

export interface TracePlaces {
  readonly nativeDirectory: string;
  readonly runtimeDirectory: string;
  readonly folder: string;
}

/** The link stays after the trace, or a child that starts later would be told that it is missing. */
function safePathTo(directory: string, runtimeDirectory: string): string {
  if (!UNSAFE_TO_PRELOAD.test(directory) || UNSAFE_TO_PRELOAD.test(runtimeDirectory))
    return directory;
  const hash = createHash('sha256').update(directory).digest('hex').slice(0, 12);
  const link = join(runtimeDirectory, `native-${hash}`);
  if (existsSync(link) && readlinkSync(link) === directory) return link;
  rmSync(link, { force: true });
  symlinkSync(directory, link);
  return link;
}

/** The variables to set on top of `base`, whose own layers and preloads are kept. */
export function traceEnvironment(places: TracePlaces, base: Environment): Record<string, string> {
  if (!existsSync(join(places.nativeDirectory, 'texscope_trace.json'))) {
    throw new TexscopeError('addon-missing', 'The trace layer is missing');
  }
  const added: Record<string, string> = { TEXSCOPE_TRACE: places.folder };
  const add = (name: string, item: string, place: 'first' | 'last') => {
    const items = base[name]?.split(delimiter).filter(Boolean) ?? [];
    if (!items.includes(item)) items.splice(place === 'first' ? 0 : items.length, 0, item);
    added[name] = items.join(delimiter);
  };
  const windows = process.platform === 'win32';
  const native = windows
    ? places.nativeDirectory
    : safePathTo(places.nativeDirectory, places.runtimeDirectory);
  // Nearest to the program, unless the user has placed it, so that it sees the program's own calls.
  // Some loaders take the order from the list, and others from the path.
  add('VK_INSTANCE_LAYERS', LAYER_NAME, 'first');
  add(base.VK_LAYER_PATH ? 'VK_LAYER_PATH' : 'VK_ADD_LAYER_PATH', native, 'first');
  if (windows) return { ...added, TEXSCOPE_TRACE_PID: String(process.pid) };

  const byName = UNSAFE_TO_PRELOAD.test(native);
  add('LD_PRELOAD', byName ? LIBRARY : join(native, LIBRARY), 'last');
  if (byName) add('LD_LIBRARY_PATH', native, 'last');
  // AddressSanitizer refuses to start behind a preloaded library.
  add('ASAN_OPTIONS', 'verify_asan_link_order=0', 'first');
  return added;
}
