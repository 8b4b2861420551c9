/** Runs `action` soon after the first request, and at most once in each interval. */
export class Throttle {
  private timer?: NodeJS.Timeout;
  private lastRun = -Infinity;

  constructor(
    private readonly intervalMs: number,
    private readonly action: () => void,
  ) {}

  request(): void {
    const wait = Math.max(0, this.lastRun + this.intervalMs - performance.now());
    this.timer ??= setTimeout(() => this.run(), wait);
  }

  /** Does what is pending now. */
  flush(): void {
    if (this.timer) this.run();
  }

  dispose(): void {
    clearTimeout(this.timer);
    this.timer = undefined;
  }

  private run(): void {
    this.dispose();
    this.lastRun = performance.now();
    this.action();
  }
}
