/** Every way in which Texscope can fail, with the remedy to give when a site has no better one. */
const REMEDIES = {
  'bad-input': 'Correct it and try again.',
  'ambiguous-input': 'Say which one is meant.',
  'file-error': 'Check the path and its permissions.',
  'limit-exceeded': 'Ask for less, or release textures that are no longer needed.',
  'addon-missing': 'Install the Texscope package that was built for this system.',
  'no-driver': "Install your GPU's driver.",
  unsupported: 'Run "texscope devices" or open the Devices view to see what each device can share.',
  'device-mismatch': 'Import on the device and driver that exported the texture.',
  'size-mismatch': 'Check the size that the exporter used.',
  'payload-shrunk': 'Find the program that truncated it, then create the texture again.',
  'bad-handle': 'Check the handle, its type and the process id.',
  'exporter-gone': 'Start the exporter again and use its new descriptor.',
  'access-denied': 'Run both programs as the same user.',
  'driver-error': 'Check that the descriptor matches what the exporter created.',
  'out-of-memory': 'Release other textures, or use a smaller one.',
  'out-of-handles': 'Release some textures, or on Linux and macOS raise ulimit -n.',
  'device-lost': 'Release the texture, then create or import it again.',
  timeout: 'If the other program is paused in a debugger, resume it.',
  'importer-crashed':
    'Check that the size, format and allocation size match the exporter, then import it again.',
  'renderer-failed': 'Start it again once the cause is gone.',
  'mutex-timeout': 'Check which key it was last released with, and who holds it.',
  'mutex-abandoned': 'Its contents may be half written. Recreate the texture and its mutex.',
  'mutex-misuse': 'Acquire and release it in turn.',
  'semaphore-timeout': 'Check that the other program signals it, and is not paused.',
  'not-shared': 'Use another handle type or device.',
  released: 'Create or import it again.',
  untrusted: 'Trust this workspace to allow it.',
  cancelled: '',
  internal: 'This is a defect in Texscope; please report it.',
} as const;

export type ErrorCode = keyof typeof REMEDIES;

export const isErrorCode = (code: unknown): code is ErrorCode =>
  typeof code === 'string' && Object.hasOwn(REMEDIES, code);

/** A failure as a user should read it: what went wrong, then what to do. */
export class TexscopeError extends Error {
  override readonly name = 'TexscopeError';

  constructor(
    readonly code: ErrorCode,
    readonly problem: string,
    readonly remedy: string = REMEDIES[code],
  ) {
    super(`${/[.?!]$/.test(problem) ? problem : `${problem}.`} ${remedy}`.trim());
  }

  /** Puts the failed action first: "Cannot import fd 7: it is not open." */
  during(action: string): TexscopeError {
    const cause = this.problem.replace(
      /^(A|An|The|This|That|It|Its|No|There|Another|Process)\b/,
      (word) => word.toLowerCase(),
    );
    return new TexscopeError(this.code, `Cannot ${action}: ${cause}`, this.remedy);
  }
}

/** Accepts anything thrown, including the addon's errors and those sent by a child process. */
export function toTexscopeError(error: unknown): TexscopeError {
  if (error instanceof TexscopeError) return error;
  if (typeof error !== 'object' || error === null) {
    return new TexscopeError('internal', String(error));
  }
  const { code, problem, message, remedy, syscall } = error as Record<string, unknown>;
  const text = String(problem ?? message);
  if (code === 'EMFILE' || code === 'ENFILE') return new TexscopeError('out-of-handles', text);
  if (!isErrorCode(code)) return new TexscopeError(syscall ? 'file-error' : 'internal', text);
  return new TexscopeError(code, text, typeof remedy === 'string' && remedy ? remedy : undefined);
}

/** Runs `work`, and names `action` in whatever it throws. */
export async function attempt<T>(action: string, work: () => Promise<T>): Promise<T> {
  try {
    return await work();
  } catch (error) {
    throw toTexscopeError(error).during(action);
  }
}
