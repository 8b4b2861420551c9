/** The steps that creating and importing have in common. */
import { definedFields } from '../../core/defined-fields';
import type { Descriptor } from '../../core/descriptor';
import type { FactSource, FactSources, MemoryFacts } from '../../core/session';
import type { EngineContext } from '../context';
import type { GpuTexture, Handles, ImageFacts } from '../addon/gpu-calls';
import type { KeyedMutex } from '../mutex/keyed-mutex';
import { type MutexProxy, NativeMutex } from '../mutex/native-mutex';
import { SoftwareMutex } from '../mutex/software-mutex';

export function settledByDriver(facts: ImageFacts): Descriptor {
  const { allocationSize, memoryTypeIndex, dedicated, modifier, miscFlags } = facts;
  const planes = facts.planes.length > 0 ? facts.planes : undefined;
  return definedFields({ allocationSize, memoryTypeIndex, dedicated, planes, modifier, miscFlags });
}

export function memoryFacts(facts: ImageFacts, { payloadSize }: Handles): MemoryFacts {
  const { requiredSize, alignment, allowedTypeBits, requiresDedicated, prefersDedicated } = facts;
  return {
    requiredSize,
    alignment,
    allowedTypeBits,
    requiresDedicated,
    prefersDedicated,
    payloadSize,
  };
}

/** The source of each field: the last of `layers` that has it. */
export function sourcesOf(layers: Partial<Record<FactSource, Descriptor>>): FactSources {
  return Object.fromEntries(
    Object.entries(layers).flatMap(([source, fields]) =>
      Object.keys(definedFields(fields)).map((field) => [field, source]),
    ),
  );
}

export function openMutex(
  context: EngineContext,
  { keyedMutex }: Descriptor,
  gpu: GpuTexture,
  proxy?: MutexProxy,
): KeyedMutex | undefined {
  if (!keyedMutex) return undefined;
  return keyedMutex.kind === 'native'
    ? new NativeMutex(gpu, keyedMutex.key ?? 0n, proxy)
    : new SoftwareMutex(context, keyedMutex.path);
}
