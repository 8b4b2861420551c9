import type { Descriptor } from '../../core/descriptor';
import type { Api, Device } from '../../core/device';
import type { Peer } from '../../core/session';
import type { Args, GpuMethod, Handles, Result } from '../addon/gpu-calls';

/** Another program's handles, made valid in this process. */
export interface Obtained {
  readonly handles: Handles;
  /** What the system or a driver says of them. It overrides what was declared. */
  readonly queried: Descriptor;
  /** The likeliest values for what was neither declared nor queried. */
  readonly assumed?: Descriptor;
  readonly notes?: readonly string[];
  /** The API that has opened them already, to learn what they hold. */
  readonly openedBy?: Api;
  /** The assumed handle type may be wrong, which only `openedBy` is sure to survive. */
  readonly typeIsUncertain?: boolean;
  /** The handles cannot be lent to the importer process. */
  readonly staysInProcess?: boolean;
  /** Throws if `device` certainly cannot import them, where the driver itself might not notice. */
  checkDevice?(device: Device): void;
  close(): void;
}

/** Handles of this process, on offer to a child until `end`. */
export interface Loan {
  readonly ticket: unknown;
  end(): void;
}

export interface RunningProcess extends Peer {
  /** Tells this process from a later one with the same id. */
  readonly started?: string;
}

/** How a platform asks the graphics drivers what a handle is. */
export interface Drivers {
  devices(api: Api): Promise<Device[]>;
  /** Makes a call that takes `handles`, in a process where a driver's crash does no harm. */
  examine<M extends GpuMethod>(
    held: Pick<Obtained, 'handles'>,
    method: M,
    args: Omit<Args<M>, 'handles'>,
  ): Promise<Result<M>>;
}

/** What differs between operating systems. */
export interface Platform {
  readonly apis: readonly Api[];
  /** Whether a handle can mean the same in every process, as a KMT handle does. */
  readonly hasGlobalHandles: boolean;
  obtain(declared: Descriptor, drivers: Drivers): Promise<Obtained>;
  lend(held: Pick<Obtained, 'handles'>): Loan;
  /** The child's side of `lend`. */
  borrow(ticket: unknown): Promise<Pick<Obtained, 'handles' | 'close'>>;
  /** Throws if the memory has shrunk since `handles` were made. */
  checkIntact?(handles: Handles): void;
  /** Undefined once the process has ended. */
  process(pid: number): RunningProcess | undefined;
  /** The milliseconds that a process has spent running. */
  cpuTimeOf?(pid: number): number;
  /** The folders where some programs' files land when they write to `directory`. */
  redirectionsOf?(directory: string): Promise<string[]>;
  /** `directory`, or another private one where every program's files stay where it puts them. */
  unredirected?(directory: string): string;
  /** Whether this process, and so each that it starts, runs as administrator. */
  isElevated?(): boolean;
}
