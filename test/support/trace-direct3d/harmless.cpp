// Prints all that a program can observe of Direct3D 11, which must be the same traced and bare.
#include <atomic>
#include <thread>
#include <utility>

#include "d3d11_side.h"

namespace {

ULONG referencesTo(IUnknown* object) { return object->AddRef(), object->Release(); }

ComPtr<ID3D11Texture2D> createShared(const Direct3dSide& side, UINT flags) {
  D3D11_TEXTURE2D_DESC wanted = side.description();
  wanted.MiscFlags = flags;
  return side.create(wanted);
}

HANDLE handleOf(const ComPtr<ID3D11Texture2D>& texture) {
  HANDLE handle;
  CHECK(as<IDXGIResource>(texture)->GetSharedHandle(&handle));
  return handle;
}

// As overlays do it: one chains itself into the device's table, and one gives the context a table
// of its own, which forwards to the one that it found.
namespace overlay {

// The table has room for a runtime's private methods, such as its destructor.
constexpr size_t kCreateTexture2D = 5, kFlush = 111, kMethods = 256;
void *nextCreate, *contextTable[kMethods];
std::atomic<int> creations, flushes;

void install(const Direct3dSide& side) {
  using Create = HRESULT(void*, void*, void*, void*);
  Create* create = [](void* self, void* a, void* b, void* c) {
    return ++creations, reinterpret_cast<Create*>(nextCreate)(self, a, b, c);
  };
  void** slot = *reinterpret_cast<void***>(side.device.Get()) + kCreateTexture2D;
  DWORD before;
  VirtualProtect(slot, sizeof *slot, PAGE_READWRITE, &before);
  nextCreate = std::exchange(*slot, reinterpret_cast<void*>(create));

  static void** found;
  found = *reinterpret_cast<void***>(side.context.Get());
  auto* code = static_cast<uint8_t*>(
      VirtualAlloc(nullptr, 4096, MEM_COMMIT | MEM_RESERVE, PAGE_EXECUTE_READWRITE));
  for (size_t i = 0; i < kMethods; ++i, code += 12) {
    // mov rax, [found + i]; jmp rax
    void** from = found + i;
    contextTable[i] = memcpy(code, "\x48\xa1--------\xff\xe0", 12);
    memcpy(code + 2, &from, sizeof from);
  }
  void (*flush)(void*) = [](void* self) {
    ++flushes, reinterpret_cast<void (*)(void*)>(found[kFlush])(self);
  };
  contextTable[kFlush] = reinterpret_cast<void*>(flush);
  *reinterpret_cast<void***>(side.context.Get()) = contextTable;
}

}  // namespace overlay

void printIdentity(const Direct3dSide& side, const ComPtr<ID3D11Texture2D>& texture) {
  ComPtr<ID3D11Device> owner;
  ComPtr<ID3D11DeviceContext> immediate;
  texture->GetDevice(&owner);
  owner->GetImmediateContext(&immediate);
  printf("identity: %d %d %d\n", as<IUnknown>(owner).Get() == as<IUnknown>(side.device).Get(),
         immediate.Get() == side.context.Get(),
         as<IUnknown>(as<IDXGIResource>(texture)).Get() == as<IUnknown>(texture).Get());
  printf("references: %lu %lu %lu\n", referencesTo(side.device.Get()),
         referencesTo(side.context.Get()), referencesTo(texture.Get()));
}

void printResults(const Direct3dSide& side, HANDLE handle) {
  ComPtr<ID3D11Texture2D> opened;
  SetLastError(0);
  printf("close: %d", CloseHandle(reinterpret_cast<HANDLE>(0xfff0)));
  printf(" %lu\n", GetLastError());
  printf("wrong open: %lx\n",
         side.device->OpenSharedResource1(handle, IID_PPV_ARGS(opened.GetAddressOf())));
  D3D11_TEXTURE2D_DESC wanted = side.description();
  wanted.MiscFlags = D3D11_RESOURCE_MISC_SHARED;
  printf("only validated: %lx\n", side.device->CreateTexture2D(&wanted, nullptr, nullptr));
  // The tracer must hold nothing that keeps the name taken.
  for (int round = 0; round < 2; ++round) {
    const auto named =
        createShared(side, D3D11_RESOURCE_MISC_SHARED | D3D11_RESOURCE_MISC_SHARED_NTHANDLE);
    printf("named: %lx\n",
           as<IDXGIResource1>(named)->CreateSharedHandle(nullptr, GENERIC_ALL, L"Again", &handle));
    CloseHandle(handle);
  }
}

// Each thread has a device, and opens, reads and releases the texture.
void printThreadsPixels(const Direct3dSide& side, HANDLE handle) {
  std::atomic<int> right = 0;
  std::vector<std::thread> threads;
  for (int i = 0; i < 3; ++i) {
    threads.emplace_back([&] {
      const Direct3dSide own(side.options);
      const auto staging = own.createStaging();
      for (int round = 0; round < 5; ++round) {
        ComPtr<ID3D11Texture2D> opened;
        CHECK(own.device->OpenSharedResource(handle, IID_PPV_ARGS(opened.GetAddressOf())));
        own.context->CopyResource(staging.Get(), opened.Get());
        right += own.texelsOf(staging.Get()) == own.pattern();
      }
    });
  }
  for (std::thread& thread : threads) thread.join();
  printf("right reads: %d\n", right.load());
}

ComPtr<ID3D11Device5> observe(const Options& options) {
  const Direct3dSide side(options);
  if (options.has("overlay")) overlay::install(side);
  const auto texture = createShared(side, D3D11_RESOURCE_MISC_SHARED);
  const HANDLE handle = handleOf(texture);
  // Each round makes Microsoft's runtime, and the stand-in, rewrite the context's table twice.
  for (int round = 0; round < 3; ++round) {
    side.context->UpdateSubresource(texture.Get(), 0, nullptr, side.pattern().data(),
                                    4 * side.description().Width, 0);
    side.context->Flush();
  }
  const auto staging = side.createStaging();
  side.context->CopyResource(staging.Get(), texture.Get());
  printf("pattern: %d\n", side.texelsOf(staging.Get()) == side.pattern());
  printIdentity(side, texture);
  printResults(side, handle);
  printf("overlay saw: %d %d\n", overlay::creations.load(), overlay::flushes.load());
  printThreadsPixels(side, handle);
  return side.device;
}

}  // namespace

int main(int, char** arguments) {
  const Options options{arguments, ""};
  printf("last release: %lu\n", observe(options).Detach()->Release());
}
