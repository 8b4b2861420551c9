import { randomBytes } from 'node:crypto';
import type { Descriptor } from '../../core/descriptor';
import type { Api } from '../../core/device';
import { TexscopeError } from '../../core/errors';
import { HANDLE_TYPES } from '../../core/handle-types';
import { isMetal } from '../../core/routes';
import { grouped } from '../../core/text';
import type { Handles } from '../addon/gpu-calls';
import type { OsCalls } from '../addon/os-calls';
import { checkDriverOfPayload, handleTypeOfPayload } from './fd-payload';
import { obtainMetal } from './metal';
import type { Loan, Obtained, Platform } from './platform';
import { posixProcess } from './posix-process';

const SOCKET_TIMEOUT_MS = 2000;

interface OpenFds {
  readonly handles: Handles;
  readonly pid?: number;
  close(): void;
}

interface Ticket {
  readonly socket?: string;
  readonly planeSockets?: readonly string[];
  readonly handles: Handles;
}

/** Adds the memory of each plane of a disjoint image. If one fails to open, all are closed. */
async function withPlanes(
  fds: OpenFds,
  openers: readonly (() => Promise<OpenFds>)[],
): Promise<OpenFds> {
  if (openers.length === 0) return fds;
  const opened: OpenFds[] = [];
  const close = (): void => [fds, ...opened].forEach((part) => part.close());
  try {
    for (const open of openers) opened.push(await open());
  } catch (error) {
    close();
    throw error;
  }
  const planes = opened.map(({ handles }) => handles.memory);
  return { ...fds, handles: { ...fds.handles, planes }, close };
}

/** Linux and macOS, where handles are fds. */
export class PosixPlatform implements Platform {
  readonly apis: readonly Api[] = process.platform === 'darwin' ? ['vulkan'] : ['vulkan', 'opengl'];
  readonly hasGlobalHandles = false;
  readonly process = posixProcess;

  constructor(private readonly os: () => OsCalls) {}

  async obtain(declared: Descriptor): Promise<Obtained> {
    const kind = declared.handleType && HANDLE_TYPES[declared.handleType].kind;
    if (kind === 'nt' || kind === 'kmt') {
      throw new TexscopeError(
        'unsupported',
        `A handle of type ${declared.handleType ?? ''} needs Windows`,
        'Run Texscope on the machine that runs the exporter.',
      );
    }
    if (isMetal(declared)) return this.obtainMetal(declared);
    const fds = await this.openWithPlanes(declared);
    try {
      const payload = this.os().describePayload({ handle: fds.handles.memory });
      return {
        handles: { ...fds.handles, payloadSize: payload.size },
        queried: { handleType: handleTypeOfPayload(payload, declared.handleType), pid: fds.pid },
        checkDevice: (device) => checkDriverOfPayload(payload, device),
        close: () => fds.close(),
      };
    } catch (error) {
      fds.close();
      throw error;
    }
  }

  checkIntact({ memory, payloadSize }: Handles): void {
    if (payloadSize === undefined) return;
    const { size = payloadSize, cutOff } = this.os().describePayload({ handle: memory });
    if (size >= payloadSize && !cutOff) return;
    const outcome = size < payloadSize ? ` to ${grouped(size)}` : ', and grown again';
    const problem = `The memory has shrunk from ${grouped(payloadSize)} bytes${outcome}`;
    throw new TexscopeError('payload-shrunk', problem);
  }

  lend({ handles }: Pick<Obtained, 'handles'>): Loan {
    if (handles.ioSurfaceId !== undefined) return { ticket: { handles }, end: () => undefined };
    // A socket hands out one piece of memory, so each plane of a disjoint image gets its own.
    const offers = [handles, ...(handles.planes ?? []).map((memory) => ({ memory }))].map(
      (lent) => {
        const name = `loan-${process.pid}-${randomBytes(6).toString('hex')}`;
        return this.os().publish({ name, handles: lent, keyedMutex: false });
      },
    );
    const [socket, ...planeSockets] = offers.map((offer) => offer.socket);
    const end = () => {
      for (const { publication } of offers) this.os().unpublish({ publication });
    };
    return { ticket: { socket, planeSockets, handles }, end };
  }

  async borrow(ticket: unknown): Promise<OpenFds> {
    const { socket, planeSockets = [], handles } = ticket as Ticket;
    if (socket === undefined) return { handles, close: () => undefined };
    const fds = await this.receive(socket);
    const lent = { ...fds, handles: { ...handles, ...fds.handles } };
    return withPlanes(
      lent,
      planeSockets.map((planeSocket) => () => this.receive(planeSocket)),
    );
  }

  /** The socket of a published texture has only the first plane, so the others go by the pid. */
  private async openWithPlanes(declared: Descriptor): Promise<OpenFds> {
    const fds = await this.open(declared);
    const pid = fds.pid ?? declared.pid;
    const planes = (declared.planeMemory ?? []).map(
      ({ handle = declared.handle }) =>
        () =>
          handle === declared.handle
            ? Promise.resolve({ handles: fds.handles, close: (): void => undefined })
            : this.take({ pid, handle }),
    );
    return withPlanes(fds, planes);
  }

  private async obtainMetal(declared: Descriptor): Promise<Obtained> {
    const obtained = obtainMetal(declared, this.os());
    // No handle comes through the socket. It only lets the exporter count its importers.
    const { socket } = declared;
    const link = socket ? await this.receive(socket).catch(() => undefined) : undefined;
    return { ...obtained, close: () => link?.close() };
  }

  private async open(declared: Descriptor): Promise<OpenFds> {
    if (declared.socket === undefined) return this.take(declared);
    try {
      return await this.receive(declared.socket);
    } catch (error) {
      // An exporter at a breakpoint cannot answer, but its fd can still be copied.
      const paused = (error as { code?: unknown }).code === 'timeout';
      if (paused && declared.handle !== undefined) return this.take(declared);
      throw error;
    }
  }

  private async receive(socket: string): Promise<OpenFds> {
    const { handles, connection, pid } = await this.os().receiveHandles({
      socket,
      timeoutMs: SOCKET_TIMEOUT_MS,
    });
    const close = (): void => this.closeAll([handles.memory, handles.semaphore, connection]);
    return { handles, pid, close };
  }

  private async take({ pid, handle, semaphore, name }: Descriptor): Promise<OpenFds> {
    if (handle === undefined && name !== undefined) {
      const remedy = 'Start the exporter, or give a descriptor file or a handle instead.';
      throw new TexscopeError('exporter-gone', 'No running program publishes that name', remedy);
    }
    if (pid === undefined || handle === undefined) {
      throw new TexscopeError(
        'bad-input',
        'An fd means something only in the process that has it open',
        'Give both the pid and the handle, or the socket of a published texture.',
      );
    }
    if (handle >= 2n ** 31n) {
      throw new TexscopeError('bad-handle', 'That number is too large to be an fd');
    }
    const memory = (await this.os().takeHandle({ pid, handle })).handle;
    try {
      const taken = semaphore && (await this.os().takeHandle({ pid, handle: semaphore.handle }));
      const handles = { memory, semaphore: taken?.handle };
      return { handles, close: () => this.closeAll([memory, handles.semaphore]) };
    } catch (error) {
      this.closeAll([memory]);
      throw error;
    }
  }

  private closeAll(fds: readonly (bigint | undefined)[]): void {
    for (const handle of fds) if (handle !== undefined) this.os().closeHandle({ handle });
  }
}
