import type { Benchmark } from './benchmark';

/** Every benchmark, by the name that selects it on the command line. */
export const BENCHMARKS: Record<string, Benchmark> = {};
