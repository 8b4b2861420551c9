#pragma once

#include <string_view>

#include "backend/backend.h"
#include "opengl/gl.h"

namespace texscope::opengl {

// The texture that holds one plane of a shared image.
struct PlaneTexture {
  // Deleted after the texture: llvmpipe unmaps the memory with the object.
  std::optional<Object> memory;
  Object texture;
  GlFormat format;
};

// An OpenGL 4.5 core context with no window. Each window system derives its own.
class Context {
 public:
  virtual ~Context() = default;

  // A lane may hold a lost context beside its successor, so every use begins with this.
  virtual void makeCurrent() = 0;
  // Answers for the handle type, tiling and format of `spec`.
  virtual Capability capability(const ImageSpec& spec) = 0;
  virtual std::vector<PlaneTexture> import(const ImageSpec& spec, const Handles& handles,
                                           ImageFacts& facts) = 0;

  bool has(std::string_view extension) const;

  Gl gl;
  Adapter adapter;

 protected:
  // Called once the context is current.
  void initialise(const std::function<void*(const char*)>& find);

  // What GL_EXT_memory_object offers, for a handle type that the context can import.
  static Capability memoryObjectCapability(const ImageSpec& spec);
  // `attach` gives the memory object its payload, of the given size.
  std::vector<PlaneTexture> importMemoryObject(const ImageSpec& spec, ImageFacts& facts,
                                               const std::function<void(Name, uint64_t)>& attach);
};

// Each system supplies these. Some of the candidates may fail to open.
uint32_t countCandidates();
std::unique_ptr<Context> openContext(uint32_t candidate);

}  // namespace texscope::opengl
