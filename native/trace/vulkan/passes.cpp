// Shared images as the attachments of render passes and of dynamic rendering.
#include <bit>

#include "trace/vulkan/formats.h"
#include "trace/vulkan/recorder.h"

namespace texscope::trace::vk {
namespace {

using Role = RenderPass::Role;

VKAPI_ATTR VkResult VKAPI_CALL CreateFramebuffer(VkDevice handle,
                                                 const VkFramebufferCreateInfo* info,
                                                 const VkAllocationCallbacks* allocator,
                                                 VkFramebuffer* framebuffer) {
  Device& device = deviceOf(handle);
  const VkResult result = device.CreateFramebuffer(handle, info, allocator, framebuffer);
  if (result != VK_SUCCESS) return result;
  Framebuffer made{info->layers};
  if (!(info->flags & VK_FRAMEBUFFER_CREATE_IMAGELESS_BIT)) {
    made.views.assign(info->pAttachments, info->pAttachments + info->attachmentCount);
  }
  const Lock lock;
  device.framebuffers.set(*framebuffer, std::move(made));
  return result;
}

// Only the second forms of the structures have a chain.
template <class Struct, class Owner>
const Struct* chainedTo(const Owner& owner, [[maybe_unused]] VkStructureType type) {
  if constexpr (requires { owner.pNext; }) {
    return inChain<Struct>(owner.pNext, type);
  } else {
    return nullptr;
  }
}

template <class Description>
RenderPass::Attachment attachmentOf(const Description& given) {
  const auto* stencil = chainedTo<VkAttachmentDescriptionStencilLayout>(
      given, VK_STRUCTURE_TYPE_ATTACHMENT_DESCRIPTION_STENCIL_LAYOUT);
  return {.load = given.loadOp,
          .stencilLoad = given.stencilLoadOp,
          .store = given.storeOp,
          .stencilStore = given.stencilStoreOp,
          .initial = given.initialLayout,
          .final = given.finalLayout,
          .stencilInitial = stencil ? stencil->stencilInitialLayout : given.initialLayout,
          .stencilFinal = stencil ? stencil->stencilFinalLayout : given.finalLayout};
}

template <class Description>
RenderPass::Subpass subpassOf(const Description& given) {
  RenderPass::Subpass subpass;
  const auto add = [&](const auto* references, uint32_t count, Role role) {
    for (const auto& reference : std::span(references, references ? count : 0)) {
      if (reference.attachment == VK_ATTACHMENT_UNUSED) continue;
      const auto* stencil = chainedTo<VkAttachmentReferenceStencilLayout>(
          reference, VK_STRUCTURE_TYPE_ATTACHMENT_REFERENCE_STENCIL_LAYOUT);
      subpass.references.push_back({reference.attachment, role, reference.layout,
                                    stencil ? stencil->stencilLayout : reference.layout});
    }
  };
  add(given.pColorAttachments, given.colorAttachmentCount, Role::Target);
  add(given.pDepthStencilAttachment, 1, Role::Target);
  add(given.pInputAttachments, given.inputAttachmentCount, Role::Input);
  add(given.pResolveAttachments, given.colorAttachmentCount, Role::Resolve);
  if (const auto* resolve = chainedTo<VkSubpassDescriptionDepthStencilResolve>(
          given, VK_STRUCTURE_TYPE_SUBPASS_DESCRIPTION_DEPTH_STENCIL_RESOLVE)) {
    add(resolve->pDepthStencilResolveAttachment, 1, Role::Resolve);
  }
  if constexpr (requires { given.viewMask; }) subpass.viewMask = given.viewMask;
  return subpass;
}

template <class Info, class Create>
VkResult createPass(Create Device::* create, VkDevice handle, const Info* info,
                    const VkAllocationCallbacks* allocator, VkRenderPass* pass) {
  Device& device = deviceOf(handle);
  const VkResult result = (device.*create)(handle, info, allocator, pass);
  if (result != VK_SUCCESS) return result;
  RenderPass made;
  for (const auto& given : std::span(info->pAttachments, info->attachmentCount)) {
    made.attachments.push_back(attachmentOf(given));
  }
  const auto* views = inChain<VkRenderPassMultiviewCreateInfo>(
      info->pNext, VK_STRUCTURE_TYPE_RENDER_PASS_MULTIVIEW_CREATE_INFO);
  for (uint32_t i = 0; i < info->subpassCount; ++i) {
    made.subpasses.push_back(subpassOf(info->pSubpasses[i]));
    if (views && i < views->subpassCount) made.subpasses[i].viewMask = views->pViewMasks[i];
  }
  const Lock lock;
  device.renderPasses.set(*pass, std::move(made));
  return result;
}

VKAPI_ATTR VkResult VKAPI_CALL CreateRenderPass(VkDevice handle, const VkRenderPassCreateInfo* info,
                                                const VkAllocationCallbacks* allocator,
                                                VkRenderPass* pass) {
  return createPass(&Device::CreateRenderPass, handle, info, allocator, pass);
}

VKAPI_ATTR VkResult VKAPI_CALL CreateRenderPass2(VkDevice handle,
                                                 const VkRenderPassCreateInfo2* info,
                                                 const VkAllocationCallbacks* allocator,
                                                 VkRenderPass* pass) {
  return createPass(&Device::CreateRenderPass2, handle, info, allocator, pass);
}

TEXSCOPE_DESTROY(Framebuffer, VkFramebuffer, framebuffers)
TEXSCOPE_DESTROY(RenderPass, VkRenderPass, renderPasses)

bool isReadOnly(VkImageLayout layout, VkImageAspectFlags aspect) {
  switch (layout) {
    case VK_IMAGE_LAYOUT_DEPTH_READ_ONLY_STENCIL_ATTACHMENT_OPTIMAL:
      return aspect == VK_IMAGE_ASPECT_DEPTH_BIT;
    case VK_IMAGE_LAYOUT_DEPTH_ATTACHMENT_STENCIL_READ_ONLY_OPTIMAL:
      return aspect == VK_IMAGE_ASPECT_STENCIL_BIT;
    case VK_IMAGE_LAYOUT_DEPTH_STENCIL_READ_ONLY_OPTIMAL:
    case VK_IMAGE_LAYOUT_DEPTH_READ_ONLY_OPTIMAL:
    case VK_IMAGE_LAYOUT_STENCIL_READ_ONLY_OPTIMAL:
    case VK_IMAGE_LAYOUT_READ_ONLY_OPTIMAL:
      return true;
    default:
      return false;
  }
}

// Where a pass draws in each of its attachments.
struct Area {
  VkRect2D rect;
  uint32_t layers, viewMask;
};

// One aspect of a shared attachment. It adds the steps of a pass to a list.
struct Target {
  const ImageView& view;
  VkImageAspectFlags aspect;
  uint32_t site;

