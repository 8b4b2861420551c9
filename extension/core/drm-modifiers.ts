/** Names for DRM format modifiers, as the kernel's drm_fourcc.h defines them. */
import { hex } from './text';

export const MODIFIER_LINEAR = 0n;
/** "No modifier was given". It can never be an explicit one. */
export const MODIFIER_INVALID = 0x00ff_ffff_ffff_ffffn;

const VENDORS =
  'NONE INTEL AMD NVIDIA SAMSUNG QCOM VIVANTE BROADCOM ARM ALLWINNER AMLOGIC MTK APPLE';

/** For each vendor, the names of its modifiers 1, 2, 3 and so on. */
const NUMBERED: Readonly<Record<string, string>> = {
  INTEL:
    'X_TILED Y_TILED Yf_TILED Y_TILED_CCS Yf_TILED_CCS Y_TILED_GEN12_RC_CCS Y_TILED_GEN12_MC_CCS ' +
    'Y_TILED_GEN12_RC_CCS_CC 4_TILED 4_TILED_DG2_RC_CCS 4_TILED_DG2_MC_CCS 4_TILED_DG2_RC_CCS_CC ' +
    '4_TILED_MTL_RC_CCS 4_TILED_MTL_MC_CCS 4_TILED_MTL_RC_CCS_CC 4_TILED_LNL_CCS 4_TILED_BMG_CCS',
  NVIDIA: 'TEGRA_TILED',
  SAMSUNG: '64_32_TILE 16_16_TILE',
  QCOM: 'COMPRESSED TILED2 TILED3',
  VIVANTE: 'TILED SUPER_TILED SPLIT_TILED SPLIT_SUPER_TILED',
  BROADCOM: 'VC4_T_TILED SAND32 SAND64 SAND128 SAND256 UIF',
  ALLWINNER: 'TILED',
};

const AMD_GENERATIONS = [undefined, 'GFX9', 'GFX10', 'GFX10_RBPLUS', 'GFX11', 'GFX12'];
const AMD_TILES: Readonly<Record<number, string>> = {
  9: '64K_S',
  10: '64K_D',
  25: '64K_S_X',
  26: '64K_D_X',
  27: '64K_R_X',
  31: '256K_R_X',
};

/** The name of a modifier whose bits are fields and not a serial number. */
function fieldsOf(vendor: string, modifier: bigint): string | undefined {
  const bits = (shift: number, width: number) =>
    Number(BigInt.asUintN(width, modifier >> BigInt(shift)));
  if (vendor === 'NVIDIA' && bits(4, 1)) {
    return `BLOCK_LINEAR_2D(h=${bits(0, 4)}, k=${bits(12, 8)}, g=${bits(20, 2)}, s=${bits(22, 1)}, c=${bits(23, 3)})`;
  }
  const generation = AMD_GENERATIONS[bits(0, 8)];
  if (vendor === 'AMD' && generation) {
    const tile = AMD_TILES[bits(8, 5)] ?? `TILE${bits(8, 5)}`;
    return `${generation}_${tile}${bits(13, 1) ? '_DCC' : ''}${bits(14, 1) ? '_RETILE' : ''}`;
  }
  const block = [undefined, '16x16', '32x8', '64x4', '32x8_64x4'][bits(0, 4)];
  if (vendor === 'ARM' && bits(52, 4) === 0 && block) return `AFBC_${block}`;
  return undefined;
}

/** "INTEL_Y_TILED", or undefined for a modifier that has no known name. */
export function modifierName(modifier: bigint): string | undefined {
  if (modifier === MODIFIER_LINEAR) return 'LINEAR';
  if (modifier === MODIFIER_INVALID) return 'INVALID';
  const vendor = VENDORS.split(' ')[Number(modifier >> 56n)];
  if (!vendor) return undefined;
  const serial = Number(modifier & MODIFIER_INVALID);
  const name = NUMBERED[vendor]?.split(' ')[serial - 1] ?? fieldsOf(vendor, modifier);
  return name && `${vendor}_${name}`;
}

/** Its top byte names a vendor. Vendor 0 has only the linear modifier. */
export const isPossibleModifier = (modifier: bigint): boolean =>
  modifier === MODIFIER_LINEAR ||
  (modifier >> 56n > 0n && modifier >> 56n < VENDORS.split(' ').length);

/** "INTEL_Y_TILED (0x0100000000000002)" */
export const describeModifier = (modifier: bigint): string =>
  `${modifierName(modifier) ?? 'unknown modifier'} (${hex(modifier, 16)})`;

/** Every modifier that has a fixed name. */
export const NAMED_MODIFIERS: readonly bigint[] = [
  MODIFIER_LINEAR,
  MODIFIER_INVALID,
  ...VENDORS.split(' ').flatMap(
    (vendor, code) =>
      NUMBERED[vendor]?.split(' ').map((_, i) => (BigInt(code) << 56n) | BigInt(i + 1)) ?? [],
  ),
];
