/** Findings as a terminal, a tooltip or the Problems view shows them. */
import { baseName, counted, hex, plainText } from '../text';
import { type CallSite, type Finding, SEVERITIES } from './finding';

/** "main.cpp:12", or "libengine.so+0x1a2b" without debug information. */
export function describePlace({ file, line, stack }: CallSite, shorten = baseName): string {
  if (file !== undefined) return plainText(`${shorten(file)}:${line ?? 1}`, 1000);
  const [frame] = stack;
  if (!frame) return 'an unknown place';
  const where = `${baseName(frame.module)}+${hex(frame.offset)}`;
  return plainText(frame.function ? `${frame.function} (${where})` : where);
}

export const describeSite = (site: CallSite, shorten = baseName): string =>
  `${site.call} in ${site.process} (pid ${site.pid}), at ${describePlace(site, shorten)}`;

/** The lines that follow a finding's message. */
export const explanation = ({ symptom, fix, vuid }: Finding): string[] =>
  [symptom && `Symptom: ${symptom}`, fix && `Fix: ${fix}`, vuid && `Valid usage: ${vuid}`].filter(
    (line): line is string => !!line,
  );

/** In the form that compilers use, so that editors and CI systems link to the line. */
export function findingLines(item: Finding & { readonly count?: number }): string[] {
  const whole = (path: string) => path;
  const [site] = item.sites;
  const place = site?.file === undefined ? '' : `${describePlace(site, whole)}: `;
  const times = (item.count ?? 1) > 1 ? ` (${counted(item.count ?? 1, 'time')})` : '';
  const details = [...explanation(item), ...item.sites.map((it) => describeSite(it, whole))];
  return [
    `${place}${item.severity}: ${item.message}${times} [${item.rule}]`,
    ...details.map((line) => `    ${line}`),
  ];
}

/** "2 errors, 1 warning", or "no faults". */
export function tally(findings: readonly Finding[]): string {
  const counts = SEVERITIES.map((level) => findings.filter((it) => it.severity === level).length);
  const [errors = 0, warnings = 0, notes = 0] = counts;
  return [
    errors + warnings === 0 && 'no faults',
    errors > 0 && counted(errors, 'error'),
    warnings > 0 && counted(warnings, 'warning'),
    notes > 0 && counted(notes, 'note'),
  ]
    .filter(Boolean)
    .join(', ');
}
