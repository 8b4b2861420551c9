/** Starts code-server as a user who has nothing but the VSIX. Needs root and mount namespaces. */
import { spawnSync } from 'node:child_process';
import { mkdirSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { CODE_SERVER } from '../../../scripts/lib/code-server-install.mjs';
import { NO_MARKETPLACE } from '../../../scripts/lib/code-server.mjs';
import { findProgram } from '../../../scripts/lib/run.mjs';
import { ROOT } from '../paths';

export const STRANGER_UID = 65534;

export const canBeStranger = () =>
  process.getuid?.() === 0 && spawnSync('unshare', ['--mount', 'true']).status === 0;

const SCRIPT = `
  set -e
  install=$1 copy=$2 checkout=$3 home=$4 tools=$5; shift 5
  chown -R ${STRANGER_UID}:${STRANGER_UID} "$home"
  mount --bind "$install" "$copy"
  mount -t tmpfs -o mode=000 gone "$checkout"
  exec setpriv --reuid ${STRANGER_UID} --regid ${STRANGER_UID} --clear-groups \\
    env -i HOME="$home" PATH="$tools" SHELL="$tools/bash" "$@"`;

/**
 * The command that hides the checkout and all compilers, drops root, and runs code-server with
 * `env` and none of the caller's variables. It names a shell, as this user's own is nologin.
 */
export function strangerCommand(home: string, env: NodeJS.ProcessEnv): string[] {
  const [copy, tools] = [join(home, 'code server'), join(home, 'tools')];
  for (const folder of [copy, tools]) mkdirSync(folder);
  for (const name of ['sh', 'bash', 'env']) symlinkSync(findProgram(name)!, join(tools, name));
  const { folder, node, entry } = CODE_SERVER;
  return [
    ...['unshare', '--mount', 'sh', '-c', SCRIPT, 'sh', folder, copy, ROOT, home, tools],
    ...Object.entries({ ...env, ...NO_MARKETPLACE }).map((variable) => variable.join('=')),
    ...[node, entry].map((path) => copy + path.slice(folder.length)),
  ];
}
