// Shared images as attachments, and the layouts that go with them.
#include "pipelines.h"
#include "scenario.h"

namespace {

constexpr VkImageLayout kColorTarget = VK_IMAGE_LAYOUT_COLOR_ATTACHMENT_OPTIMAL,
                        kShaderRead = VK_IMAGE_LAYOUT_SHADER_READ_ONLY_OPTIMAL,
                        kDepthRead = VK_IMAGE_LAYOUT_DEPTH_STENCIL_READ_ONLY_OPTIMAL;

// An empty render pass of one subpass.
void runPass(Gpu& gpu, const std::vector<VkAttachmentDescription>& attachments,
             const std::vector<VkImageView>& views, const VkSubpassDescription& subpass,
             VkRect2D area = {}) {
  const auto count = static_cast<uint32_t>(views.size());
  const auto [width, height, depth] = gpu.extent;
  const VkRenderPass pass = gpu.create(vkCreateRenderPass, vkDestroyRenderPass,
                                       {VK_STRUCTURE_TYPE_RENDER_PASS_CREATE_INFO, nullptr, 0,
                                        count, attachments.data(), 1, &subpass});
  const VkFramebuffer target = gpu.create(vkCreateFramebuffer, vkDestroyFramebuffer,
                                          {VK_STRUCTURE_TYPE_FRAMEBUFFER_CREATE_INFO, nullptr, 0,
                                           pass, count, views.data(), width, height, 1});
  if (!area.extent.width) area.extent = {width, height};
  const VkClearValue zeros[2] = {};
  const VkRenderPassBeginInfo begin{
      VK_STRUCTURE_TYPE_RENDER_PASS_BEGIN_INFO, nullptr, pass, target, area, 2, zeros};
  vkCmdBeginRenderPass(gpu.commands, &begin, VK_SUBPASS_CONTENTS_INLINE);
  vkCmdEndRenderPass(gpu.commands);
}

VkAttachmentDescription attachment(const Gpu& gpu, VkAttachmentLoadOp load, VkImageLayout from,
                                   VkImageLayout to) {
  return {.format = gpu.format,
          .samples = VK_SAMPLE_COUNT_1_BIT,
          .loadOp = load,
          .stencilLoadOp = load,
          .initialLayout = from,
          .finalLayout = to};
}

// The shared image is written only by a resolve, and left in SHADER_READ_ONLY by the pass. The
// mistake is to release it from the subpass's layout.
const Scenario kResolved{
    "resolved",
    [](Gpu& gpu) {
      const VkImage image = gpu.exportImage();
      VkImageCreateInfo info = gpu.imageInfo();
      VkAttachmentDescription sampled =
          attachment(gpu, VK_ATTACHMENT_LOAD_OP_CLEAR, kUndefined, kColorTarget);
      sampled.samples = info.samples = VK_SAMPLE_COUNT_4_BIT;
      info.usage = VK_IMAGE_USAGE_COLOR_ATTACHMENT_BIT;
      const VkAttachmentReference color{0, kColorTarget}, resolve{1, kColorTarget};
      gpu.begin();
      runPass(gpu,
              {sampled, attachment(gpu, VK_ATTACHMENT_LOAD_OP_DONT_CARE, kUndefined, kShaderRead)},
              {gpu.viewOf(gpu.newPrivateImage(info)), gpu.viewOf(image)},
              {.colorAttachmentCount = 1,
               .pColorAttachments = &color,
               .pResolveAttachments = &resolve});
      gpu.release(image, gpu.wrong ? kColorTarget : kShaderRead);
      gpu.finish();
      gpu.tell();
    },
    readWhenTold};

// Each side clears a strip of its own at the same time. The mistake is that they overlap.
void clearStrip(Gpu& gpu, VkImage image, int32_t x) {
  const VkAttachmentReference color{0, kGeneral};
  gpu.begin();
  gpu.acquire(image);
  runPass(gpu, {attachment(gpu, VK_ATTACHMENT_LOAD_OP_CLEAR, kGeneral, kGeneral)},
          {gpu.viewOf(image)}, {.colorAttachmentCount = 1, .pColorAttachments = &color},
          {{x, 0}, {16, gpu.extent.height}});
  gpu.release(image);
  gpu.launch();
}

const Scenario kStrips{"strips",
                       [](Gpu& gpu) {
                         const VkImage image = gpu.exportImage();
                         gpu.paint(image);
                         gpu.finish();
                         clearStrip(gpu, image, 0);
                         gpu.tell();
                       },
                       [](Gpu& gpu) {
                         const VkImage image = gpu.importImage();
                         gpu.hear();
                         clearStrip(gpu, image, gpu.wrong ? 15 : 16);
                       }};

constexpr VkImageSubresourceRange kDepthStencil{
    VK_IMAGE_ASPECT_DEPTH_BIT | VK_IMAGE_ASPECT_STENCIL_BIT, 0, 1, 0, 1};

void useDepth(Gpu& gpu, VkImage image, VkImageLayout layout) {
  const VkAttachmentReference depth{0, layout};
  gpu.begin();
  gpu.imageBarrier(image, kDepthStencil, kGeneral, kGeneral, kExternal, kOwnFamily);
  runPass(gpu, {attachment(gpu, VK_ATTACHMENT_LOAD_OP_LOAD, kGeneral, kGeneral)},
          {gpu.viewOf(image, kDepthStencil.aspectMask)}, {.pDepthStencilAttachment = &depth});
  gpu.imageBarrier(image, kDepthStencil, kGeneral, kGeneral, kOwnFamily, kExternal);
  gpu.launch();
}

// Both sides test against one depth buffer at once. The mistake is a stencil that can be written.
const Scenario kDepthTest{
    "depth-test",
    [](Gpu& gpu) {
      const VkImage image = gpu.exportImage();
      const VkClearDepthStencilValue far{1, 0};
      gpu.begin();
      gpu.imageBarrier(image, kDepthStencil, kUndefined, kGeneral);
      vkCmdClearDepthStencilImage(gpu.commands, image, kGeneral, &far, 1, &kDepthStencil);
      gpu.imageBarrier(image, kDepthStencil, kGeneral, kGeneral, kOwnFamily, kExternal);
      gpu.finish();
      useDepth(gpu, image, kDepthRead);
      gpu.tell();
    },
    [](Gpu& gpu) {
      const VkImage image = gpu.importImage();
      gpu.hear();
      useDepth(gpu, image,
               gpu.wrong ? VK_IMAGE_LAYOUT_DEPTH_READ_ONLY_STENCIL_ATTACHMENT_OPTIMAL : kDepthRead);
    }};

// The mistake is to leave the acquire out.
const Scenario kInputAttachment{
    "input-attachment", paintAndFinish, [](Gpu& gpu) {
      const VkImage image = gpu.importImage();
      const VkAttachmentReference input{0, kShaderRead};
      gpu.hear();
      gpu.begin();
      if (!gpu.wrong) gpu.acquire(image);
      runPass(gpu, {attachment(gpu, VK_ATTACHMENT_LOAD_OP_LOAD, kGeneral, kGeneral)},
              {gpu.viewOf(image)}, {.inputAttachmentCount = 1, .pInputAttachments = &input});
      gpu.finish();
    }};

// The sides use synchronization2's names for layouts and the older ones in turn.
const Scenario kSynonyms{"synonyms",
                         [](Gpu& gpu) {
                           const VkImage image = gpu.exportImage();
                           gpu.begin();
                           gpu.barrier(image, kUndefined, VK_IMAGE_LAYOUT_ATTACHMENT_OPTIMAL);
                           beginRendering(gpu, gpu.viewOf(image), kColorTarget);
                           vkCmdEndRendering(gpu.commands);
                           gpu.release(image, kColorTarget, VK_IMAGE_LAYOUT_READ_ONLY_OPTIMAL);
                           gpu.finish();
                           gpu.tell();
                         },
                         [](Gpu& gpu) {
                           const VkImage image = gpu.importImage();
                           gpu.hear();
                           gpu.begin();
                           gpu.acquire(image, gpu.wrong ? kColorTarget : kShaderRead, kGeneral);
                           // With equal layouts, this is only a memory barrier.
                           gpu.barrier(image, kUndefined, kUndefined);
                           gpu.copy(image, kGeneral, gpu.staging.buffer, false);
                           gpu.release(image);
                           gpu.finish();
                         }};

}  // namespace
