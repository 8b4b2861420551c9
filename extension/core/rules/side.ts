/** One party's view of a shared texture: what every rule compares, traced or declared. */
import type { PlaneLayout } from '../descriptor';
import type { Api } from '../device';
import type { DeviceIds } from '../device-identity';
import { FORMATS, type Format, type FormatName } from '../formats';
import {
  HANDLE_TYPES,
  type HandleKind,
  type HandleType,
  type HandleTypeName,
} from '../handle-types';
import {
  type CallSite,
  type Details,
  finding,
  type Finding,
  type RuleName,
  type TimelinePoint,
} from './finding';

export interface SideDevice extends DeviceIds {
  readonly name?: string;
  readonly driver?: string;
}

/** Whatever is absent is unknown, and no rule judges it. */
export interface Side {
  /** The subject of a sentence: "the importer". */
  readonly who: string;
  readonly api?: Api;
  readonly device?: SideDevice;
  /** The types whose extensions the device has enabled. */
  readonly enabledTypes?: readonly HandleTypeName[];

  /** Whether this side got its memory from a handle. */
  readonly imports?: boolean;
  /** Why the driver refused the memory or the image. */
  readonly failure?: string;
  readonly handleType?: HandleTypeName;
  /** What the system says that the handle is. */
  readonly handleKind?: HandleKind | 'closed' | 'other';
  /** The types that the allocation may be exported as, and those that it has been. */
  readonly exportableTypes?: readonly HandleTypeName[];
  readonly exportedTypes?: readonly HandleTypeName[];
  readonly allocationSize?: number;
  readonly payloadSize?: number;
  readonly memoryTypeIndex?: number;
  /** Masks of the memory types that the handle and the image allow. */
  readonly handleTypeBits?: number;
  readonly imageTypeBits?: number;
  readonly dedicated?: boolean;
  /** Those of Direct3D 11. */
  readonly miscFlags?: number;
  readonly bindFlags?: number;
  readonly hasKeyedMutex?: boolean;
  /** Those of Direct3D 12. */
  readonly resourceFlags?: number;
  readonly heapFlags?: number;
  /** It was made to be opened on other adapters too. */
  readonly crossesAdapters?: boolean;
  /** Direct3D 9's usage and pool, in its own words. */
  readonly apiUsage?: string;
  /** An imported host pointer, and what it and the size must be multiples of. */
  readonly hostPointer?: bigint;
  readonly hostAlignment?: number;
  /** Which of its reads or writes the trace cannot see. */
  readonly unseen?: string;

  readonly isBuffer?: boolean;
  /** What its API calls an image, if not that. */
  readonly noun?: string;
  /** A `FormatName`, or a description of a format that Texscope does not know. */
  readonly format?: string;
  /** The format as a Direct3D side names it. */
  readonly apiFormat?: string;
  /** The formats that a typeless texture may be viewed as. `format` is then only the likeliest. */
  readonly typelessFormats?: readonly string[];
  readonly width?: number;
  readonly height?: number;
  readonly depth?: number;
  readonly mips?: number;
  readonly layers?: number;
  readonly samples?: number;
  readonly tiling?: string;
  readonly usage?: readonly string[];
  readonly flags?: readonly string[];
  readonly viewFormats?: readonly string[];
  /** A mask of ASPECTS. */
  readonly aspects?: number;
  readonly preinitialized?: boolean;
  /** Several queue families may use it without a transfer. */
  readonly concurrent?: boolean;
  readonly offset?: number;
  readonly requiredSize?: number;
  readonly planes?: readonly (PlaneLayout | undefined)[];
  readonly modifier?: bigint;
  readonly listedModifiers?: readonly bigint[];
  /** The types that the image was created for, and what the driver says of such an image. */
  readonly declaredTypes?: readonly HandleTypeName[];
  readonly importableTypes?: readonly HandleTypeName[];
  readonly dedicatedOnlyTypes?: readonly HandleTypeName[];

  readonly sites?: Readonly<Partial<Record<Stage, CallSite>>>;
}

/** The call that settles a field. */
export type Stage = 'memory' | 'export' | 'image' | 'bind';

/** One side's barrier or access. */
export interface Act {
  readonly side: Side;
  readonly site?: CallSite;
  readonly moment?: TimelinePoint;
}

export const nounOf = ({ isBuffer, noun = 'image' }: Side): string => (isBuffer ? 'buffer' : noun);

export const formatOf = ({ format }: Side): Format | undefined =>
  format !== undefined && Object.hasOwn(FORMATS, format)
    ? FORMATS[format as FormatName]
    : undefined;

export const handleTypeOf = ({ handleType }: Side): HandleType | undefined =>
  handleType && HANDLE_TYPES[handleType];

/** For the start of a sentence. A program's own name stays as it is. */
export const capitalised = (text: string): string =>
  text.replace(/^(the|another) /, (word) => word.charAt(0).toUpperCase() + word.slice(1));

export const differ = <T>(a: T | undefined, b: T | undefined): boolean =>
  a !== undefined && b !== undefined && a !== b;

export interface Disagreement extends Details {
  readonly field: string;
  readonly expected: string;
  readonly actual: string;
  readonly stage: Stage;
  /** "uses", by default. */
  readonly verb?: string;
  /** A further sentence. */
  readonly more?: string;
}

/** "The exporter uses A, but the importer uses B." */
export function disagreement(
  rule: RuleName,
  exporter: Side,
  importer: Side,
  { stage, verb = 'uses', more, ...details }: Disagreement,
): Finding {
  const clash = `${exporter.who} ${verb} ${details.expected}, but ${importer.who} ${verb} ${details.actual}.`;
  return finding(rule, capitalised(more ? `${clash} ${more}` : clash), {
    sites: [importer.sites?.[stage], exporter.sites?.[stage]],
    ...details,
  });
}
