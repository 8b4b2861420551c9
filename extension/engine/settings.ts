export interface EngineSettings {
  /** Import other programs' handles in a separate process. */
  readonly isolateImports: boolean;
  readonly forceNvExtensions: boolean;
}