  void transition(std::vector<Step>& steps, VkImageLayout from, VkImageLayout to) const {
    if (from == to) return;
    VkImageSubresourceRange range = view.range;
    range.aspectMask = aspect;
    events::Barrier barrier = barrierOf(view.image, range, from, to);
    barrier.site = site;
    steps.push_back(barrier);
  }

  void access(std::vector<Step>& steps, const Area& area, VkImageLayout layout, Mode mode) const {
    const auto skipped = static_cast<uint32_t>(area.viewMask ? std::countr_zero(area.viewMask) : 0);
    const auto layers = static_cast<uint32_t>(
        area.viewMask ? std::countr_one(area.viewMask >> skipped) : static_cast<int>(area.layers));
    const VkImageSubresourceRange range{aspect, view.range.baseMipLevel, 1,
                                        view.range.baseArrayLayer + skipped, layers};
    const bool slices = view.image.isVolume;
    const events::Box box{static_cast<uint32_t>(area.rect.offset.x),
                          static_cast<uint32_t>(area.rect.offset.y),
                          slices ? range.baseArrayLayer : 0,
                          area.rect.extent.width,
                          area.rect.extent.height,
                          slices ? layers : 1};
    events::Access event = accessOf(view.image, range, layout, box);
    event.site = site;
    event.mode = mode;
    steps.push_back(event);
  }

