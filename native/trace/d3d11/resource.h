// The shared textures and buffers of Direct3D 11, with their handles and keyed mutexes.
#pragma once

#include "trace/d3d11/device.h"

namespace texscope::trace::d3d11 {

struct Resource : std::enable_shared_from_this<Resource> {
  uint32_t memory = 0, id = 0;
  events::Direct3dResource description;
  std::shared_ptr<Context> immediate;
  // Valid until it is `destroyed`. Each Release shares the lock, for as long as it runs.
  ID3D11Resource* object = nullptr;
  SRWLOCK releasing = SRWLOCK_INIT;
  // Where the program gave up its last reference, if the runtime kept the object beyond that.
  std::atomic<uint32_t> releaseSite = 0;
  std::atomic<bool> holdsMutex = false, destroyed = false, hasKmtHandle = false;
};

// Takes an ID3D11Resource or the object's IUnknown. Null unless it is shared. Needs no lock.
Resource* sharedResource(const void* object);

// Of any resource, shared or not.
events::Direct3dResource describe(ID3D11Resource* object);

bool hookResourceCreation(ID3D11Device* device);

}  // namespace texscope::trace::d3d11
