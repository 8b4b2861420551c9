/** What teams and CI take from a report: ignoring, SARIF, Trace Event JSON and the HTML page. */
import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import Ajv from 'ajv-draft-04';
import addFormats from 'ajv-formats';
import { PNG } from 'pngjs';
import { describe, expect, test } from 'vitest';
import { htmlOf } from '../../../extension/core/trace/output/html';
import { sarifOf } from '../../../extension/core/trace/output/sarif';
import { traceEventsOf } from '../../../extension/core/trace/output/trace-events';
import { checkIgnorePattern, moduleOf, sift } from '../../../extension/core/trace/report/ignore';
import { parseReport } from '../../../extension/core/trace/report/report';
import { madeUpReport } from '../../support/trace/made-up-report';

const RELEASED = parseReport(
  readFileSync(join(import.meta.dirname, '..', 'released', 'report-1.texscope-trace.json')),
);
const HOSTILE = '</script><img src=x onerror=alert(1)> [a](javascript:b) {0} "\'&';

/** A report with one finding, at this site. */
function foundAt(site: object, fields: object = {}) {
  const report = madeUpReport();
  const [finding] = report.findings;
  return {
    ...report,
    findings: [{ ...finding, sites: [{ ...finding.sites[0], ...site }], ...fields }],
  };
}

describe('ignoring', () => {
  const stack = [
    { module: '/usr/lib/libopenxr_monado.so.25.0', offset: 1 },
    { module: '/opt/libgame.so', offset: 2 },
  ];
  const inRuntime = foundAt({ process: 'Hello.exe', stack });

  test.each([
    ['access-race', true],
    ['access-race:libopenxr_monado.so.25.0', true],
    ['access-race:libopenxr_monado.so', true],
    ['access-race:libopenxr_monado', true],
    ['access-race:/usr/lib/libopenxr_monado.so.25.0', true],
    ['access-race:hello', true],
    ['access-race:libopenxr', false],
    ['access-race:libgame.so', false],
    ['access-race:', false],
    ['format-mismatch:hello', false],
  ])('%s matches: %s', (pattern, matches) => {
    const { findings, ignored } = sift(inRuntime, ['handle-leak', pattern]);
    expect([findings.length, ignored.map((it) => it.ignoredBy)]).toEqual(
      matches ? [0, [pattern]] : [1, []],
    );
  });

  test('takes a Windows path, and suggests a module that outlasts an upgrade', () => {
    const module = String.raw`C:\XR\runtime.dll`;
    expect(
      sift(foundAt({ stack: [{ module, offset: 1 }] }), [`access-race:${module}`]).findings,
    ).toEqual([]);
    expect(moduleOf(inRuntime.findings[0])).toBe('libopenxr_monado.so');
  });

  test('refuses what could never match, but knows the rules of a later release', () => {
    expect(() => checkIgnorePattern('format-mismach:x')).toThrow('Did you mean format-mismatch?');
    expect(() => checkIgnorePattern('handle-leak:')).toThrow('names no module');
    expect(() => checkIgnorePattern('later')).toThrow('no rule "later"');
    expect(() =>
      checkIgnorePattern('later', foundAt({}, { rule: 'later' }).findings),
    ).not.toThrow();
  });
});

describe('SARIF', () => {
  const require = createRequire(import.meta.url);
  // The schema has a pattern that only a regular expression without the "u" flag takes.
  const ajv = addFormats(new Ajv({ strict: false, unicodeRegExp: false, allErrors: true }));
  const validate = ajv.compile(require('@microsoft/jest-sarif/lib/schemas/sarif-2.1.0-rtm.5.json'));
  const errorsOf = (log: unknown) => (validate(log) ? [] : validate.errors);
  function runOf(report, ignore: string[] = [], sourceRoot?: string) {
    const log = JSON.parse(
      JSON.stringify(sarifOf(sift(report, ignore), { version: '1.0.0', sourceRoot })),
    );
    expect(errorsOf(log)).toEqual([]);
    return log.runs[0];
  }

  test('is checked by a schema that can refuse', () => {
    const run = runOf(RELEASED);
    run.results[0].level = 'info';
    run.results[0].locations[0].physicalLocation.artifactLocation.uri = 'a b';
    expect(errorsOf({ version: '2.1.0', runs: [run] })).toHaveLength(2);
  });

  test('has each finding at its line, and an ignored one as suppressed', () => {
    const { results, tool } = runOf(madeUpReport(), ['usage-mismatch:player'], '/src');
    const at = (uri, startLine) => [
      {
        physicalLocation: {
          artifactLocation: { uri, uriBaseId: 'SRCROOT' },
          region: { startLine },
        },
      },
    ];
    expect(results).toMatchObject([
      {
        ruleId: 'access-race',
        level: 'error',
        locations: at('player.cpp', 40),
        relatedLocations: at('engine.cpp', 20),
        suppressions: [],
      },
      {
        ruleId: 'usage-mismatch',
        level: 'warning',
        occurrenceCount: 3,
        suppressions: [{ kind: 'external' }],
      },
    ]);
    expect(results.map(({ ruleIndex }) => tool.driver.rules[ruleIndex].id)).toEqual([
      'access-race',
      'usage-mismatch',
    ]);
  });

  test.each([
    ['/my src/é#1.cpp', '/other', 'file:///my%20src/%C3%A9%231.cpp'],
    ['/srcs/a.cpp', '/src', 'file:///srcs/a.cpp'],
    [String.raw`D:\ci\src\a b.cpp`, String.raw`d:\CI`, 'src/a%20b.cpp'],
    [String.raw`D:\ci\a.cpp`, '/', 'file:///D:/ci/a.cpp'],
    [String.raw`\\server\share\a.cpp`, undefined, 'file://server/share/a.cpp'],
    ['a:b\ud800.cpp', undefined, 'a%3Ab%EF%BF%BD.cpp'],
  ])('names %s under %s as %s', (file, root, uri) => {
    const [result] = runOf(foundAt({ file }), [], root).results;
    expect(result.locations[0].physicalLocation.artifactLocation.uri).toBe(uri);
  });

  test('stays valid with no source line, no site, a repeated site, or no finding', () => {
    const stripped = foundAt({
      file: undefined,
      line: undefined,
      stack: [{ module: '/bin/a', offset: 64 }],
    });
    expect(runOf(stripped).results[0].locations[0].physicalLocation).toMatchObject({
      artifactLocation: { uri: 'file:///bin/a' },
      address: { relativeAddress: 64 },
    });
    const [site] = stripped.findings[0].sites;
    runOf(foundAt({}, { sites: [site, site, site], severity: 'info', rule: 'constructor' }));
    runOf(foundAt({}, { sites: [] }));
    runOf(foundAt({ file: undefined, stack: [] }));
    expect(runOf({ ...RELEASED, findings: [], signal: 'SIGSEGV' })).toMatchObject({
      results: [],
      invocations: [{ executionSuccessful: false }],
    });
  });

  test("makes no link or placeholder of a program's text", () => {
    const [{ message }] = runOf(foundAt({}, { message: HOSTILE })).results;
    expect(message.text).toContain(String.raw`\[a\](javascript:b) {{0}}`);
  });
});

