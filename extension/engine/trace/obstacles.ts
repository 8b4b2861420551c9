/** The cases in which Texscope knows beforehand that the tracer will not be loaded. */
import { closeSync, fstatSync, openSync, readSync, realpathSync, type Stats } from 'node:fs';
import { basename } from 'node:path';
import { quoted } from '../../core/text';
import { describeExecutable, type Executable } from '../../core/trace/executable';
import type { TraceReport } from '../../core/trace/report/report';

export interface Obstacle {
  /** The cause and the remedy, for the report. */
  readonly text: string;
  /** False once the trace shows that it hid nothing. */
  standsIn(report: TraceReport): boolean;
}

/** The Vulkan loader reads no layer path from the environment of a high-integrity process. */
export const ELEVATION: Obstacle = {
  text: 'Texscope is running as administrator, and Vulkan loads no trace layer into an elevated program. Trace from an ordinary terminal or window.',
  standsIn: ({ textures }) =>
    textures.length === 0 ||
    (textures.some(({ sides }) => sides.length < 2) &&
      !textures.some(({ sides }) => sides.some(({ values }) => /vulkan/i.test(values.api ?? '')))),
};

const SET_UID = 0o4000;
/** Without the group's right to execute, the set-gid bit means something else. */
const SET_GID = 0o2010;

function changesIdentity({ mode, uid, gid }: Stats): boolean {
  const otherUser = (mode & SET_UID) !== 0 && uid !== process.getuid?.();
  return otherUser || ((mode & SET_GID) === SET_GID && gid !== process.getgid?.());
}

function whyNotLoaded(program: Executable, file: Stats): string | undefined {
  if ((program.format === 'pe') !== (process.platform === 'win32')) return undefined;
  if (program.bits === 32) return 'it is a 32-bit program. Trace a 64-bit build';
  const { architecture = process.arch } = program;
  if (architecture !== process.arch) {
    return `it is built for ${architecture}, and this Texscope for ${process.arch}. Use builds that match`;
  }
  if (program.static) return 'it is linked statically. Link it dynamically';
  if (program.format === 'elf' && changesIdentity(file)) {
    return 'it is set-uid or set-gid, so the system ignores the tracer. Trace a copy without those bits';
  }
  return undefined;
}

function examine(path: string): string | undefined {
  const fd = openSync(path, 'r');
  try {
    const program = describeExecutable((offset, length) => {
      const bytes = new Uint8Array(length);
      return new DataView(bytes.buffer, 0, readSync(fd, bytes, 0, length, offset));
    });
    return program && whyNotLoaded(program, fstatSync(fd));
  } finally {
    closeSync(fd);
  }
}

/** What keeps the tracer out of the program in a file, if anything is known to. */
export function obstacleIn(path: string): Obstacle | undefined {
  try {
    const reason = examine(path);
    if (reason === undefined) return undefined;
    const name = basename(realpathSync(path));
    return {
      text: `Texscope cannot trace ${quoted(basename(path))}: ${reason}.`,
      standsIn: ({ processes }) => !processes.some((traced) => traced.name === name),
    };
  } catch {
    // A program may be executable and not readable.
    return undefined;
  }
}
