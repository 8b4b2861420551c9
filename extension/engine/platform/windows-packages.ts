/** A packaged (MSIX) program's new files in AppData land in a folder of its package instead. */
import { mkdirSync } from 'node:fs';
import { readdir } from 'node:fs/promises';
import { homedir } from 'node:os';
import { isAbsolute, join, relative } from 'node:path';

function placeInAppData(directory: string) {
  const local = process.env.LOCALAPPDATA;
  if (!local) return undefined;
  const within = relative(local, directory);
  return within.startsWith('..') || isAbsolute(within) ? undefined : { local, within };
}

/** Where each installed package would keep what it creates in `directory`. */
export async function packagedCopiesOf(directory: string): Promise<string[]> {
  const place = placeInAppData(directory);
  if (!place) return [];
  const packages = join(place.local, 'Packages');
  const names = await readdir(packages).catch(() => []);
  return names.map((name) => join(packages, name, 'LocalCache', 'Local', place.within));
}

/** `directory`, unless it is redirected. The user's profile is as private, and is not. */
export function outsideAppData(directory: string): string {
  if (!placeInAppData(directory)) return directory;
  const inProfile = join(homedir(), '.texscope');
  mkdirSync(inProfile, { recursive: true });
  return inProfile;
}
