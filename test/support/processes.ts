import { readdirSync, readFileSync } from 'node:fs';

function read(pid: string, file: string): string {
  try {
    return readFileSync(`/proc/${pid}/${file}`, 'utf8');
  } catch {
    return '';
  }
}

/** Texscope's running importers and renderers that use this runtime directory. */
export function childrenUsing(runtimeDirectory: string) {
  return readdirSync('/proc').flatMap((pid) => {
    const role = /child\.js\0(\w+)/.exec(read(pid, 'cmdline'))?.[1];
    const variable = `TEXSCOPE_RUNTIME_DIR=${runtimeDirectory}`;
    if (!role || !read(pid, 'environ').split('\0').includes(variable)) return [];
    return [
      { pid: Number(pid), role, uid: Number(/^Uid:\s+(\d+)/m.exec(read(pid, 'status'))?.[1]) },
    ];
  });
}
