/** The rules, for a texture that was created or imported by hand. */
import type { Descriptor } from '../descriptor';
import { describePeer } from '../mutex-text';
import type { TextureRecord } from '../session';
import { bySeverity, type Finding, found, type Verdict } from './finding';
import { checkDeadlock } from './common/mutex-rules';
import type { Side } from './side';
import { judgeImporter } from './common/sides';

function checkMutex({ mutex }: TextureRecord, now: number): Verdict {
  if (mutex?.kind === 'native') {
    return (
      mutex.state === 'abandoned' &&
      checkDeadlock({ ...mutex, state: 'abandoned', waiters: [] }, now)
    );
  }
  if (!mutex) return undefined;
  const holder = mutex.holder && { who: describePeer(mutex.holder) };
  const waiters = mutex.waiters.map((waiter) => ({ ...waiter, who: describePeer(waiter) }));
  return checkDeadlock({ ...mutex, holder, waiters }, now);
}

/** What the user said, beside what the system and the driver say. */
function checkDeclared({ declared = {}, descriptor, sources, memory, device }: TextureRecord) {
  const queried: Descriptor = Object.fromEntries(
    Object.entries(descriptor).filter(
      ([field]) => sources[field as keyof Descriptor] === 'queried',
    ),
  );
  const { handleType } = descriptor;
  const actual: Side = {
    ...queried,
    who: 'the exporter',
    device,
    exportedTypes: queried.handleType && [queried.handleType],
  };
  const said: Side = {
    handleType,
    ...declared,
    who: 'the descriptor',
    api: device.api,
    imports: true,
    isBuffer: descriptor.bufferSize !== undefined,
    payloadSize: memory.payloadSize,
    requiredSize: memory.requiredSize,
    imageTypeBits: memory.allowedTypeBits,
    dedicatedOnlyTypes: memory.requiresDedicated ? [handleType] : undefined,
    // A Metal texture's declared size is its exporter's, and is not what is passed to the driver.
    ...(handleType === 'MTLTEXTURE' && { allocationSize: undefined }),
  };
  return judgeImporter(said, actual, actual);
}

export function recordFindings(record: TextureRecord, now: number): Finding[] {
  // The trace judges a traced texture, and knows more of it.
  if (record.sources.width === 'traced') return [];
  const declared = record.origin === 'imported' ? checkDeclared(record) : [];
  return found([...declared, checkMutex(record, now)]).sort(bySeverity);
}
