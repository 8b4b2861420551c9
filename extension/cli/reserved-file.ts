import { constants, open } from 'node:fs/promises';
import { attempt } from '../core/errors';

export interface ReservedFile {
  /** Replaces what the file holds. */
  write(text: string): Promise<void>;
  close(): Promise<void>;
}

/**
 * Opens a file before a long run, so that a wrong path does not cost the user that run. What the
 * file holds stays until `write`.
 */
export async function reserveFile(path: string): Promise<ReservedFile> {
  const action = `write ${path}`;
  // Windows refuses to truncate a file that was opened for appending.
  const file = await attempt(action, () => open(path, constants.O_WRONLY | constants.O_CREAT));
  return {
    write: (text) =>
      attempt(action, async () => {
        if ((await file.stat()).isFile()) await file.truncate();
        await file.writeFile(text);
      }),
    close: () => file.close(),
  };
}
