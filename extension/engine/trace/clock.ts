/**
 * The one clock of a trace. Programs stamp their events with the system's monotonic clock, which is
 * the same in every process and never steps, so that their order can be trusted.
 */
const monotonic = () => Number(process.hrtime.bigint()) / 1e6;

/** Added to a stamp, it gives milliseconds since 1970. */
export const CLOCK_ORIGIN = Date.now() - monotonic();

export const traceTime = (): number => CLOCK_ORIGIN + monotonic();
