#include "opengl/texture.h"

namespace texscope::opengl {
namespace {

class GlDevice final : public Device {
 public:
  explicit GlDevice(uint32_t candidate) : context_(openContext(candidate)) {}

  Capability capability(const ImageSpec& spec) override { return context_->capability(spec); }

  std::unique_ptr<Texture> create(const ImageSpec&) override {
    throw Error("unsupported", "OpenGL can only import memory", "Create the texture with Vulkan.");
  }

  std::unique_ptr<Texture> import(const ImageSpec& spec, const Handles& handles) override {
    return std::make_unique<GlTexture>(*context_, spec, handles);
  }

 private:
  const std::unique_ptr<Context> context_;
};

class GlBackend final : public Backend {
  std::vector<Adapter> adapters() override {
    std::vector<Adapter> all;
    std::exception_ptr rejection;
    for (uint32_t candidate = 0, count = countCandidates(); candidate < count; ++candidate) {
      try {
        all.push_back(openContext(candidate)->adapter);
        usable_.push_back(candidate);
      } catch (const Error&) {
        rejection = std::current_exception();
      }
    }
    if (!all.empty()) return all;
    if (rejection) std::rethrow_exception(rejection);
    throw Error("no-driver", "OpenGL offers no device", "Install your GPU's driver.");
  }

  std::unique_ptr<Device> open(uint32_t adapter) override {
    return std::make_unique<GlDevice>(usable_[adapter]);
  }

  std::vector<uint32_t> usable_;
};

const BackendRegistration kRegistration("opengl", []() -> std::unique_ptr<Backend> {
  return std::make_unique<GlBackend>();
});

}  // namespace
}  // namespace texscope::opengl
