import { constants, open, rm } from 'node:fs/promises';
import { attempt } from '../core/errors';

export interface ReservedFile {
  /** Replaces what the file holds. */
  write(text: string): Promise<void>;
  /** Removes the file if it was made for this run, and nothing was written. */
  close(): Promise<void>;
}

/** Windows refuses to truncate a file that was opened for appending. */
const WRITING = constants.O_WRONLY | constants.O_CREAT;

/**
 * Opens a file before a long run, so that a wrong path does not cost the user that run. What the
 * file holds stays until `write`.
 */
export async function reserveFile(path: string): Promise<ReservedFile> {
  const action = `write ${path}`;
  const made = await open(path, WRITING | constants.O_EXCL).catch(() => undefined);
  const file = made ?? (await attempt(action, () => open(path, WRITING)));
  return {
    write: (text) =>
      attempt(action, async () => {
        if ((await file.stat()).isFile()) await file.truncate();
        await file.writeFile(text);
      }),
    async close() {
      const isUnused = made && (await made.stat()).size === 0;
      await file.close();
      if (isUnused) await rm(path, { force: true });
    },
  };
}
