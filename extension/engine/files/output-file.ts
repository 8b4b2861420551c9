import { randomUUID } from 'node:crypto';
import { closeSync, openSync, read, unlinkSync, writeSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { TexscopeError } from '../../core/errors';
import type { OsCalls } from '../addon/os-calls';

/** Where the importer process inherits it: after the three streams and the IPC channel. */
export const INHERITED_FD = 4;
/** The file never shrinks, so anything larger goes in the reply. */
export const MAX_OUTPUT_BYTES = 2 ** 27;

/**
 * A file without a name, through which texels come back from the importer process into a buffer
 * that is reused. In a message, each frame would be new garbage for both processes to collect.
 *
 * On Linux the file is shared memory that both processes map, and the GPU can copy straight into it.
 */
export class OutputFile {
  private constructor(
    readonly fd: number,
    /** The addon that has mapped it, if one has. */
    private readonly os?: OsCalls,
  ) {}

  /** Nothing where the system has no place for one. */
  static open(os: OsCalls): OutputFile | undefined {
    // Only Linux has shared memory that is also a file, and that costs nothing until it is touched.
    if (process.platform !== 'linux') return OutputFile.temporary();
    try {
      return new OutputFile(Number(os.mapOutput({ size: MAX_OUTPUT_BYTES }).output), os);
    } catch {
      return OutputFile.temporary();
    }
  }

  private static temporary(): OutputFile | undefined {
    const path = join(tmpdir(), `texscope-${randomUUID()}`);
    let fd: number | undefined;
    try {
      fd = openSync(path, 'wx+', 0o600);
      unlinkSync(path);
      return new OutputFile(fd);
    } catch {
      if (fd !== undefined) closeSync(fd);
      return undefined;
    }
  }

  /** The importer's side. It says whether the bytes found room. */
  static write(bytes: Uint8Array): boolean {
    try {
      return writeSync(INHERITED_FD, bytes, 0, bytes.length, 0) === bytes.length;
    } catch {
      return false;
    }
  }

  get isMapped(): boolean {
    return !!this.os;
  }

  async read(into: Uint8Array, length: number): Promise<void> {
    if (this.os) {
      this.os.copyOutput({ output: BigInt(this.fd), data: into.subarray(0, length) });
      return;
    }
    const { bytesRead } = await promisify(read)(this.fd, into, 0, length, 0);
    if (bytesRead !== length) throw new TexscopeError('file-error', 'A frame was cut short');
  }

  close(): void {
    this.os?.unmapOutput({ output: BigInt(this.fd) });
    // Node warns in a worker thread if it is asked to close an fd that it did not open.
    if (this.os) this.os.closeHandle({ handle: BigInt(this.fd) });
    else closeSync(this.fd);
  }
}
