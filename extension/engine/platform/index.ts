import type { OsCalls } from '../os-calls';
import type { Platform } from './platform';
import { PosixPlatform } from './posix';

export const currentPlatform = (os: () => OsCalls): Platform => new PosixPlatform(os);
