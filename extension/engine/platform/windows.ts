import type { Descriptor } from '../../core/descriptor';
import type { Api } from '../../core/device';
import { TexscopeError } from '../../core/errors';
import { HANDLE_TYPES } from '../../core/handle-types';
import { plainText, quoted } from '../../core/text';
import type { Handles } from '../addon/gpu-calls';
import type { OsCalls } from '../addon/os-calls';
import type { Drivers, Loan, Obtained, Platform, RunningProcess } from './platform';
import type { WindowsCalls } from './windows-calls';
import { copyHandles, type ForeignHandles, type OpenHandles, openHandles } from './windows-handles';
import { identify } from './windows-identify';
import { outsideAppData, packagedCopiesOf } from './windows-packages';

/** Where handles are NT handles, which are copied between processes, or global KMT numbers. */
export class WindowsPlatform implements Platform {
  readonly apis: readonly Api[] = ['vulkan', 'd3d11', 'd3d12', 'd3d9', 'opengl'];
  readonly hasGlobalHandles = true;
  readonly redirectionsOf = packagedCopiesOf;
  readonly unredirected = outsideAppData;

  constructor(private readonly loadOs: () => OsCalls) {}

  private get os(): WindowsCalls {
    return this.loadOs() as WindowsCalls;
  }

  async obtain(declared: Descriptor, drivers: Drivers): Promise<Obtained & OpenHandles> {
    const kind = declared.handleType && HANDLE_TYPES[declared.handleType].kind;
    if (kind === 'fd' || kind === 'metal') {
      throw new TexscopeError(
        'unsupported',
        `A handle of type ${declared.handleType ?? ''} needs ${kind === 'fd' ? 'Linux' : 'macOS'}`,
        'Run Texscope on the machine that runs the exporter.',
      );
    }
    const open = await openHandles(this.os, declared);
    try {
      const handles = this.examined(open, declared);
      const findings = await identify(drivers, open, declared);
      return { ...open, ...findings, handles, queried: { ...findings.queried, pid: open.pid } };
    } catch (error) {
      open.close();
      throw error;
    }
  }

  lend(held: Pick<Obtained, 'handles'>): Loan {
    const { handles, kmt } = held as OpenHandles;
    return { ticket: { handles, kmt, pid: process.pid }, end: () => undefined };
  }

  borrow(ticket: unknown): Promise<OpenHandles> {
    return copyHandles(this.os, ticket as ForeignHandles);
  }

  process(pid: number): RunningProcess | undefined {
    const { running, name, started } = this.os.processInfo({ pid });
    return running ? { pid, name: name && plainText(name), started } : undefined;
  }

  cpuTimeOf(pid: number): number {
    return this.os.cpuTime({ pid }).ms;
  }

  isElevated(): boolean {
    return this.os.isElevated({}).yes;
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
