import type { Engine } from '../engine';

/** One row of the self-test. */
export interface SelfTestCase {
  /** The route in full: "vulkan:0 to opengl:0: OPAQUE_FD, R8_UNORM, linear". */
  readonly route: string;
  /** The line of the summary that counts it: "vulkan:0 to opengl:0: OPAQUE_FD". By default its own. */
  readonly group?: string;
  /** Why this machine cannot run it. */
  readonly skip?: string;
  /** Throws if the route does not work. Returns the driver's reason, if the driver cannot do it. */
  run?(engine: Engine): Promise<unknown>;
}
