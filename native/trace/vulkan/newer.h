// Commands that Debian 12's Vulkan headers lack. These names hide those of newer headers.
#pragma once

#include <vulkan/vulkan.h>

namespace texscope::trace::vk {

struct Chained {
  VkStructureType sType;
  const void* pNext;
};

// VkMemoryToImageCopy and VkImageToMemoryCopy.
struct HostCopyRegion {
  Chained head;
  const void* pHostPointer;
  uint32_t memoryRowLength, memoryImageHeight;
  VkImageSubresourceLayers imageSubresource;
  VkOffset3D imageOffset;
  VkExtent3D imageExtent;
};

// VkCopyMemoryToImageInfo and VkCopyImageToMemoryInfo.
struct HostCopyInfo {
  Chained head;
  VkFlags flags;
  VkImage image;
  VkImageLayout layout;
  uint32_t regionCount;
  const HostCopyRegion* pRegions;
};

struct CopyImageToImageInfo {
  Chained head;
  VkFlags flags;
  VkImage srcImage;
  VkImageLayout srcImageLayout;
  VkImage dstImage;
  VkImageLayout dstImageLayout;
  uint32_t regionCount;
  const VkImageCopy2* pRegions;
};

struct HostImageLayoutTransitionInfo {
  Chained head;
  VkImage image;
  VkImageLayout oldLayout, newLayout;
  VkImageSubresourceRange subresourceRange;
};

struct MemoryMapInfo {
  Chained head;
  VkFlags flags;
  VkDeviceMemory memory;
  VkDeviceSize offset, size;
};

struct BindDescriptorSetsInfo {
  Chained head;
  VkShaderStageFlags stageFlags;
  VkPipelineLayout layout;
  uint32_t firstSet, descriptorSetCount;
  const VkDescriptorSet* pDescriptorSets;
  uint32_t dynamicOffsetCount;
  const uint32_t* pDynamicOffsets;
};

struct PushDescriptorSetInfo {
  Chained head;
  VkShaderStageFlags stageFlags;
  VkPipelineLayout layout;
  uint32_t set, descriptorWriteCount;
  const VkWriteDescriptorSet* pDescriptorWrites;
};

struct PushDescriptorSetWithTemplateInfo {
  Chained head;
  VkDescriptorUpdateTemplate descriptorUpdateTemplate;
  VkPipelineLayout layout;
  uint32_t set;
  const void* pData;
};

constexpr VkImageUsageFlags kHostTransferUsage = 0x400000;

using PFN_vkCopyMemoryToImage = VkResult(VKAPI_PTR*)(VkDevice, const HostCopyInfo*);
using PFN_vkCopyImageToMemory = PFN_vkCopyMemoryToImage;
using PFN_vkCopyImageToImage = VkResult(VKAPI_PTR*)(VkDevice, const CopyImageToImageInfo*);
using PFN_vkTransitionImageLayout = VkResult(VKAPI_PTR*)(VkDevice, uint32_t,
                                                         const HostImageLayoutTransitionInfo*);
using PFN_vkMapMemory2 = VkResult(VKAPI_PTR*)(VkDevice, const MemoryMapInfo*, void**);
using PFN_vkCmdBindIndexBuffer2 = void(VKAPI_PTR*)(VkCommandBuffer, VkBuffer, VkDeviceSize,
                                                   VkDeviceSize, VkIndexType);
using PFN_vkCmdBindShadersEXT = void(VKAPI_PTR*)(VkCommandBuffer, uint32_t,
                                                 const VkShaderStageFlagBits*, const uint64_t*);
using PFN_vkCmdBindDescriptorSets2 = void(VKAPI_PTR*)(VkCommandBuffer,
                                                      const BindDescriptorSetsInfo*);
using PFN_vkCmdPushDescriptorSet = PFN_vkCmdPushDescriptorSetKHR;
using PFN_vkCmdPushDescriptorSet2 = void(VKAPI_PTR*)(VkCommandBuffer, const PushDescriptorSetInfo*);
using PFN_vkCmdPushDescriptorSetWithTemplate = PFN_vkCmdPushDescriptorSetWithTemplateKHR;
using PFN_vkCmdPushDescriptorSetWithTemplate2 =
    void(VKAPI_PTR*)(VkCommandBuffer, const PushDescriptorSetWithTemplateInfo*);

}  // namespace texscope::trace::vk
