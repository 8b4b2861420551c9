/** The file that tells every traced process which images' frames to copy. */
import { closeSync, openSync, writeFileSync, writeSync } from 'node:fs';
import { join } from 'node:path';
import { CAPTURE_SWITCH } from '../../core/trace/events/capture-events';
import { OPEN_FLAGS } from './ring';

/** An image of one process, by the id that the process gave it. */
export interface TracedImage {
  readonly pid: number;
  readonly id: number;
}

const FIRST_ENTRY = CAPTURE_SWITCH.at.entries / 4;
const WORDS = FIRST_ENTRY + 2 * CAPTURE_SWITCH.entries;

export class CaptureSwitch {
  private readonly fd: number;
  private written = '';

  constructor(folder: string) {
    const path = join(folder, 'capture');
    writeFileSync(path, new Uint32Array(WORDS), { mode: 0o600 });
    this.fd = openSync(path, OPEN_FLAGS);
  }

  /** `previewed` are copied whether or not `everything` is, and at a steadier rate. */
  set(everything: boolean, previewed: readonly TracedImage[]): void {
    const words = new Uint32Array(WORDS);
    const listed = previewed.slice(0, CAPTURE_SWITCH.entries);
    words[CAPTURE_SWITCH.at.mode / 4] =
      (everything ? CAPTURE_SWITCH.everything : 0) | (listed.length ? CAPTURE_SWITCH.listed : 0);
    words.set(
      listed.flatMap(({ pid, id }) => [pid, id]),
      FIRST_ENTRY,
    );
    if (this.written === words.join()) return;
    writeSync(this.fd, words, 0, words.byteLength, 0);
    this.written = words.join();
  }

  /** The programs run on, and must not go on copying for nobody. */
  close(): void {
    this.set(false, []);
    closeSync(this.fd);
  }
}