describe('Trace Event JSON', () => {
  const { traceEvents } = traceEventsOf(madeUpReport({ textures: 2, captured: 1 }));
  const ofPhase = (ph: string) => traceEvents.filter((event) => event.ph === ph);
  const trackOf = ({ tid }) =>
    ofPhase('M').find((it) => it.name === 'thread_name' && it.tid === tid)?.args?.name;

  test('has accesses as slices in microseconds, on named tracks', () => {
    const write = ofPhase('X').find(({ cat }) => cat === 'write')!;
    expect(write).toMatchObject({
      pid: 100,
      ts: 1000,
      dur: 4000,
      args: { texture: 'scene #1', at: 'engine.cpp:20' },
    });
    expect(trackOf(write)).toBe('queue 0: accesses');
    expect(traceEvents.filter((event) => !trackOf(event))).toEqual([]);
  });

  test('overlaps no two slices of a track, even where the accesses do', () => {
    const report = madeUpReport();
    for (const entry of report.textures[0].timeline)
      if (entry.end) Object.assign(entry, { end: entry.end + 20 });
    const ends = new Map();
    for (const { ph, tid, ts, dur = 0 } of traceEventsOf(report).traceEvents) {
      if (ph !== 'X') continue;
      expect(ts).toBeGreaterThanOrEqual(ends.get(tid) ?? 0);
      ends.set(tid, ts + dur);
    }
  });

  test('ties each arrow to a slice at both ends, and has the findings and frames', () => {
    const sliceAt = ({ tid, ts }) =>
      ofPhase('X').findLast((it) => it.tid === tid && it.ts === ts && /wait|signal/.test(it.cat!))
        ?.cat;
    expect(ofPhase('s').map(sliceAt)).toEqual(Array(5).fill('signal'));
    expect(ofPhase('f').map(sliceAt)).toEqual(Array(5).fill('wait'));
    expect(ofPhase('i').map(({ cat, ts }) => [cat, ts])).toEqual([
      ['frame', 1000],
      ['frame', 6000],
      ['finding', 33_000],
      ['finding', 34_000],
    ]);
  });
});

describe('the HTML page', () => {
  const pageOf = (report) => htmlOf(sift(report, ['usage-mismatch']), { script: '', style: '' });

  test("holds each frame as its own side's format shows it", async () => {
    const page = await pageOf(madeUpReport({ captured: 1 }));
    const colors = [...page.matchAll(/src="data:image\/png;base64,([^"]+)"/g)].map(([, base64]) => {
      const { data, width } = PNG.sync.read(Buffer.from(base64, 'base64'));
      return [...data.subarray(4 * (36 * width + 10)).subarray(0, 4)];
    });
    expect(colors).toEqual([
      [255, 0, 0, 255],
      [0, 0, 255, 255],
    ]);
    expect(page).toContain('1 error, 1 ignored');
    expect(page).toContain('ignored by usage-mismatch');
  });

  test('says why a damaged frame is missing', async () => {
    const report = madeUpReport({ captured: 1 });
    Object.assign(report.textures[0].frames![1], { texels: { width: 9, height: 9, data: '*' } });
    expect(await pageOf(report)).toContain('are not base64');
  });

  test('keeps every text of a report as text', async () => {
    const fixed = /^(severity|role|stage|data|id|\d)$/;
    const report = JSON.parse(JSON.stringify(madeUpReport({ captured: 1 })), (key, value) =>
      typeof value === 'string' && !fixed.test(key) ? HOSTILE : value,
    );
    const page = await pageOf({ ...report, command: [HOSTILE] });
    expect(page).toContain('&#60;img src=x');
    expect(page).not.toContain('<img src=x');
    expect(page.replace(/<script.*/s, '')).not.toContain(`"'&`);
    expect(page.match(/<\/script/g)).toHaveLength(2);
  });
});
