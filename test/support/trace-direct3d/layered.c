// A d3d11.dll that is built on Vulkan, as DXVK is. The program's own function plays that part,
// since it has the stand-in for Vulkan's loader.
#include <windows.h>

__declspec(dllexport) HRESULT D3D11CreateDevice(void (*useVulkan)(void)) {
  useVulkan();
  return E_NOTIMPL;
}
