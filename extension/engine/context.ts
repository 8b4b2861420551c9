import type { Session } from '../core/session';
import type { Addon } from './addon/addon';
import type { DeviceCatalog } from './devices/device-catalog';
import type { Log } from './log';
import type { Platform } from './platform/platform';
import type { ImporterProcess } from './processes/importer-process';
import type { EngineSettings } from './settings';
import type { SpoutRegistry } from './spout/registry';

/** What the parts of one engine share. */
export interface EngineContext {
  /** The folder of the bundles and the native files. */
  readonly distDirectory: string;
  /** Loads on first use, and throws if it cannot. */
  readonly addon: Addon;
  readonly platform: Platform;
  readonly catalog: DeviceCatalog;
  readonly importer: ImporterProcess;
  /** Absent on a system that has no Spout. */
  readonly spout?: SpoutRegistry;
  readonly session: Session;
  readonly log: Log;
  settings(): EngineSettings;
}
