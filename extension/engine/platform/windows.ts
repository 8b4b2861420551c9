import { definedFields } from '../../core/defined-fields';
import type { Descriptor } from '../../core/descriptor';
import type { Api } from '../../core/device';
import { TexscopeError } from '../../core/errors';
import { HANDLE_TYPES } from '../../core/handle-types';
import { plainText, quoted } from '../../core/text';
import type { EngineContext } from '../context';
import type { Handles } from '../addon/gpu-calls';
import type { OsCalls } from '../addon/os-calls';
import { listPublications } from '../textures/publications';
import { chainCases } from '../selftest/windows-chains';
import { SpoutRegistry } from '../spout/registry';
import type { Loan, Obtained, Platform, RunningProcess } from './platform';
import type { WindowsCalls } from './windows-calls';
import { copyHandles, type ForeignHandles, type OpenHandles, openHandles } from './windows-handles';
import { identify } from './windows-identify';

/** Where handles are NT handles, which are copied between processes, or global KMT numbers. */
export class WindowsPlatform implements Platform {
  readonly apis: readonly Api[] = ['vulkan', 'd3d11', 'd3d12', 'd3d9', 'opengl'];
  readonly spout = new SpoutRegistry(() => this.os);
  readonly selfTests = chainCases;

  constructor(private readonly loadOs: () => OsCalls) {}

  private get os(): WindowsCalls {
    return this.loadOs() as WindowsCalls;
  }

  async obtain(given: Descriptor, context: EngineContext): Promise<Obtained & OpenHandles> {
    const kind = given.handleType && HANDLE_TYPES[given.handleType].kind;
    if (kind === 'fd' || kind === 'metal') {
      throw new TexscopeError(
        'unsupported',
        `A handle of type ${given.handleType ?? ''} needs ${kind === 'fd' ? 'Linux' : 'macOS'}`,
        'Run Texscope on the machine that runs the exporter.',
      );
    }
    const published = await this.publicationOf(given, context);
    const declared = { ...published, ...definedFields(given) };
    const open = await openHandles(this.os, declared);
    try {
      const handles = this.examined(open, declared);
      const { queried, assumed, notes } = await identify(context, open, declared);
      const matched = given.handle !== undefined && published?.name;
      return {
        ...open,
        handles,
        queried: { ...queried, pid: open.pid },
        assumed: { ...assumed, ...published },
        notes: matched ? [`Taken for ${quoted(matched)}, which has this handle.`, ...notes] : notes,
      };
    } catch (error) {
      open.close();
      throw error;
    }
  }

  lend(obtained: Obtained): Loan {
    const { handles, kmt } = obtained as Obtained & OpenHandles;
    return { ticket: { handles, kmt, pid: process.pid }, end: () => undefined };
  }

  borrow(ticket: unknown): Promise<OpenHandles> {
    return copyHandles(this.os, ticket as ForeignHandles);
  }

  process(pid: number): RunningProcess | undefined {
    const { running, name, started } = this.os.processInfo({ pid });
    return running ? { pid, name: name && plainText(name), started } : undefined;
  }

  async foreignPublications(): Promise<Descriptor[]> {
    return (await this.spout.senders()).flatMap(({ descriptor }) => descriptor ?? []);
  }

  /** The texture on offer that a Spout name, or a handle with no pid, stands for. */
  private async publicationOf(given: Descriptor, context: EngineContext) {
    const { handle, pid, socket, spout } = given;
    if (handle === undefined && spout !== undefined) return this.spout.descriptor(spout);
    if (handle === undefined || (pid ?? socket ?? spout) !== undefined) return undefined;
    const fields = ['handle', 'handleType', 'width', 'height'] as const;
    const matches = (await listPublications(context)).filter((other) =>
      fields.every((field) => given[field] === undefined || given[field] === other[field]),
    );
    // A KMT handle that is listed twice is one texture. Two NT handles may only share a number.
    const [first, second] = matches;
    return second && first?.handleType !== 'D3D11_TEXTURE_KMT' ? undefined : first;
  }

  /** Throws for an NT handle that holds no memory, before any driver sees it. */
  private examined({ handles, kmt }: OpenHandles, { handleType }: Descriptor): Handles {
    if (kmt.memory) return handles;
    const { kind, name, size } = this.os.describePayload({ handle: handles.memory });
    const host = handleType === 'HOST_ALLOCATION';
    if (kind === 'memory' || (kind === 'device' && !host)) {
      return { ...handles, payloadSize: host ? size : undefined };
    }
    throw new TexscopeError(
      'bad-handle',
      `It is an object of type ${quoted(name)}, not ${host ? 'a file mapping' : 'GPU memory'}`,
      'Check the handle and the pid; the exporter may have closed it, and the number been reused.',
    );
  }
}
