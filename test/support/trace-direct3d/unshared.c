// Asks for the handle of a texture that is not shared. Tests build it with a PDB.
#define COBJMACROS
#include <initguid.h>
// After it, this defines its GUIDs.
#include <d3d11.h>

__declspec(noinline) static HANDLE handleOf(ID3D11Texture2D* texture) {
  IDXGIResource* resource;
  HANDLE handle = NULL;
  ID3D11Texture2D_QueryInterface(texture, &IID_IDXGIResource, (void**)&resource);
  IDXGIResource_GetSharedHandle(resource, &handle);
  return handle;
}

int main(void) {
  const D3D11_TEXTURE2D_DESC wanted = {
      8, 8, 1, 1, DXGI_FORMAT_B8G8R8A8_UNORM, {1, 0}, 0, D3D11_BIND_SHADER_RESOURCE};
  ID3D11Device* device;
  ID3D11Texture2D* texture;
  D3D11CreateDevice(NULL, D3D_DRIVER_TYPE_HARDWARE, NULL, 0, NULL, 0, D3D11_SDK_VERSION, &device,
                    NULL, NULL);
  ID3D11Device_CreateTexture2D(device, &wanted, NULL, &texture);
  return handleOf(texture) != NULL;
}
