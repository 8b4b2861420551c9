// Shares one texture for each word, finding Direct3D 11 in the way that the word names. The texture
// has that word as its debug name. With PLUGIN, it is a library that imports Direct3D 11 directly.
#define COBJMACROS
#include <d3d11.h>
#include <string.h>

static int share(PFN_D3D11_CREATE_DEVICE create, const char* name) {
  const D3D11_TEXTURE2D_DESC description = {8,
                                            8,
                                            1,
                                            1,
                                            DXGI_FORMAT_B8G8R8A8_UNORM,
                                            {1, 0},
                                            .BindFlags = D3D11_BIND_SHADER_RESOURCE,
                                            .MiscFlags = D3D11_RESOURCE_MISC_SHARED};
  ID3D11Device* device;
  ID3D11Texture2D* texture;
  IDXGIResource* resource;
  HANDLE handle;
  if (FAILED(create(NULL, D3D_DRIVER_TYPE_HARDWARE, NULL, 0, NULL, 0, D3D11_SDK_VERSION, &device,
                    NULL, NULL)) ||
      FAILED(ID3D11Device_CreateTexture2D(device, &description, NULL, &texture)) ||
      FAILED(ID3D11Texture2D_QueryInterface(texture, &IID_IDXGIResource, (void**)&resource)) ||
      FAILED(IDXGIResource_GetSharedHandle(resource, &handle))) {
    return 1;
  }
  ID3D11Texture2D_SetPrivateData(texture, &WKPDID_D3DDebugObjectName, strlen(name), name);
  IDXGIResource_Release(resource);
  ID3D11Texture2D_Release(texture);
  return ID3D11Device_Release(device);
}

#ifdef PLUGIN

__declspec(dllexport) int run(const char* name) { return share(D3D11CreateDevice, name); }

#else

extern IMAGE_DOS_HEADER __ImageBase;
#define RVA(object) ((DWORD)((char*)&(object) - (char*)&__ImageBase))

static void* symbolOf(const char* library, const char* name) {
  return (void*)GetProcAddress(LoadLibraryA(library), name);
}

static const char* ordinalOfCreate(void) {
  char* base = (char*)LoadLibraryA("d3d11.dll");
  const IMAGE_NT_HEADERS* headers = (void*)(base + ((IMAGE_DOS_HEADER*)base)->e_lfanew);
  const IMAGE_EXPORT_DIRECTORY* exports =
      (void*)(base + headers->OptionalHeader.DataDirectory[0].VirtualAddress);
  DWORD i = 0;
  while (strcmp(base + ((DWORD*)(base + exports->AddressOfNames))[i], "D3D11CreateDevice")) ++i;
  return MAKEINTRESOURCEA(exports->Base + ((WORD*)(base + exports->AddressOfNameOrdinals))[i]);
}

// As Windows' own libraries delay-load, with no call of GetProcAddress.
__declspec(dllimport) void* WINAPI ResolveDelayLoadedAPI(void*, const IMAGE_DELAYLOAD_DESCRIPTOR*,
                                                         void*, void*, void**, ULONG);

static void* resolvedBySystem(void) {
  static const char library[] = "d3d11.dll", hintAndName[] = "\0\0D3D11CreateDevice";
  static HMODULE module;
  static void* slots[2] = {(void*)resolvedBySystem};
  static ULONGLONG names[2];
  names[0] = RVA(hintAndName);
  const IMAGE_DELAYLOAD_DESCRIPTOR descriptor = {
      {1}, RVA(library), RVA(module), RVA(slots), RVA(names)};
  return ResolveDelayLoadedAPI(&__ImageBase, &descriptor, NULL, NULL, slots, 0);
}

static int runPlugin(const char* name) {
  const HMODULE plugin = LoadLibraryA("trace_d3d11_plugin.dll");
  const int status = ((int (*)(const char*))(void*)GetProcAddress(plugin, "run"))(name);
  // That unloads Direct3D too, if nothing else has loaded it.
  FreeLibrary(plugin);
  return status;
}

static int shareBy(const char* way) {
  if (!strncmp(way, "plugin", 6)) return runPlugin(way);
  if (!strcmp(way, "name")) return share(symbolOf("d3d11.dll", "D3D11CreateDevice"), way);
  if (!strcmp(way, "ordinal")) return share(symbolOf("d3d11.dll", ordinalOfCreate()), way);
  return share(strcmp(way, "system-delay") ? D3D11CreateDevice : resolvedBySystem(), way);
}

int main(int count, char** words) {
  int status = 0;
  for (int i = 1; i < count; ++i) status |= shareBy(words[i]);
  return status;
}

#endif
