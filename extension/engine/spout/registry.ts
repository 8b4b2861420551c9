import type { Descriptor } from '../../core/descriptor';
import { TexscopeError, toTexscopeError } from '../../core/errors';
import * as spout from '../../core/spout';
import { quoted } from '../../core/text';
import type { OsCalls } from '../addon/os-calls';
import { whileHolding, type WindowsCalls } from '../platform/windows-calls';
import type { AccessMutex } from '../textures/texture-access';

/** What Spout's own programs wait. */
const READ_TIMEOUT_MS = 67;
const WRITE_TIMEOUT_MS = 2000;

const codeOf = (error: unknown) => toTexscopeError(error).code;
const sameBytes = (a: Uint8Array, b: Uint8Array) => Buffer.compare(a, b) === 0;

/** This session's Spout senders, as their shared memory lists them. */
export class SpoutRegistry {
  constructor(private readonly loadOs: () => WindowsCalls) {}

  private get os(): WindowsCalls {
    return this.loadOs();
  }

  /** Stale names are reported too, and left in the list: it is not Texscope's to tidy. */
  async senders(): Promise<spout.SpoutSender[]> {
    const list = (await this.read(spout.SENDER_LIST, spout.MAX_LIST_BYTES)) ?? new Uint8Array();
    const senders: spout.SpoutSender[] = [];
    for (const name of new Set(spout.listedNames(list).map(this.decode))) {
      const closed = (error: unknown) => ({ name, problem: toTexscopeError(error).problem });
      senders.push(await this.sender(name).catch(closed));
    }
    return senders;
  }

  /** The senders that can be opened. */
  async descriptors(): Promise<Descriptor[]> {
    return (await this.senders()).flatMap(({ descriptor }) => descriptor ?? []);
  }

  async descriptor(name: string): Promise<Descriptor> {
    const { descriptor, problem } = await this.sender(name);
    if (descriptor) return descriptor;
    throw new TexscopeError(
      'exporter-gone',
      problem ?? '',
      'Check the name, and start the sender.',
    );
  }

  /** What guards a sender's texture that has no keyed mutex. */
  accessMutex(sender: string): AccessMutex {
    const name = spout.accessMutexName(sender);
    return { around: (timeoutMs, work) => whileHolding(this.os, { name, timeoutMs }, work) };
  }

  /** Lists a sender until the returned function is called. */
  async register(name: string, record: Uint8Array): Promise<() => Promise<void>> {
    const remedy = spout.senderNameProblem(name);
    if (remedy) throw new TexscopeError('bad-input', `${quoted(name)} is no Spout name`, remedy);
    const held: bigint[] = [];
    const closeAll = () => held.splice(0).forEach((handle) => this.os.closeHandle({ handle }));
    // Each of these objects lives only while some program has it open.
    const create = (mapping: string, size: number) => {
      const { handle } = this.os.openMapping({ name: mapping, size });
      if (handle === undefined) throw nameInUse(mapping);
      held.push(handle, this.os.createNamedMutex({ name: spout.mappingMutexName(mapping) }).handle);
      return handle;
    };
    const bytes = spout.asciiBytes(name);
    const others = (names: Uint8Array[]) => names.filter((other) => !sameBytes(other, bytes));
    try {
      const list = create(spout.SENDER_LIST, spout.DEFAULT_LIST_BYTES);
      const active = create(spout.ACTIVE_SENDER, spout.NAME_BYTES);
      await this.editList(list, (names) => {
        if (this.exists(name)) throw nameInUse(name);
        this.os.writeMapping({ handle: create(name, spout.RECORD_BYTES), data: record });
        return [...others(names), bytes].sort((a, b) => Buffer.compare(a, b));
      });
      held.push(this.os.createNamedMutex({ name: spout.accessMutexName(name) }).handle);
      await this.editActive(active, (now) => (this.exists(this.decode(now)) ? now : bytes));
      return async () => {
        try {
          const [next = new Uint8Array()] = await this.editList(list, others);
          await this.editActive(active, (now) => (sameBytes(now, bytes) ? next : now));
        } finally {
          closeAll();
        }
      };
    } catch (error) {
      closeAll();
      throw error;
    }
  }

  private readonly decode: spout.Decode = (data) => this.os.decodeAnsi({ data }).text;

  private async sender(name: string): Promise<spout.SpoutSender> {
    const record = await this.read(name, spout.RECORD_BYTES);
    if (record) return spout.parseSender(name, record, this.decode);
    return { name, problem: 'No running Spout sender has that name' };
  }

  private exists(name: string): boolean {
    try {
      const { handle } = this.os.openMapping({ name });
      if (handle !== undefined) this.os.closeHandle({ handle });
      return handle !== undefined;
    } catch (error) {
      if (codeOf(error) === 'access-denied') return true;
      throw error;
    }
  }

  private async read(name: string, limit: number): Promise<Uint8Array | undefined> {
    const { handle } = this.os.openMapping({ name });
    if (handle === undefined) return undefined;
    const read = () => this.os.readMapping({ handle, limit }).data;
    try {
      const mutex = { name: spout.mappingMutexName(name), timeoutMs: READ_TIMEOUT_MS };
      // A sender at a breakpoint may hold the mutex for good, and must still be listed.
      return await whileHolding(this.os, mutex, read).catch(read);
    } finally {
      this.os.closeHandle({ handle });
    }
  }

  private async edit<T>(mapping: string, work: () => T): Promise<T> {
    const mutex = { name: spout.mappingMutexName(mapping), timeoutMs: WRITE_TIMEOUT_MS };
    try {
      return await whileHolding(this.os, mutex, work);
    } catch (error) {
      if (codeOf(error) !== 'mutex-abandoned') throw error;
      return whileHolding(this.os, mutex, work);
    }
  }

  private editList(handle: bigint, change: (names: Uint8Array[]) => Uint8Array[]) {
    return this.edit(spout.SENDER_LIST, () => {
      const { data } = this.os.readMapping({ handle, limit: spout.MAX_LIST_BYTES });
      const names = change(spout.listedNames(data));
      this.os.writeMapping({ handle, data: spout.encodeNames(names, data.length) });
      return names;
    });
  }

  private editActive(handle: bigint, change: (name: Uint8Array) => Uint8Array) {
    return this.edit(spout.ACTIVE_SENDER, () => {
      const { data } = this.os.readMapping({ handle, limit: spout.NAME_BYTES });
      const name = change(spout.textField(data));
      this.os.writeMapping({ handle, data: spout.encodeNames([name], spout.NAME_BYTES) });
    });
  }
}

export const spoutRegistry = (os: () => OsCalls): SpoutRegistry | undefined =>
  process.platform === 'win32' ? new SpoutRegistry(() => os() as WindowsCalls) : undefined;

const nameInUse = (name: string) =>
  new TexscopeError(
    'bad-input',
    `Another sender or object already has the name ${quoted(name)}`,
    'Choose another.',
  );
