// The shared textures and surfaces of Direct3D 9Ex.
#pragma once

#include "trace/d3d9/device.h"

namespace texscope::trace::d3d9 {

// A shared resource, or one level of a shared texture.
struct Resource {
  uint32_t memory, id;
  events::Direct3dResource description;
  std::shared_ptr<d3d11::Context> context;
  std::optional<events::Range> range;
};

// Takes a texture or a surface. Null unless it is shared. Needs no lock.
const Resource* sharedResource(const void* object);

}  // namespace texscope::trace::d3d9
