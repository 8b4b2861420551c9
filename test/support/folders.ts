import { rmSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';

/** A process that is just ending, such as a terminal's shell, may still add a file to it. */
export async function removeFolder(folder: string): Promise<void> {
  for (let attempts = 20; ; attempts--) {
    try {
      return rmSync(folder, { recursive: true, force: true });
    } catch (error) {
      if (attempts === 0) throw error;
      await sleep(100);
    }
  }
}
