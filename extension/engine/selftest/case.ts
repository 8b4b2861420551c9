import type { Engine } from '../engine';

/** One row of the self-test. */
export interface SelfTestCase {
  readonly route: string;
  /** Why this machine cannot run it. */
  readonly skip?: string;
  /** Throws if the route does not work. Returns a reason if it turns out that it cannot run. */
  run?(engine: Engine): Promise<unknown>;
}
