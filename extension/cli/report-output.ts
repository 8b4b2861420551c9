/** What "trace" and "report" both do with a report: print it, write its files, and set the status. */
import { resolve } from 'node:path';
import { Option } from 'commander';
import { TexscopeError } from '../core/errors';
import { findingLines } from '../core/rules/finding-text';
import { FAIL_LEVELS, type FailLevel, failsAt, sift } from '../core/trace/report/ignore';
import type { TraceReport } from '../core/trace/report/report';
import { caveats, frameLines, isIncomplete, summary } from '../core/trace/report/report-text';
import { REPORT_FILE_TYPES, REPORT_FILES, type ReportFileType } from '../engine/files/report-files';
import { EXIT } from './output';
import { type ReservedFile, reserveFile } from './reserved-file';

export type OutputFlags = Readonly<Partial<Record<ReportFileType, string>>> & {
  readonly ignore?: readonly string[];
  readonly failOn: FailLevel;
};

export const outputOptions = (): Option[] => [
  ...REPORT_FILE_TYPES.map(
    (type) => new Option(`--${type} <file>`, `also write ${REPORT_FILES[type].purpose}`),
  ),
  new Option(
    '--ignore <rule[:module]>',
    "leave out a rule's findings, or only those in one program or library; repeatable",
  ).argParser((pattern, earlier: string[] | undefined) => [...(earlier ?? []), pattern]),
  new Option('--fail-on <level>', 'the least finding that makes the exit status 1')
    .choices(FAIL_LEVELS)
    .default('warning'),
];

function chosenFiles(flags: OutputFlags, input: string | undefined) {
  const chosen = REPORT_FILE_TYPES.flatMap((type) => {
    const path = flags[type];
    return path === undefined ? [] : [{ type, path }];
  });
  const uses = new Map(input === undefined ? [] : [[resolve(input), 'the report that is read']]);
  for (const { type, path } of chosen) {
    const other = uses.get(resolve(path));
    if (other !== undefined && !path.startsWith('/dev/')) {
      const problem = `--${type} would overwrite ${path}, which is ${other}`;
      throw new TexscopeError('bad-input', problem, 'Choose another file.');
    }
    uses.set(resolve(path), `the file of --${type}`);
  }
  return chosen;
}

/** The files are opened before `getReport` is called, so that a wrong path does not cost a run. */
export async function outputReport(
  flags: OutputFlags,
  getReport: () => TraceReport | Promise<TraceReport>,
  input?: string,
): Promise<void> {
  const { ignore = [], failOn } = flags;
  const files = new Map<ReportFileType, ReservedFile>();
  try {
    for (const { type, path } of chosenFiles(flags, input))
      files.set(type, await reserveFile(path));
    const whole = await getReport();
    const report = sift(whole, ignore);
    // Printed first, so that a full disk does not lose the findings too.
    for (const finding of report.findings) console.log(findingLines(finding).join('\n'));
    for (const line of [...frameLines(report), ...caveats(report), summary(report)])
      console.error(`texscope: ${line}`);
    const context = { distDirectory: __dirname, sourceRoot: process.cwd(), ignore };
    for (const [type, file] of files)
      await file.write(await REPORT_FILES[type].text(whole, context));

    if (report.findings.some((finding) => failsAt(failOn, finding)))
      process.exitCode = EXIT.faultsFound;
    else process.exitCode = isIncomplete(report) ? EXIT.couldNot : EXIT.fine;
  } finally {
    for (const file of files.values()) await file.close();
  }
}
