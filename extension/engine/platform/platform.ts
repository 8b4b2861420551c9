import type { Descriptor } from '../../core/descriptor';
import type { Api, Device } from '../../core/device';
import type { Peer } from '../../core/session';
import type { EngineContext } from '../context';
import type { Handles } from '../addon/gpu-calls';
import type { SelfTestCase } from '../selftest/cases';
import type { SpoutRegistry } from '../spout/registry';

/** Another program's handles, made valid in this process. */
export interface Obtained {
  readonly handles: Handles;
  /** What the system or a driver says of them. It overrides what was declared. */
  readonly queried: Descriptor;
  /** The likeliest values for what was neither declared nor queried. */
  readonly assumed?: Descriptor;
  readonly notes?: readonly string[];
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

/** What differs between operating systems. */
export interface Platform {
  readonly apis: readonly Api[];
  obtain(declared: Descriptor, context: EngineContext): Promise<Obtained>;
  lend(obtained: Obtained): Loan;
  /** The child's side of `lend`. */
  borrow(ticket: unknown): Promise<Pick<Obtained, 'handles' | 'close'>>;
  /** Throws if the memory has shrunk since `handles` were made. */
  checkIntact?(handles: Handles): void;
  /** Undefined once the process has ended. */
  process(pid: number): RunningProcess | undefined;
  /** Textures on offer through something other than Texscope's own directory. */
  foreignPublications?(): Promise<Descriptor[]>;
  readonly spout?: SpoutRegistry;
  /** Checks that do not follow from the capability table. */
  selfTests?(context: EngineContext): Promise<SelfTestCase[]>;
}
