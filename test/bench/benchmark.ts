export interface Measurement {
  /** Its key in the JSON output. */
  readonly name: string;
  readonly value: number;
  /** Without a unit, it is a ratio to a baseline that was measured in the same run. */
  readonly unit?: string;
  readonly atLeast?: number;
  readonly atMost?: number;
}

/** Progress goes to standard error; the runner prints the results. */
export type Benchmark = () => Promise<Measurement[]>;

export function median(values: readonly number[]): number {
  const sorted = values.toSorted((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}
