/** How a self-test reads, in a terminal and in an editor. */
import type { Device } from '../../core/device';
import { counted } from '../../core/text';
import type { Outcome, SelfTestReport, SelfTestRow } from './run';

const MARKS = { passed: 'ok  ', failed: 'FAIL', skipped: 'skip' };

/** In the order of their columns and sections. */
const HEADINGS: Readonly<Record<Outcome, string>> = {
  passed: 'Passed',
  'texscope-failed': 'Texscope failed',
  'driver-cannot': 'Driver cannot',
  'not-tested': 'Not tested',
};
const OUTCOMES = Object.keys(HEADINGS) as Outcome[];

export const deviceLine = ({ id, name, driver }: Device): string => `${id} is ${name}, ${driver}`;

export const rowText = ({ status, route, message }: SelfTestRow): string =>
  `${MARKS[status]}  ${route}${message ? `\n      ${message}` : ''}`;

export const tally = ({ passed, failed, skipped }: SelfTestReport): string =>
  `${passed} passed, ${failed} failed, ${skipped} skipped`;

/** Joins the paragraphs that have any lines. */
export const paragraphs = (all: readonly (readonly string[])[]): string =>
  all.flatMap((lines) => (lines.length > 0 ? lines.join('\n') : [])).join('\n\n');

type Rows = [SelfTestRow, ...SelfTestRow[]];

function groupedBy(rows: readonly SelfTestRow[], keyOf: (row: SelfTestRow) => string): Rows[] {
  const groups = new Map<string, Rows>();
  for (const row of rows) {
    const group = groups.get(keyOf(row));
    if (group) group.push(row);
    else groups.set(keyOf(row), [row]);
  }
  return [...groups.values()];
}

function table(rows: readonly SelfTestRow[]): string[] {
  const shown = OUTCOMES.filter((outcome) => rows.some((row) => row.outcome === outcome));
  const width = rows.reduce((most, { group }) => Math.max(most, group.length), 'Route'.length);
  const line = (name: string, cellOf: (outcome: Outcome) => string) =>
    [name.padEnd(width), ...shown.map((it) => cellOf(it).padStart(HEADINGS[it].length))].join('  ');
  const lines = groupedBy(rows, ({ group }) => group).map((group) =>
    line(group[0].group, (it) => String(group.filter((row) => row.outcome === it).length || '-')),
  );
  return rows.length > 0 ? [line('Route', (outcome) => HEADINGS[outcome]), ...lines] : [];
}

/** Rows that differ only in their format and their numbers have one cause. */
function causeOf({ group, route, code, message = '' }: SelfTestRow): string {
  const [format] = route.slice(group.length).match(/\w+/) ?? [];
  const general = format ? message.replaceAll(format, '') : message;
  return [group, code, general.replace(/0x[\da-f]+|\d[\d,.]*/g, '')].join('\n');
}

function causes(rows: readonly SelfTestRow[], outcome: Outcome, examples: number): string[] {
  const matching = rows.filter((row) => row.outcome === outcome);
  const lines = groupedBy(matching, causeOf).flatMap((alike) => {
    const more = alike.length - examples;
    const routes = alike.slice(0, examples).map(({ route }) => route);
    if (more > 0) routes.push(`${routes.pop() ?? ''}, and ${counted(more, 'more case')}`);
    return [...routes.map((route) => `  ${route}`), `    ${alike[0].message ?? ''}`];
  });
  return lines.length > 0 ? [`${HEADINGS[outcome]}:`, ...lines] : [];
}

/** A line for each route, then each cause once. `examples` is how many failures of a cause it names. */
export function summaryText({ rows, notes }: SelfTestReport, examples = 1): string {
  return paragraphs([
    table(rows),
    causes(rows, 'texscope-failed', examples),
    causes(rows, 'driver-cannot', 1),
    causes(rows, 'not-tested', 1),
    notes.length > 0 ? ['Notes:', ...notes.map((note) => `  ${note}`)] : [],
  ]);
}
