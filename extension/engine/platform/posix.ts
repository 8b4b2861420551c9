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
    const fds = await this.open(declared);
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
    const name = `loan-${process.pid}-${randomBytes(6).toString('hex')}`;
    const { publication, socket } = this.os().publish({ name, handles, keyedMutex: false });
    return { ticket: { socket, handles }, end: () => void this.os().unpublish({ publication }) };
  }

  async borrow(ticket: unknown): Promise<OpenFds> {
    const { socket, handles } = ticket as { socket?: string; handles: Handles };
    if (socket === undefined) return { handles, close: () => undefined };
    const fds = await this.receive(socket);
    return { ...fds, handles: { ...handles, ...fds.handles } };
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
    const close = () => this.closeAll([handles.memory, handles.semaphore, connection]);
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
