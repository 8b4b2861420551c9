/** The addon's calls for the hub, from native/trace/hub_*.cpp. */
import type { OsCalls } from '../addon/os-calls';

export interface Parcel {
  readonly ticket: bigint;
  readonly handle: bigint;
}

export interface HubCalls extends Pick<OsCalls, 'closeHandle' | 'runtimeDirectory' | 'takeHandle'> {
  /** `comparable` is false where the system will not compare handles. */
  findSameObject(args: { handle: bigint; among: bigint[] }): {
    index?: number;
    comparable: boolean;
  };

  // Linux only.
  listenForParcels(args: { folder: string }): { handle: bigint };
  /** `waiting` are connections whose parcel has yet to come; pass them again. */
  receiveParcels(args: { listener: bigint; waiting: bigint[] }): {
    parcels: Parcel[];
    waiting: bigint[];
  };
  isLocked(args: { fd: number }): { yes: boolean };

  // Windows only.
  sourceLines(args: { module: string; offsets: number[] }): Promise<{
    lines: { file?: string; line?: number; function?: string }[];
  }>;
}
