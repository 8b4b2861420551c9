// Reports shared resources and their handles, for every version of Direct3D. Direct3D has no memory
// apart from its resources, so each one is reported as a memory with a resource bound to it.
#pragma once

#include "trace/dxgi/objects.h"

namespace texscope::trace::dxgi {

// The bits of extension/core/handle-types.ts.
enum HandleType : uint32_t {
  kD3d11Texture = 0x8,
  kD3d11TextureKmt = 0x10,
  kD3d12Heap = 0x20,
  kD3d12Resource = 0x40,
};
// And that of the semaphores' table.
constexpr uint32_t kD3d12Fence = 0x8;

// A handle as the program has it, or the name of an NT one.
struct SharedBy {
  uint32_t type;
  HANDLE handle = nullptr;
  const wchar_t* name = nullptr;

  // Needs the Lock.
  events::Handle describe() const;
};

// These take the Lock themselves.

// Both return the memory's id. Report an opening before the call, while the exporter is known to be
// there, and then one of its two outcomes.
uint32_t reportAllocation(uint32_t device, uint32_t site);
uint32_t reportOpening(uint32_t device, uint32_t site, const SharedBy& source);
// For a memory or a fence. From now on the program must close its handle.
void reportOpened(uint32_t id, uint32_t site, const SharedBy& source);
// `wanted` is the description that Direct3D 9 opens a texture by.
void reportFailure(uint32_t id, HRESULT result,
                   std::optional<events::Direct3dResource> wanted = {});

// Reports a call that Direct3D refused, or that only some runtimes accept.
void reportCall(events::Direct3dCall call, const char* name, HRESULT result);

// Returns the id that accesses refer to.
uint32_t reportResource(uint32_t device, uint32_t site, uint32_t memory,
                        const events::Direct3dResource& description, uint64_t offset = 0);

// For a memory or a fence.
void reportExport(uint32_t id, uint32_t site, const SharedBy& made);
void reportDestroyed(uint32_t id, uint32_t site = 0);

// The mip level and layer of a subresource. Nothing for a resource that has only one.
std::optional<events::Range> rangeOf(const events::Direct3dResource& description, UINT subresource);

}  // namespace texscope::trace::dxgi
