// The calls of extension/engine/addon/gpu-calls.ts.
#include <cstring>

#include "addon/binding.h"

namespace texscope::addon {
namespace {

struct ApiArgs {
  std::string api;
  TEXSCOPE_FIELDS(api)
};

struct Adapters {
  std::vector<Adapter> adapters;
  TEXSCOPE_FIELDS(adapters)
};

Adapters adapters(const ApiArgs& args) { return {adaptersOf(args.api)}; }

struct CapabilityArgs : ApiArgs {
  uint32_t device = 0;
  std::vector<ImageSpec> images;
  std::vector<Format> formats;
  TEXSCOPE_FIELDS(api, device, images, formats)
};

struct Answer {
  uint32_t image = 0, format = 0;
  Capability capability;
  TEXSCOPE_FIELDS(image, format, capability)
};

struct Capabilities {
  std::vector<Answer> answers;
  TEXSCOPE_FIELDS(answers)
};

Capabilities capabilities(DeviceLane& lane, const CapabilityArgs& args) {
  Capabilities result;
  for (uint32_t image = 0; image < args.images.size(); ++image) {
    ImageSpec spec = args.images[image];
    for (uint32_t format = 0; format < args.formats.size(); ++format) {
      spec.format = args.formats[format];
      const Capability capability = lane.device().capability(spec);
      if (!capability.exportable && !capability.importable && !capability.obstacle) continue;
      result.answers.push_back({image, format, capability});
    }
  }
  lane.device().endQueries();
  return result;
}

struct OpenArgs : ApiArgs {
  uint32_t device = 0;
  ImageSpec image;
  std::optional<Handles> handles;
  TEXSCOPE_FIELDS(api, device, image, handles)
};

struct Opened {
  uint32_t texture = 0;
  ImageFacts facts;
  Handles handles;
  TEXSCOPE_FIELDS(texture, facts, handles)
};

Opened describe(DeviceLane& lane, uint32_t id) {
  return lane.use(
      id, [id](Texture& texture) { return Opened{id, texture.facts(), texture.handles()}; });
}

Opened create(DeviceLane& lane, const OpenArgs& args) {
  return describe(lane, lane.add([&](Device& device) { return device.create(args.image); }));
}

Opened import(DeviceLane& lane, const OpenArgs& args) {
  auto make = [&](Device& device) { return device.import(args.image, args.handles.value()); };
  return describe(lane, lane.add(make));
}

struct TextureArgs {
  uint32_t texture = 0;
  TEXSCOPE_FIELDS(texture)
};

struct TransferArgs : TextureArgs {
  uint32_t mip = 0, layer = 0;
  std::optional<uint32_t> sample;
  Sync sync;
  std::span<uint8_t> data;
  TEXSCOPE_FIELDS(texture, mip, layer, sample, sync, data)

  Subresource checkedAgainst(const Texture& target) const {
    if (checkSubresource(target, {mip, layer, sample}) != data.size()) {
      throw Error("bad-input", "The buffer is not the size of the image");
    }
    return {mip, layer, sample};
  }
};

Nothing read(Texture& texture, const TransferArgs& args) {
  texture.read(args.checkedAgainst(texture), args.sync, [&](std::span<const uint8_t> texels) {
    std::memcpy(args.data.data(), texels.data(), args.data.size());
  });
  return {};
}

Nothing write(Texture& texture, const TransferArgs& args) {
  texture.write(args.checkedAgainst(texture), args.sync, args.data);
  return {};
}

struct DrawArgs : TextureArgs {
  Scene scene;
  Sync sync;
  TEXSCOPE_FIELDS(texture, scene, sync)
};

Nothing draw(Texture& texture, const DrawArgs& args) {
  const Scene& scene = args.scene;
  if (scene.transforms.size() != Scene::kTransformFloats || scene.background.size() != 4 ||
      scene.vertexCount() == 0) {
    throw Error("bad-input", "A scene needs vertices, two matrices and a background colour");
  }
  texture.draw(scene, args.sync);
  return {};
}

struct KeyArgs : TextureArgs {
  uint64_t key = 0;
  std::optional<uint32_t> timeoutMs;
  TEXSCOPE_FIELDS(texture, key, timeoutMs)
};

Nothing lock(Texture& texture, const KeyArgs& args) {
  texture.lock(args.key, args.timeoutMs.value_or(0));
  return {};
}

Nothing unlock(Texture& texture, const KeyArgs& args) {
  texture.unlock(args.key);
  return {};
}

struct Counter {
  std::optional<uint64_t> value;
  TEXSCOPE_FIELDS(value)
};

Counter semaphoreValue(Texture& texture, const TextureArgs&) { return {texture.semaphoreValue()}; }

Handler destroy() {
  return posted<TextureArgs>(
      [](const TextureArgs& args, Job job) { laneOfTexture(args.texture).post(std::move(job)); },
      [](const TextureArgs& args) {
        laneOfTexture(args.texture).destroy(args.texture);
        return Nothing{};
      });
}

const Binding kBindings[] = {
    {"adapters", blocking(&adapters)},
    {"capabilities", onDevice(&capabilities)},
    {"create", onDevice(&create)},
    {"import", onDevice(&import)},
    {"read", onTexture(&read)},
    {"write", onTexture(&write)},
    {"draw", onTexture(&draw)},
    {"lock", onTexture(&lock)},
    {"unlock", onTexture(&unlock)},
    {"semaphoreValue", onTexture(&semaphoreValue)},
    {"destroy", destroy()},
};

}  // namespace
}  // namespace texscope::addon
