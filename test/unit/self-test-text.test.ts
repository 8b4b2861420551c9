import { homedir, hostname, release } from 'node:os';
import { expect, test } from 'vitest';
import { anonymised } from '../../extension/core/anonymise';
import { bugReport } from '../../extension/engine/selftest/bug-report';
import { summaryText } from '../../extension/engine/selftest/text';

const FD = 'vulkan:0 to vulkan:0: OPAQUE_FD';
const HOST = 'vulkan:0 to vulkan:0: HOST_ALLOCATION';
const row = (group: string, format: string, outcome: string, message?: string) => ({
  group,
  outcome,
  message,
  route: `${group}, ${format}, linear`,
});

test('the summary has a line for each route, and each cause once', () => {
  const failed = (format: string, fd: number) =>
    row(FD, format, 'texscope-failed', `Cannot import fd ${fd} as ${format}.`);
  const rows = [
    ...Array.from({ length: 150 }, (_, i) => row(FD, `F${i}`, 'passed')),
    failed('R8_UNORM', 7),
    failed('D32_SFLOAT', 12),
    row(FD, 'R16_UNORM', 'texscope-failed', 'The importer crashed.'),
    ...Array.from({ length: 40 }, (_, i) => row(HOST, `F${i}`, 'driver-cannot', 'It refuses.')),
  ];
  expect(summaryText({ rows, notes: ['A note.'] })).toBe(
    `Route                                  Passed  Texscope failed  Driver cannot
${FD}           150                3              -
${HOST}       -                -             40

Texscope failed:
  ${FD}, R8_UNORM, linear, and 1 more case
    Cannot import fd 7 as R8_UNORM.
  ${FD}, R16_UNORM, linear
    The importer crashed.

Driver cannot:
  ${HOST}, F0, linear, and 39 more cases
    It refuses.

Notes:
  A note.`,
  );
});

const WHO = { folders: ['C:\\Users\\Ada Byron', '/home/ada'], names: ['ada', 'Zoë-PC'] };

test.each([
  ['Cannot open /home/ada/.cache/x.sock: denied.', 'Cannot open <path>: denied.'],
  ['It is in c:\\users\\ada byron\\AppData\\x.', 'It is in <path>.'],
  ['See "/run/user/1000/texscope" or D:\\Work\\a.dll', 'See "<path>" or <path>'],
  ['On \\\\server\\share\\x', 'On <path>'],
  ['Held by ada on zoë-pc, for the adapter', 'Held by <name> on <name>, for the adapter'],
  [`Its device UUID ${'0a'.repeat(16)} differs`, 'Its device UUID <id> differs'],
  ['NVK/TU104 and/or modifier 0x0100000000000001', 'NVK/TU104 and/or modifier 0x0100000000000001'],
])('a bug report words %j without anything personal', (text, expected) => {
  expect(anonymised(text, WHO)).toBe(expected);
});

test("a bug report has none of this machine's names", async () => {
  const device = { id: 'opengl:0', name: `GPU (${release()})`, driver: 'Mesa', extensions: [] };
  const engine = {
    distDirectory: '/opt/my secret/dist',
    settings: () => ({}),
    catalog: { inventory: async () => ({ devices: [device] }) },
  };
  const rows = [row(FD, 'R8_UNORM', 'texscope-failed', `In ${homedir()}/a on ${hostname()}.`)];
  const text = await bugReport(engine, { rows, notes: ['From /opt/my secret/dist/child.js.'] });
  expect(text).toContain('\n    In <path> on <name>.\n');
  expect(text).toContain('\n  From <path>.\n');
  expect(text).toMatch(/^opengl:0 is GPU \([\d.]+\), Mesa/m);
});
