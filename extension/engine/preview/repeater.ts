/** Runs a job when asked, never twice at once. Requests made meanwhile become one more run. */
export class Repeater {
  private wanted = false;
  private hurried = false;
  private running = false;
  private rest?: NodeJS.Timeout;
  private stopped = false;

  /** @param restAfter How long to wait after a run that took `tookMs`. */
  constructor(
    private readonly job: () => Promise<void>,
    private readonly onError: (error: unknown) => void,
    private readonly restAfter: (tookMs: number) => number = () => 0,
  ) {}

  request(): void {
    this.wanted = true;
    if (!this.running && !this.rest && !this.stopped) void this.run();
  }

  /** A request that does not wait for the rest to end. */
  hurry(): void {
    this.hurried = true;
    this.endRest();
    this.request();
  }

  stop(): void {
    this.stopped = true;
    this.endRest();
  }

  private endRest(): void {
    clearTimeout(this.rest);
    this.rest = undefined;
  }

  private async run(): Promise<void> {
    [this.running, this.wanted, this.hurried] = [true, false, false];
    const began = performance.now();
    await this.job().catch((error: unknown) => {
      if (!this.stopped) this.onError(error);
    });
    this.running = false;
    this.restFor(this.restAfter(performance.now() - began));
  }

  private restFor(ms: number): void {
    const resume = () => {
      this.rest = undefined;
      if (this.wanted) this.request();
    };
    if (ms >= 1 && !this.hurried && !this.stopped) this.rest = setTimeout(resume, ms);
    else resume();
  }
}
