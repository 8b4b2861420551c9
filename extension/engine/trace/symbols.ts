/** Turns call sites' addresses into source lines, from the programs' own debug information. */
import { execFile } from 'node:child_process';
import { existsSync } from 'node:fs';
import { stat } from 'node:fs/promises';
import { dirname, isAbsolute, join, normalize } from 'node:path';
import { promisify } from 'node:util';
import type { CallSite, StackFrame } from '../../core/rules/finding';
import { baseName, hex, plainText } from '../../core/text';
import type { Log } from '../log';
import { Queue } from '../queue';
import type { HubCalls } from './hub-calls';
import { readSourceLines } from './line-table/line-table';

/** An address's functions, innermost first: there are several where code was inlined. */
type Lines = Pick<StackFrame, 'function' | 'file' | 'line'>[];

const TOOLS = ['addr2line', 'llvm-addr2line', 'eu-addr2line'];
const TIMEOUT_MS = 30_000;
/** Wrappers and bindings, through which the user's own call passed. */
const NOT_THE_USERS = [
  /^\/usr\/(include|lib)\/|^\/rustc\/|[\\/]\.cargo[\\/]|[\\/](vulkan\w*\.hpp|volk\.[ch]|vk_mem_alloc\.h|texscope\.h)$/,
  // ComPtr's Release is in the Windows SDK, and d3dx12.h has helpers that record copies.
  /[\\/](Windows Kits|Microsoft Visual Studio|mingw-w64[\\/]include)[\\/]|[\\/]d3dx12\w*\.h$/,
  // mingw-w64's start-up code, which is linked into the program.
  /[\\/]mingw-w64-crt[\\/]/,
];
const isTheUsers = (file: string) => !NOT_THE_USERS.some((pattern) => pattern.test(file));

/** Wine's libraries come with their source lines, which would pass for the user's. */
const isSystemModule = (module: string) =>
  /^\/(usr\/)?lib.*\/libc[.-]|^[a-z]:\\windows\\(system32|winsxs)\\/i.test(module);

function parseAddr2line(output: string): Lines[] {
  return output
    .split(/^0x[\da-f]+\n/m)
    .slice(1)
    .map((block) =>
      [...block.matchAll(/(.*)\n(.*)\n/g)].map(([, name = '??', place = '']) => {
        const [, file, line] =
          /^(.*?):([1-9]\d*)(?::\d+)?(?: \(discriminator \d+\))?$/.exec(place) ?? [];
        return {
          function: name === '??' ? undefined : name,
          ...(file && file !== '??' && { file: normalize(file), line: Number(line) }),
        };
      }),
    );
}

/** A program that ships with its source was built in a folder that this machine does not have. */
function besideModule(module: string, file: string): string {
  const beside = join(dirname(module), baseName(file));
  // Looking at a network path would log the user in to another machine.
  const here = () => isAbsolute(file) && (/^[\\/]{2}/.test(file) || existsSync(file));
  return existsSync(beside) && !here() ? beside : file;
}

export class Symbols {
  private readonly resolved = new WeakSet<CallSite>();
  private readonly queue = new Queue();
  private readonly stopping = new AbortController();
  private tools = TOOLS;

  constructor(
    private readonly os: HubCalls,
    private readonly log: Log,
  ) {}

  /** Fills in the sites' lines. Resolves to whether any were new. */
  resolve(sites: readonly (CallSite | undefined)[]): Promise<boolean> {
    return this.queue.run(() => this.fill(sites.filter((site) => !!site)));
  }

  dispose(): void {
    this.stopping.abort();
  }

  private async fill(all: readonly CallSite[]): Promise<boolean> {
    const sites = [...new Set(all)].filter((site) => !this.resolved.has(site));
    const frames = sites.flatMap(({ stack }) => stack);
    const known = new Map<string, Lines>();
    for (const module of new Set(frames.map((frame) => frame.module))) {
      const offsets = [
        ...new Set(frames.filter((it) => it.module === module).map((it) => it.offset)),
      ];
      const lines = await this.lookUp(module, offsets).catch(() => []);
      offsets.forEach((offset, i) => {
        const placed = lines[i]?.map((it) => ({
          ...it,
          file: it.file && besideModule(module, it.file),
        }));
        known.set(`${offset} ${module}`, placed ?? []);
      });
    }
    for (const site of sites) {
      this.resolved.add(site);
      const lined = site.stack.flatMap((frame) => {
        const lines = known.get(`${frame.offset} ${frame.module}`) ?? [];
        // With no line, a name is only the nearest symbol, which in a stripped module is another's.
        const named = lines
          .filter(({ file }) => file)
          .map((it) => ({ ...frame, ...it, function: it.function && plainText(it.function) }));
        return named.length > 0 ? named : [frame];
      });
      // A system library's own debug files give relative paths, which lead nowhere.
      const own = lined.find(({ file }) => file && isAbsolute(file) && isTheUsers(file));
      Object.assign(site, { stack: lined, file: own?.file, line: own?.line });
    }
    return sites.length > 0;
  }

  private async lookUp(module: string, offsets: number[]): Promise<Lines[]> {
    if (!isAbsolute(module) || isSystemModule(module)) return [];
    if (!(await stat(module)).isFile()) return [];
    const lines = await this.askTool(module, offsets).catch(() => []);
    if (lines.flat().some(({ file }) => file) || this.stopping.signal.aborted) return lines;
    const own = await readSourceLines(module, offsets);
    return offsets.map((offset) => [own.get(offset) ?? {}]);
  }

  /** The system's tools also know functions, inlined calls and separate debug files. */
  private async askTool(module: string, offsets: number[]): Promise<Lines[]> {
    if (process.platform === 'win32') {
      return (await this.os.sourceLines({ module, offsets })).lines.map((line) => [line]);
    }
    const args = ['-a', '-f', '-i', '-C', '-e', module, ...offsets.map((offset) => hex(offset))];
    // With no debuginfod server named, it reads local files only.
    const env = { ...process.env, DEBUGINFOD_URLS: '' };
    const options = { env, timeout: TIMEOUT_MS, maxBuffer: 2 ** 26, signal: this.stopping.signal };
    for (const tool of this.tools) {
      try {
        return parseAddr2line((await promisify(execFile)(tool, args, options)).stdout);
      } catch (error) {
        if ((error as NodeJS.ErrnoException).code !== 'ENOENT') throw error;
      }
    }
    if (this.tools.length > 0)
      this.log.warn('Call sites have no function names: install binutils, for addr2line.');
    this.tools = [];
    return [];
  }
}
