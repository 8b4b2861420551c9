import type { Api } from '../../device';
import type { Side } from '../../rules/side';
import { DIRECT3D_9, DIRECT3D_11, DIRECT3D_12 } from './direct3d';
import { OPENGL } from './opengl';
import type { ApiTraits } from './traits';
import { VULKAN } from './vulkan';

const TRAITS: Readonly<Record<Api, ApiTraits>> = {
  vulkan: VULKAN,
  opengl: OPENGL,
  d3d9: DIRECT3D_9,
  d3d11: DIRECT3D_11,
  d3d12: DIRECT3D_12,
  // Texscope reaches Metal's objects through Vulkan, and does not trace Metal itself.
  metal: VULKAN,
};

/** A side that names no API is a descriptor, whose fields are Vulkan's. */
export const traitsOf = ({ api = 'vulkan' }: Pick<Side, 'api'>): ApiTraits => TRAITS[api];
