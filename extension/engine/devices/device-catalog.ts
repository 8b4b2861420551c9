import { DEFAULT_FORMAT, imageDefaults } from '../../core/defaults';
import {
  type Api,
  API_LABELS,
  type Capability,
  type Device,
  type Inventory,
  type UnavailableApi,
} from '../../core/device';
import { TexscopeError, toTexscopeError } from '../../core/errors';
import { ALL_FORMATS } from '../../core/formats';
import { HANDLE_TYPE_NAMES } from '../../core/handle-types';
import { listed } from '../../core/text';
import {
  enumName,
  flagNames,
  HEAP_FLAGS,
  MEMORY_PROPERTIES,
  namesOf,
  SEMAPHORE_HANDLE_TYPES,
  TILINGS,
} from '../../core/vulkan-enums';
import type { Addon } from '../addon/addon';
import type { NativeAdapter } from '../addon/gpu-calls';
import type { Platform } from '../platform/platform';
import type { EngineSettings } from '../settings';
import { imageSpec, nativeFormat } from './image-spec';

function toDevice(api: Api, adapter: NativeAdapter, index: number): Device {
  return {
    id: `${api}:${index}`,
    api,
    index,
    ...adapter,
    memoryTypes: adapter.memoryTypes.map(({ flags, heap }, index) => ({
      index,
      flags: flagNames(MEMORY_PROPERTIES, flags),
      heap,
    })),
    memoryHeaps: adapter.memoryHeaps.map(({ flags, size }, index) => ({
      index,
      size,
      flags: flagNames(HEAP_FLAGS, flags),
    })),
    semaphores: adapter.semaphores.flatMap(({ handleType: bit, timeline, ...support }) => {
      const handleType = enumName(SEMAPHORE_HANDLE_TYPES, bit);
      return handleType ? [{ handleType, type: timeline ? 'timeline' : 'binary', ...support }] : [];
    }),
  };
}

/** Remembers what succeeded. A failure is tried again, since a driver may have been installed. */
function remembered<T>(cache: Map<string, Promise<T>>, key: string, ask: () => Promise<T>) {
  let answer = cache.get(key);
  if (!answer) {
    cache.set(key, (answer = ask()));
    answer.catch(() => cache.delete(key));
  }
  return answer;
}

/** A route that the driver lists, but that cannot work. */
export interface Withheld extends Pick<Capability, 'format' | 'handleType' | 'tiling'> {
  readonly obstacle: string;
}

interface Survey {
  readonly offered: Capability[];
  readonly withheld: Withheld[];
}

interface CatalogContext {
  readonly addon: Addon;
  readonly platform: Pick<Platform, 'apis'>;
  settings(): EngineSettings;
}

/** The devices of this machine and what each can share. */
export class DeviceCatalog {
  private readonly byApi = new Map<string, Promise<Device[]>>();
  private readonly surveys = new Map<string, Promise<Survey>>();

  constructor(private readonly context: CatalogContext) {}

  /** Never fails: an API with no device comes with its reason. */
  async inventory(): Promise<Inventory> {
    const devices: Device[] = [];
    const unavailable: UnavailableApi[] = [];
    for (const api of this.context.platform.apis) {
      try {
        devices.push(...(await this.devices(api)));
      } catch (error) {
        const { problem, remedy } = toTexscopeError(error);
        unavailable.push({ api, reason: problem, remedy });
      }
    }
    return { devices, unavailable };
  }

  /** Throws rather than return none. */
  devices(api: Api): Promise<Device[]> {
    return remembered(this.byApi, api, async () => {
      const { apis } = this.context.platform;
      if (api === 'metal') return this.metalDevices();
      if (!apis.includes(api)) {
        const system = api === 'opengl' ? 'Linux or Windows' : 'Windows';
        const remedy = `On this system, use ${listed(apis)}.`;
        throw new TexscopeError('unsupported', `${API_LABELS[api]} needs ${system}`, remedy);
      }
      const { adapters } = await this.context.addon.gpu.call('adapters', { api });
      return adapters.map((adapter, index) => toDevice(api, adapter, index));
    });
  }

  /** Metal's objects are shared through the Vulkan devices that offer them. */
  private async metalDevices(): Promise<Device[]> {
    const all = await this.devices('vulkan').catch(() => []);
    const found = all.filter(({ extensions }) => extensions.some((name) => name.includes('metal')));
    if (found.length > 0) return found;
    if (process.platform === 'darwin') {
      const remedy = 'Install the Vulkan SDK, or MoltenVK 1.3 or later.';
      throw new TexscopeError('no-driver', 'Texscope reaches Metal through MoltenVK', remedy);
    }
    const remedy = `On this system, use ${listed(this.context.platform.apis)}.`;
    throw new TexscopeError('unsupported', 'Metal needs macOS', remedy);
  }

  /** The devices that `choice` means: an id, an index or a part of a name. All, if it is absent. */
  async matching(api: Api, choice: string | undefined): Promise<Device[]> {
    const devices = await this.devices(api);
    if (choice === undefined) return devices;
    const wanted = choice.toLowerCase();
    const found = devices.filter(({ id, index, name }) =>
      /^(\w+:)?\d{1,2}$/.test(wanted)
        ? id === wanted || index === Number(wanted)
        : name.toLowerCase().includes(wanted),
    );
    if (found.length > 0) return found;
    const known = listed(devices.map(({ index, name }) => `${index} (${name})`));
    const problem = `There is no ${API_LABELS[api]} device "${choice}"`;
    throw new TexscopeError('bad-input', problem, `Use ${known}.`);
  }

  /** Every format, handle type and tiling that the device can export or import. */
  async capabilities(device: Device): Promise<Capability[]> {
    return (await this.survey(device)).offered;
  }

  async withheld(device: Device): Promise<Withheld[]> {
    return (await this.survey(device)).withheld;
  }

  private survey(device: Device): Promise<Survey> {
    const forceNv = this.context.settings().forceNvExtensions;
    return remembered(this.surveys, `${device.id} ${String(forceNv)}`, async () => {
      const carriers = HANDLE_TYPE_NAMES.flatMap((handleType) =>
        namesOf(TILINGS).map((tiling) => ({ handleType, tiling })),
      );
      const shape = { width: 16, height: 16, format: DEFAULT_FORMAT };
      const { answers } = await this.context.addon.gpu.call('capabilities', {
        api: device.api,
        device: device.index,
        images: carriers.map((carrier) =>
          imageSpec({ ...imageDefaults(shape), ...shape, ...carrier }, forceNv),
        ),
        formats: ALL_FORMATS.map(nativeFormat),
      });
      // The table runs by handle type, then format, then tiling, each from the best down.
      const handleTypeOf = ({ image }: { image: number }) =>
        Math.floor(image / namesOf(TILINGS).length);
      answers.sort((a, b) => handleTypeOf(a) - handleTypeOf(b) || a.format - b.format);
      const survey: Survey = { offered: [], withheld: [] };
      for (const { image, format: index, capability } of answers) {
        const [carrier, format] = [carriers[image], ALL_FORMATS[index]?.name];
        if (!carrier || !format) continue;
        const { obstacle } = capability;
        if (obstacle) survey.withheld.push({ format, ...carrier, obstacle });
        else survey.offered.push({ format, ...carrier, ...capability });
      }
      return survey;
    });
  }
}
