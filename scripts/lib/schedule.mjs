/** Runs stages side by side, each after those that it builds on. */
import { Refusal } from './run.mjs';

/** @import { Need } from './system-packages.mjs' */

/** @typedef {{ passed: number, failed: number, skipped: number, flaky: number }} Counts */

/**
 * @typedef {object} Stage
 * @property {readonly string[]} [after]
 * @property {readonly Need[]} [needs]
 * @property {boolean} [runsHere] False on a system that it is not written for.
 * @property {boolean} [onlyByName] Too slow for every run.
 * @property {(tools: { output(text: string): void, count(tests: Counts): void }) => Promise<void>} run
 */

/** @typedef {Counts & { name: string, ok: boolean, seconds: number, log: string }} Outcome */

/**
 * The named stages and all that they build on, in the table's order.
 * @param {Record<string, Stage>} stages
 * @param {readonly string[]} names None means the usual ones.
 */
export function chooseStages(stages, names) {
  const usual = Object.keys(stages).filter((name) => !stages[name]?.onlyByName);
  const chosen = new Set(names.length > 0 ? names : usual);
  for (const name of chosen) {
    if (!Object.hasOwn(stages, name)) {
      throw new Refusal(`There is no stage "${name}". Use ${Object.keys(stages).join(', ')}.`);
    }
    for (const earlier of stages[name]?.after ?? []) chosen.add(earlier);
  }
  return new Map(Object.entries(stages).filter(([name]) => chosen.has(name)));
}

/**
 * Why each stage that cannot run on this machine is skipped.
 * @param {ReadonlyMap<string, Stage>} stages
 * @param {(need: Need) => string | undefined} whyUnmet
 */
export function skippedStages(stages, whyUnmet) {
  /**
   * @param {string} name
   * @returns {string | undefined}
   */
  function reason(name) {
    const { runsHere, needs = [], after = [] } = stages.get(name) ?? {};
    if (runsHere === false) return 'it does not run on this system';
    // Installing a compiler would not help a stage that also needs Linux, so the compiler comes last.
    const ranked = [...needs].sort((a, b) => Number(a === 'build') - Number(b === 'build'));
    const unmet = ranked.map(whyUnmet).find(Boolean);
    const earlier = after.find(reason);
    return unmet ?? (earlier && `it needs the stage ${earlier}`);
  }
  /** @type {Map<string, string>} */
  const skipped = new Map();
  for (const name of stages.keys()) {
    const why = reason(name);
    if (why) skipped.set(name, why);
  }
  return skipped;
}

/**
 * @param {string} name
 * @param {Stage} stage
 * @param {string} [blocker] An earlier stage that failed.
 * @returns {Promise<Outcome>}
 */
async function runStage(name, stage, blocker) {
  const outcome = {
    name,
    ok: true,
    seconds: 0,
    log: '',
    passed: 0,
    failed: 0,
    skipped: 0,
    flaky: 0,
  };
  const start = performance.now();
  try {
    if (blocker) throw new Refusal(`Not run, because ${blocker} failed.`);
    await stage.run({
      output: (text) => (outcome.log += text),
      count: (tests) => Object.assign(outcome, tests),
    });
  } catch (error) {
    const text = error instanceof Refusal ? error.message : /** @type {Error} */ (error).stack;
    // A check, a build or a crashed suite fails no test of its own, but must show in the sum.
    Object.assign(outcome, { ok: false, failed: outcome.failed || 1 });
    outcome.log += `${text}\n`;
  }
  return { ...outcome, seconds: (performance.now() - start) / 1000 };
}

/**
 * @param {ReadonlyMap<string, Stage>} stages
 * @param {number} lanes How many may run at once.
 * @param {(outcome: Outcome) => void} onOutcome
 */
export async function runStages(stages, lanes, onOutcome) {
  const waiting = new Map(stages);
  /** @type {Map<string, Outcome>} */
  const outcomes = new Map();
  /** @type {Map<string, Promise<Outcome>>} */
  const running = new Map();
  while (outcomes.size < stages.size) {
    for (const [name, stage] of waiting) {
      const earlier = (stage.after ?? []).filter((other) => stages.has(other));
      if (running.size >= lanes || !earlier.every((other) => outcomes.has(other))) continue;
      waiting.delete(name);
      const blocker = earlier.find((other) => !outcomes.get(other)?.ok);
      running.set(name, runStage(name, stage, blocker));
    }
    const outcome = await Promise.race(running.values());
    running.delete(outcome.name);
    outcomes.set(outcome.name, outcome);
    onOutcome(outcome);
  }
  return [...outcomes.values()];
}

/**
 * The run's last line. CI reads its beginning. A flaky test passed only on its retry, and is
 * counted neither as passed nor as failed.
 * @param {readonly Counts[]} outcomes
 * @param {number} leftOut The number of stages that were skipped.
 */
export function totalLine(outcomes, leftOut) {
  const sum = (/** @type {keyof Counts} */ key) =>
    outcomes.reduce((total, outcome) => total + outcome[key], 0);
  const [skipped, flaky] = [sum('skipped') + leftOut, sum('flaky')];
  return [
    `${sum('passed')} passed, ${sum('failed')} failed`,
    ...(skipped + flaky > 0 ? [`${skipped} skipped`] : []),
    ...(flaky > 0 ? [`${flaky} flaky`] : []),
  ].join(', ');
}
