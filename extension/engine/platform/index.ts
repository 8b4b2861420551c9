import type { OsCalls } from '../addon/os-calls';
import type { Platform } from './platform';
import { PosixPlatform } from './posix';
import { WindowsPlatform } from './windows';

export const currentPlatform = (os: () => OsCalls): Platform =>
  process.platform === 'win32' ? new WindowsPlatform(os) : new PosixPlatform(os);
