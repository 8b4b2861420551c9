/** How a self-test reads, in a terminal and in an editor. */
import type { Device } from '../../core/device';
import type { SelfTestReport, SelfTestRow } from './run';

const MARKS = { passed: 'ok  ', failed: 'FAIL', skipped: 'skip' };

export const deviceLine = ({ id, name, driver }: Device): string => `${id} is ${name}, ${driver}`;

export const rowText = ({ status, route, message }: SelfTestRow): string =>
  `${MARKS[status]}  ${route}${message ? `\n      ${message}` : ''}`;

export const tally = ({ passed, failed, skipped }: SelfTestReport): string =>
  `${passed} passed, ${failed} failed, ${skipped} skipped`;
