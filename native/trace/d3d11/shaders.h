// Which slots each shader declares. Programs leave views bound that later shaders do not use, and
// counting those as reads would raise false alarms.
#pragma once

#include <bitset>

#include "trace/d3d11/device.h"

namespace texscope::trace::d3d11 {

struct Shader {
  // False if its code could not be read, and then nothing below is known.
  bool understood = false;
  std::bitset<D3D11_COMMONSHADER_INPUT_RESOURCE_SLOT_COUNT> resources, unorderedViews;
  // Of any of its unordered views.
  bool loads = false, stores = false;
};

// Needs no lock.
const Shader& shaderOf(const void* shader);

bool hookShaderCreation(ID3D11Device* device);

}  // namespace texscope::trace::d3d11