  // `starts` is false where an earlier part of the pass has loaded it already.
  void draw(std::vector<Step>& steps, const Area& area, VkImageLayout layout,
            VkAttachmentLoadOp load, VkAttachmentStoreOp store, bool starts) const {
    const bool loads = load == VK_ATTACHMENT_LOAD_OP_LOAD;
    // Without a store, a depth buffer that is loaded is usually only tested against.
    const bool keeps =
        store == VK_ATTACHMENT_STORE_OP_NONE &&
        (load == VK_ATTACHMENT_LOAD_OP_NONE_EXT || (loads && aspect & kDepthAndStencil));
    if (loads && starts) access(steps, area, layout, Mode::Read);
    if (!keeps && !isReadOnly(layout, aspect)) access(steps, area, layout, Mode::Write);
  }
};

// Adds what each subpass does to one aspect of attachment `index`, and then what the end does.
void followAttachment(std::vector<std::vector<Step>>& stages, const RenderPass& pass,
                      uint32_t index, const Target& target, Area area) {
  const RenderPass::Attachment& given = pass.attachments[index];
  const bool stencil = target.aspect == VK_IMAGE_ASPECT_STENCIL_BIT;
  const VkAttachmentLoadOp load = stencil ? given.stencilLoad : given.load;
  VkImageLayout layout = stencil ? given.stencilInitial : given.initial;
  bool starts = true;
  for (size_t i = 0; i < pass.subpasses.size(); ++i) {
    area.viewMask = pass.subpasses[i].viewMask;
    for (const RenderPass::Reference& reference : pass.subpasses[i].references) {
      if (reference.attachment != index) continue;
      const VkImageLayout next = stencil ? reference.stencilLayout : reference.layout;
      target.transition(stages[i], std::exchange(layout, next), next);
      if (reference.role == Role::Target) {
        target.draw(stages[i], area, layout, load, stencil ? given.stencilStore : given.store,
                    starts);
      } else if (reference.role == Role::Resolve) {
        target.access(stages[i], area, layout, Mode::Write);
      } else if (!starts || load == VK_ATTACHMENT_LOAD_OP_LOAD) {
        target.access(stages[i], area, layout, Mode::Read);
      }
      starts = false;
    }
  }
  target.transition(stages.back(), layout, stencil ? given.stencilFinal : given.final);
}

void enterNextStage(Recording& recording) {
  if (recording.passSteps.empty()) return;
  for (const Step& step : recording.passSteps.back()) recording.append(step);
  recording.passSteps.pop_back();
}

void beginPass(Recorder& recorder, const VkRenderPassBeginInfo& info) {
  const Device& device = recorder.device;
  const RenderPass* pass = device.renderPasses.find(info.renderPass);
  const Framebuffer* framebuffer = device.framebuffers.find(info.framebuffer);
  if (!pass || !framebuffer) return;
  std::span<const VkImageView> views = framebuffer->views;
  const auto* given = inChain<VkRenderPassAttachmentBeginInfo>(
      info.pNext, VK_STRUCTURE_TYPE_RENDER_PASS_ATTACHMENT_BEGIN_INFO);
  if (given && views.empty()) views = {given->pAttachments, given->attachmentCount};

  std::vector<std::vector<Step>> stages;
  for (uint32_t i = 0; i < pass->attachments.size() && i < views.size(); ++i) {
    const ImageView* view = device.imageViews.find(views[i]);
    if (!view) continue;
    stages.resize(pass->subpasses.size() + 1);
    const auto follow = [&](VkImageAspectFlags aspect) {
      followAttachment(stages, *pass, i, {*view, aspect, recorder.site()},
                       {info.renderArea, framebuffer->layers, 0});
    };
    // A pass uses both depth and stencil, whichever of them the view names.
    const VkImageAspectFlags aspects = view->image.aspects;
    if (aspects & VK_IMAGE_ASPECT_DEPTH_BIT) follow(VK_IMAGE_ASPECT_DEPTH_BIT);
    if (aspects & VK_IMAGE_ASPECT_STENCIL_BIT) follow(VK_IMAGE_ASPECT_STENCIL_BIT);
    if (!(aspects & kDepthAndStencil)) follow(view->range.aspectMask);
  }
  std::reverse(stages.begin(), stages.end());
  recorder.recording.passSteps = std::move(stages);
  enterNextStage(recorder.recording);
}

#define TEXSCOPE_BEGIN_PASS(name, Contents)                                                    \
  VKAPI_ATTR void VKAPI_CALL name(VkCommandBuffer commands, const VkRenderPassBeginInfo* info, \
                                  Contents contents) {                                         \
    TEXSCOPE_RECORDER(recorder, commands);                                                     \
    if (recorder) beginPass(recorder, *info);                                                  \
    recorder.device.name(commands, info, contents);                                            \
  }

TEXSCOPE_BEGIN_PASS(CmdBeginRenderPass, VkSubpassContents)
TEXSCOPE_BEGIN_PASS(CmdBeginRenderPass2, const VkSubpassBeginInfo*)

#define TEXSCOPE_NEXT_STAGE(name)                                                \
  template <class... Arguments>                                                  \
  VKAPI_ATTR void VKAPI_CALL name(VkCommandBuffer commands, Arguments... rest) { \
    Recording& recording = recordingOf(commands);                                \
    enterNextStage(recording);                                                   \
    recording.device->name(commands, rest...);                                   \
  }

TEXSCOPE_NEXT_STAGE(CmdNextSubpass)
TEXSCOPE_NEXT_STAGE(CmdNextSubpass2)
TEXSCOPE_NEXT_STAGE(CmdEndRenderPass)
TEXSCOPE_NEXT_STAGE(CmdEndRenderPass2)

void beginRendering(Recorder& recorder, const VkRenderingInfo& info) {
  const Area area{info.renderArea, info.layerCount, info.viewMask};
  std::vector<Step> steps;
  // Without `aspect`, it is that of the view.
  const auto attach = [&](const VkRenderingAttachmentInfo* given, VkImageAspectFlags aspect) {
    if (!given || !given->imageView) return;
    const auto targetOf = [&](const ImageView& view) {
      return Target{view, aspect ? aspect : view.range.aspectMask, recorder.site()};
    };
    if (const ImageView* view = recorder.device.imageViews.find(given->imageView)) {
      targetOf(*view).draw(steps, area, given->imageLayout, given->loadOp, given->storeOp,
                           !(info.flags & VK_RENDERING_RESUMING_BIT));
    }
    if (given->resolveMode == VK_RESOLVE_MODE_NONE) return;
    if (const ImageView* view = recorder.device.imageViews.find(given->resolveImageView)) {
      targetOf(*view).access(steps, area, given->resolveImageLayout, Mode::Write);
    }
  };
  for (const auto& color : std::span(info.pColorAttachments, info.colorAttachmentCount)) {
    attach(&color, 0);
  }
  attach(info.pDepthAttachment, VK_IMAGE_ASPECT_DEPTH_BIT);
  attach(info.pStencilAttachment, VK_IMAGE_ASPECT_STENCIL_BIT);
  for (const Step& step : steps) recorder.recording.append(step);
}

VKAPI_ATTR void VKAPI_CALL CmdBeginRendering(VkCommandBuffer commands,
                                             const VkRenderingInfo* info) {
  TEXSCOPE_RECORDER(recorder, commands);
  if (recorder) beginRendering(recorder, *info);
  recorder.device.CmdBeginRendering(commands, info);
}

}  // namespace

TEXSCOPE_DEFINE_HOOKS(passHooks, TEXSCOPE_PASS_HOOKS)

}  // namespace texscope::trace::vk
