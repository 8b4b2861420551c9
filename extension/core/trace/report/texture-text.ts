/** One traced texture for reading: its sides in columns, and their timeline in lanes. */
import type { Finding } from '../../rules/finding';
import { describePlace, findingLines } from '../../rules/finding-text';
import { counted } from '../../text';
import { FIELDS } from './fields';
import type { ReportSide, ReportTexture, TimelineEntry } from './report';

export const describeSide = ({ role, process, pid }: ReportSide): string =>
  `${role} ${process} (pid ${pid})`;

/** "250x250 R8G8B8A8_UNORM", or undefined where no image is bound. */
export function shapeOf({ sides }: ReportTexture): string | undefined {
  const values = sides.find((side) => side.values.size)?.values;
  return values && [values.size, values.format].filter(Boolean).join(' ');
}

/** The fields that any side knows, each with one value for each side. */
export const comparedFields = ({ sides, differing }: ReportTexture) =>
  Object.entries(FIELDS)
    .map(([field, { label }]) => ({
      field,
      label,
      differs: differing.includes(field),
      values: sides.map((side) => side.values[field]),
    }))
    .filter(({ values }) => values.some((value) => value !== undefined));

export const elapsed = (timeline: readonly TimelineEntry[], { time }: TimelineEntry): string =>
  `${(time - (timeline[0]?.time ?? time)).toFixed(1)} ms`;

function table(rows: readonly (readonly string[])[]): string[] {
  const widths =
    rows[0]?.map((_, i) => rows.reduce((most, row) => Math.max(most, row[i]?.length ?? 0), 0)) ??
    [];
  const lines = rows.map((row) =>
    row
      .map((cell, i) => cell.padEnd(widths[i] ?? 0))
      .join(' │ ')
      .trimEnd(),
  );
  return lines.toSpliced(1, 0, widths.map((width) => '─'.repeat(width)).join('─┼─'));
}

const MOST_COLUMNS = 8;

export function textureText(texture: ReportTexture, findings: readonly Finding[]): string {
  const { name, timeline, mutex, semaphores, skippedEntries } = texture;
  const sides = texture.sides.slice(0, MOST_COLUMNS);
  const fields = comparedFields({ ...texture, sides }).map(({ label, differs, values }) => [
    `${differs ? '≠' : ' '} ${label}`,
    ...values.map((value) => value ?? ''),
  ]);
  const pids = [...new Set([...sides, ...timeline].map(({ pid }) => pid))].slice(0, MOST_COLUMNS);
  const lanes = pids.map((pid) => {
    const side = sides.find((it) => it.pid === pid);
    return side ? describeSide(side) : `pid ${pid}`;
  });
  const entries = timeline.map((entry) => [
    elapsed(timeline, entry).padStart(10),
    ...pids.map((pid) => (pid === entry.pid ? entry.text : '')),
    entry.site ? `${describePlace(entry.site)} ${entry.site.call}` : '',
    String(entry.thread),
  ]);
  const sections = [
    [
      name,
      ...(mutex ? [`Keyed mutex: ${mutex}`] : []),
      ...semaphores.map((text) => `Semaphore: ${text}`),
    ],
    table([['', ...sides.map(describeSide)], ...fields]),
    table([['', ...lanes, 'call', 'thread'], ...entries]),
    skippedEntries > 0
      ? [
          `${counted(skippedEntries, 'entry', 'entries')} between the first and the latest were not kept.`,
        ]
      : [],
    texture.frameNotes ?? [],
    ...findings.map(findingLines),
  ];
  return sections
    .filter((lines) => lines.length > 0)
    .map((lines) => `${lines.join('\n')}\n`)
    .join('\n');
}
