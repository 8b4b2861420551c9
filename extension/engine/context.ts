import type { Session } from '../core/session';
import type { Addon } from './addon/addon';
import type { DeviceCatalog } from './devices/device-catalog';
import type { ImporterProcess } from './processes/importer-process';
import type { Platform } from './platform/platform';

export interface Log {
  info(message: string): void;
  warn(message: string): void;
}

export interface EngineSettings {
  /** Import other programs' handles in a separate process. */
  readonly isolateImports: boolean;
  readonly forceNvExtensions: boolean;
}

/** What the parts of one engine share. */
export interface EngineContext {
  /** The folder of the bundles and the native files. */
  readonly distDirectory: string;
  /** Loads on first use, and throws if it cannot. */
  readonly addon: Addon;
  readonly platform: Platform;
  readonly catalog: DeviceCatalog;
  readonly importer: ImporterProcess;
  readonly session: Session;
  readonly log: Log;
  settings(): EngineSettings;
}
