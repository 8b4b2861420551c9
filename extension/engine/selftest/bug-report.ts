/** A self-test as Markdown to paste into a bug: the system, its drivers, and nothing personal. */
import { readFileSync } from 'node:fs';
import { homedir, hostname, release, tmpdir, type, userInfo } from 'node:os';
import { version } from '../../../package.json';
import { anonymised, type Identity } from '../../core/anonymise';
import type { Device } from '../../core/device';
import type { Engine } from '../engine';
import type { SelfTestReport } from './run';
import { deviceLine, paragraphs, summaryText, tally } from './text';

/** Enough to show which formats a failure concerns. */
const EXAMPLES = 6;

/** For facts that some systems do not have. */
function unlessMissing<T>(ask: () => T): T | undefined {
  try {
    return ask();
  } catch {
    return undefined;
  }
}

/** A kernel that its user built may carry any name after its number. */
const kernelNumber = () => /^[\d.]*/.exec(release())?.[0] ?? '';

function identity({ distDirectory }: Engine): Identity {
  const folders = [
    distDirectory,
    process.env.TEXSCOPE_RUNTIME_DIR,
    tmpdir(),
    unlessMissing(homedir),
  ];
  const names = [unlessMissing(() => userInfo().username), hostname(), hostname().split('.')[0]];
  return { folders: folders.flatMap((it) => it ?? []), names: names.flatMap((it) => it ?? []) };
}

function systemLines(engine: Engine, editor: string | undefined): string[] {
  const osRelease = unlessMissing(() => readFileSync('/etc/os-release', 'utf8'));
  const distribution = osRelease?.match(/^PRETTY_NAME="?([^"\n]*)/m)?.[1];
  const kernel = `${type()} ${kernelNumber()}`;
  const { isolateImports, forceNvExtensions } = engine.settings();
  return [
    `Texscope ${version}, in ${editor ?? 'a terminal'}, on Node ${process.versions.node}`,
    [distribution, kernel, process.arch].filter(Boolean).join(', '),
    `Settings: isolateImports ${String(isolateImports)}, forceNvExtensions ${String(forceNvExtensions)}`,
  ];
}

/** Without the UUIDs, since some drivers derive them from the card's serial number. */
const deviceLines = (device: Device): string[] => [
  // Mesa's OpenGL devices have the kernel's release in their names.
  `${deviceLine(device).replace(release(), kernelNumber())} (${device.type}, API ${device.apiVersion})`,
  `  ${device.extensions.join(' ') || 'No extensions for sharing'}`,
];

/** `editor` is the name and version of the editor that it runs in, if any. */
export async function bugReport(
  engine: Engine,
  report: SelfTestReport,
  editor?: string,
): Promise<string> {
  const { devices } = await engine.catalog.inventory();
  const who = identity(engine);
  const rows = report.rows.map((row) => ({ ...row, message: anonymised(row.message ?? '', who) }));
  const notes = report.notes.map((note) => anonymised(note, who));
  const summary = summaryText({ ...report, rows, notes }, EXAMPLES);
  const body = paragraphs([
    systemLines(engine, editor),
    devices.flatMap(deviceLines),
    summary ? [summary] : [],
  ]);
  return `Texscope self-test: ${tally(report)}\n\n\`\`\`text\n${body}\n\`\`\`\n`;
}
