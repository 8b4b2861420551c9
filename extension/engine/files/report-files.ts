/** The kinds of file that a trace can be written as. */
import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { version } from '../../../package.json';
import { htmlOf } from '../../core/trace/output/html';
import { sarifOf } from '../../core/trace/output/sarif';
import { traceEventsOf } from '../../core/trace/output/trace-events';
import { sift } from '../../core/trace/report/ignore';
import { REPORT_SUFFIX, reportText, type TraceReport } from '../../core/trace/report/report';

export interface OutputContext {
  readonly distDirectory: string;
  readonly sourceRoot?: string;
  /** Patterns of RULE[:MODULE]. */
  readonly ignore: readonly string[];
}

interface ReportFile {
  readonly title: string;
  readonly purpose: string;
  readonly suffix: string;
  readonly text: (report: TraceReport, context: OutputContext) => string | Promise<string>;
}

/** By the flags that ask for them. */
export const REPORT_FILES = {
  report: {
    title: 'Trace report',
    purpose: 'the whole report as JSON, which VS Code and "texscope report" open',
    suffix: REPORT_SUFFIX,
    text: reportText,
  },
  html: {
    title: 'Web page',
    purpose: 'one page with the findings, sides, timeline and frames',
    suffix: '.html',
    text: async (report, { distDirectory, ignore }) => {
      const asset = (type: string) => readFile(join(distDirectory, `trace-page.${type}`), 'utf8');
      return htmlOf(sift(report, ignore), { script: await asset('js'), style: await asset('css') });
    },
  },
  sarif: {
    title: 'SARIF',
    purpose: 'the findings as SARIF 2.1.0, for code scanning',
    suffix: '.sarif',
    text: (report, { sourceRoot, ignore }) =>
      `${JSON.stringify(sarifOf(sift(report, ignore), { version, sourceRoot }), null, 1)}\n`,
  },
  timeline: {
    title: 'Trace Event JSON',
    purpose: 'the timeline as Trace Event JSON, for Perfetto',
    suffix: '.timeline.json',
    text: (report, { ignore }) => `${JSON.stringify(traceEventsOf(sift(report, ignore)))}\n`,
  },
} as const satisfies Record<string, ReportFile>;

export type ReportFileType = keyof typeof REPORT_FILES;

export const REPORT_FILE_TYPES = Object.keys(REPORT_FILES) as ReportFileType[];
