import { formatLabel } from '../../formats';
import { CREATE_FLAGS, enumName, LAYOUTS, TILINGS, USAGES } from '../../vulkan-enums';
import { allFlagNames, handleTypeNames, ifKnown } from './names';
import type { ApiTraits } from './traits';

const RESULTS = {
  VK_ERROR_OUT_OF_HOST_MEMORY: -1,
  VK_ERROR_OUT_OF_DEVICE_MEMORY: -2,
  VK_ERROR_INITIALIZATION_FAILED: -3,
  VK_ERROR_FEATURE_NOT_PRESENT: -8,
  VK_ERROR_TOO_MANY_OBJECTS: -10,
  VK_ERROR_FORMAT_NOT_SUPPORTED: -11,
  VK_ERROR_UNKNOWN: -13,
  VK_ERROR_VALIDATION_FAILED: -1000011001,
  VK_ERROR_INVALID_EXTERNAL_HANDLE: -1000072003,
  VK_ERROR_INVALID_DRM_FORMAT_MODIFIER_PLANE_LAYOUT: -1000158000,
};

export const VULKAN: ApiTraits = {
  citesVulkan: true,
  transfersOwnership: true,
  statesDedication: true,
  capturesFrames: true,
  calls: {
    finish: 'vkWaitForFences or vkQueueWaitIdle',
    signal: "pSignalSemaphores of the work's submit",
    wait: "pWaitSemaphores of the work's submit",
  },

  device: ({ vulkan }) => ({ enabledTypes: ifKnown(vulkan?.handleTypes, handleTypeNames) }),

  memory: ({ vulkan }) => ({
    memoryTypeIndex: vulkan?.typeIndex,
    handleTypeBits: vulkan?.typeBits,
    exportableTypes: ifKnown(vulkan?.exportTypes, handleTypeNames),
    hostAlignment: vulkan?.hostAlignment,
  }),

  image({ vulkan }) {
    if (!vulkan) return {};
    return {
      format: formatLabel('vulkan', vulkan.format),
      tiling: enumName(TILINGS, vulkan.tiling),
      usage: allFlagNames(USAGES, vulkan.usage),
      flags: allFlagNames(CREATE_FLAGS, vulkan.flags),
      viewFormats: vulkan.viewFormats?.map((code) => formatLabel('vulkan', code)),
      declaredTypes: ifKnown(vulkan.handleTypes, handleTypeNames),
      imageTypeBits: vulkan.typeBits,
      importableTypes: ifKnown(vulkan.importable, handleTypeNames),
      dedicatedOnlyTypes: ifKnown(vulkan.dedicatedOnly, handleTypeNames),
      preinitialized: vulkan.initialLayout === LAYOUTS.PREINITIALIZED,
      concurrent: vulkan.concurrent,
    };
  },

  buffer: ({ vulkan }) => ({
    declaredTypes: ifKnown(vulkan?.handleTypes, handleTypeNames),
    concurrent: vulkan?.concurrent,
  }),

  failure: ({ vulkan }) =>
    vulkan && (enumName(RESULTS, vulkan.result) ?? `VkResult ${vulkan.result}`),
};
