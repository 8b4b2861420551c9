#pragma once

#include "opengl/context.h"

namespace texscope::opengl {

// Draws a scene into the first mip level and layer of a texture, top row first as Vulkan does.
class Renderer {
 public:
  Renderer(const Gl& gl, const PlaneTexture& target, const ImageSpec& spec);
  ~Renderer();

  void draw(const Scene& scene);

 private:
  const Gl& gl_;
  const ImageSpec& spec_;
  const bool swapped_;
  Object depth_, framebuffer_, vertices_, vertexArray_;
  Name program_ = 0;
};

}  // namespace texscope::opengl
