/** Work on whole images, which takes seconds for a large one and so runs on a thread of its own. */
import { join } from 'node:path';
import { parentPort, Worker } from 'node:worker_threads';
import { TexscopeError, toTexscopeError } from '../../core/errors';
import { describeShape } from '../../core/image';
import { decodeImageFile, encodeImage, readImageFile } from '../../core/pixels/files';
import { makePattern } from '../../core/pixels/patterns';
import { convertImage } from '../../core/pixels/texels';

const JOBS = { encodeImage, readImageFile, decodeImageFile, convertImage, makePattern };

type Jobs = typeof JOBS;

interface Order {
  readonly name: keyof Jobs;
  readonly args: unknown[];
}

type Outcome<Value> =
  | { readonly result: Value }
  | { readonly error: Pick<TexscopeError, 'code' | 'problem' | 'remedy'> };

/** Smaller buffers may be Node's shared pool, and are quick to copy. */
const LEAST_MOVED_BYTES = 2 ** 20;

/** The large buffers of bytes and images. Copying them would stall the sender. */
function movable(values: readonly unknown[]): ArrayBuffer[] {
  return values.flatMap((value) => {
    const bytes = value instanceof Object && 'data' in value ? value.data : value;
    const buffer = bytes instanceof Uint8Array ? bytes.buffer : undefined;
    return buffer instanceof ArrayBuffer && buffer.byteLength >= LEAST_MOVED_BYTES ? [buffer] : [];
  });
}

/** When a job only hands its bytes back. A thread would then cost more than the job. */
const IS_INSTANT: { [Name in keyof Jobs]: (...args: Parameters<Jobs[Name]>) => boolean } = {
  encodeImage: (_, type) => type === 'raw',
  readImageFile: (_, type) => type === 'raw',
  decodeImageFile: (_, type) => type === 'raw',
  convertImage: (image, shape) => describeShape(image) === describeShape(shape),
  makePattern: () => false,
};

const run = ({ name, args }: Order) => (JOBS[name] as (...args: unknown[]) => unknown)(...args);

type Result<Name extends keyof Jobs> = Awaited<ReturnType<Jobs[Name]>>;

/** Calls that function of core/pixels on a new thread, which takes the arguments' bytes away. */
export function imageJob<Name extends keyof Jobs>(
  { distDirectory }: { readonly distDirectory: string },
  name: Name,
  ...args: Parameters<Jobs[Name]>
): Promise<Result<Name>> {
  return new Promise((resolve, reject) => {
    if (IS_INSTANT[name](...args)) {
      resolve(run({ name, args }) as Result<Name>);
      return;
    }
    const worker = new Worker(join(distDirectory, 'child.js'), { execArgv: [] });
    worker.once('error', reject);
    worker.once('exit', () =>
      reject(new TexscopeError('internal', "The image's thread ended early")),
    );
    worker.once('message', (outcome: Outcome<Result<Name>>) => {
      if ('result' in outcome) resolve(outcome.result);
      else
        reject(new TexscopeError(outcome.error.code, outcome.error.problem, outcome.error.remedy));
    });
    worker.postMessage({ name, args } satisfies Order, movable(args));
  });
}

async function carryOut(order: Order): Promise<void> {
  try {
    const result = await run(order);
    parentPort?.postMessage({ result }, movable([result]));
  } catch (thrown) {
    const { code, problem, remedy } = toTexscopeError(thrown);
    parentPort?.postMessage({ error: { code, problem, remedy } });
  }
}

/** The thread's side. It ends after one job. */
export function serveImageJob(): void {
  parentPort?.once('message', (order: Order) => void carryOut(order));
}
