import { randomUUID } from 'node:crypto';
import { closeSync, openSync, read, unlinkSync, writeSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { TexscopeError } from '../../core/errors';

/** Where the importer process inherits it: after the three streams and the IPC channel. */
const INHERITED_FD = 4;
/** The file never shrinks, so anything larger goes in the reply. */
export const MAX_OUTPUT_BYTES = 2 ** 27;

/**
 * A file without a name, through which texels come back from the importer process into a buffer
 * that is reused. In a message, each frame would be new garbage for both processes to collect.
 */
export class OutputFile {
  private constructor(readonly fd: number) {}

  /** Nothing where the system has no place for one. */
  static open(): OutputFile | undefined {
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

  async read(into: Uint8Array, length: number): Promise<void> {
    const { bytesRead } = await promisify(read)(this.fd, into, 0, length, 0);
    if (bytesRead !== length) throw new TexscopeError('file-error', 'A frame was cut short');
  }

  close(): void {
    closeSync(this.fd);
  }
}
