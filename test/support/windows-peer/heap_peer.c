/* A user's Direct3D 12 program.
 *
 *   heap_peer RESOURCE_FLAGS
 *     Places a 64x48 RGBA texture in a shared heap, prints the heap's handle and pid, and waits. */
#define COBJMACROS
#define INITGUID
#include <windows.h>
/* It needs windows.h first. */
#include <d3d12.h>
#include <stdio.h>
#include <stdlib.h>

int main(int count, char** words) {
  if (count != 2) return 2;
  const D3D12_RESOURCE_DESC texture = {.Dimension = D3D12_RESOURCE_DIMENSION_TEXTURE2D,
                                       .Width = 64,
                                       .Height = 48,
                                       .DepthOrArraySize = 1,
                                       .MipLevels = 1,
                                       .Format = DXGI_FORMAT_R8G8B8A8_UNORM,
                                       .SampleDesc = {1, 0},
                                       .Flags = strtoul(words[1], NULL, 0)};
  const D3D12_HEAP_FLAGS holds = texture.Flags & D3D12_RESOURCE_FLAG_ALLOW_RENDER_TARGET
                                     ? D3D12_HEAP_FLAG_ALLOW_ONLY_RT_DS_TEXTURES
                                     : D3D12_HEAP_FLAG_ALLOW_ONLY_NON_RT_DS_TEXTURES;
  const D3D12_HEAP_DESC memory = {.SizeInBytes = 1 << 20,
                                  .Properties = {D3D12_HEAP_TYPE_DEFAULT},
                                  .Flags = D3D12_HEAP_FLAG_SHARED | holds};
  ID3D12Device* device;
  ID3D12Heap* heap;
  ID3D12Resource* resource;
  HANDLE handle;
  if (FAILED(D3D12CreateDevice(NULL, D3D_FEATURE_LEVEL_11_0, &IID_ID3D12Device, (void**)&device)) ||
      FAILED(ID3D12Device_CreateHeap(device, &memory, &IID_ID3D12Heap, (void**)&heap)) ||
      FAILED(ID3D12Device_CreatePlacedResource(device, heap, 0, &texture,
                                               D3D12_RESOURCE_STATE_COMMON, NULL,
                                               &IID_ID3D12Resource, (void**)&resource)) ||
      FAILED(ID3D12Device_CreateSharedHandle(device, (ID3D12DeviceChild*)heap, NULL, GENERIC_ALL,
                                             NULL, &handle))) {
    return 1;
  }
  printf("Shared heap handle: 0x%p pid %lu\n", handle, GetCurrentProcessId());
  fflush(stdout);
  Sleep(300000);
  return 0;
}
