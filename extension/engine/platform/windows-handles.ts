/** Getting hold of another program's Windows handles. */
import type { Descriptor } from '../../core/descriptor';
import { isKmtHandle, looksLikeKmt } from '../../core/direct3d';
import { TexscopeError } from '../../core/errors';
import { HANDLE_TYPES } from '../../core/handle-types';
import type { Handles } from '../addon/gpu-calls';
import type { WindowsCalls } from './windows-calls';

export interface OpenHandles {
  readonly handles: Handles;
  /** Which of them are global numbers, which nobody copies or closes. */
  readonly kmt: { readonly memory: boolean; readonly semaphore: boolean };
  /** The exporter, where the system says. */
  readonly pid?: number;
  close(): void;
}

/** Handles as they are in process `pid`. */
export type ForeignHandles = Omit<OpenHandles, 'close'>;

function closer(os: WindowsCalls, open: bigint[]) {
  return () => {
    for (const handle of open.splice(0)) os.closeHandle({ handle });
  };
}

export async function copyHandles(os: WindowsCalls, foreign: ForeignHandles): Promise<OpenHandles> {
  const { handles, kmt, pid } = foreign;
  const copies: bigint[] = [];
  const close = closer(os, copies);
  async function copy(handle: bigint, global: boolean): Promise<bigint> {
    if (global) return handle;
    if (pid === undefined) {
      throw new TexscopeError(
        'bad-input',
        'An NT handle means something only in the process that has it open',
        'Give the pid of that process too, or the name of the handle.',
      );
    }
    const taken = (await os.takeHandle({ pid, handle })).handle;
    copies.push(taken);
    return taken;
  }
  try {
    const memory = await copy(handles.memory, kmt.memory);
    const semaphore = handles.semaphore && (await copy(handles.semaphore, kmt.semaphore));
    return { handles: { ...handles, memory, semaphore }, kmt, close };
  } catch (error) {
    close();
    throw error;
  }
}

const hasKmtSemaphore = ({ semaphore }: Descriptor) => semaphore?.handleType === 'OPAQUE_WIN32_KMT';

async function receive(os: WindowsCalls, declared: Descriptor, socket: string) {
  const { handles, connection, pid } = await os.receiveHandles({ socket, timeoutMs: 0 });
  const memory = BigInt.asUintN(32, handles.memory);
  const semaphore = handles.semaphore && BigInt.asUintN(32, handles.semaphore);
  const kmt = { memory: looksLikeKmt(memory), semaphore: !!semaphore && looksLikeKmt(semaphore) };
  const { handleType } = declared;
  kmt.memory ||= !!handleType && HANDLE_TYPES[handleType].kind === 'kmt';
  kmt.semaphore ||= hasKmtSemaphore(declared);
  const owned = [connection, !kmt.memory && memory, !kmt.semaphore && semaphore];
  const close = closer(
    os,
    owned.filter((handle) => typeof handle === 'bigint'),
  );
  return { handles: { memory, semaphore }, kmt, pid, close };
}

export async function openHandles(os: WindowsCalls, declared: Descriptor): Promise<OpenHandles> {
  const { socket, handle, handleType, name, pid } = declared;
  if (socket !== undefined) return receive(os, declared, socket);
  const semaphore = declared.semaphore?.handle;
  const kmt = { memory: true, semaphore: hasKmtSemaphore(declared) };
  if (handle !== undefined) {
    kmt.memory = isKmtHandle(handle, handleType);
    return copyHandles(os, { handles: { memory: handle, semaphore }, kmt, pid });
  }
  if (name === undefined) {
    const remedy = 'Give a KMT handle, an NT handle with its pid, or a name.';
    throw new TexscopeError('bad-input', 'The descriptor has no handle', remedy);
  }
  const memory = os.openNamedResource({ name }).handle;
  if (memory === undefined) {
    throw new TexscopeError(
      'exporter-gone',
      'No published texture, Spout sender or named NT handle has that name',
      'Check its letter case, and that the exporter is running and has not closed its handle.',
    );
  }
  const closeMemory = closer(os, [memory]);
  try {
    // The memory is this process's already, so only the semaphore is copied.
    const rest = await copyHandles(os, { handles: { memory, semaphore }, kmt, pid });
    const close = () => {
      closeMemory();
      rest.close();
    };
    return { ...rest, kmt: { ...kmt, memory: false }, close };
  } catch (error) {
    closeMemory();
    throw error;
  }
}
