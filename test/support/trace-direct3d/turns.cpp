// Two Direct3D 11 devices of one process share a texture over several frames, and take the steps of
// a script, such as "a:write:1 a:flush b:read". Device a creates it. Each read prints its frame.
#include "../trace-opengl/script.h"
#include "d3d11_side.h"

namespace {

// Frame 0 is black.
uint32_t texelOf(uint32_t frame, size_t index) {
  return frame ? Picture::texel(index + frame - 1) : 0;
}

class Player : Direct3dSide {
 public:
  explicit Player(const Options& given) : Direct3dSide(given), staging_(createStaging()) {}

  void shareWith(Player& other) {
    D3D11_TEXTURE2D_DESC wanted = description();
    wanted.MiscFlags = options.number<UINT>("misc", D3D11_RESOURCE_MISC_SHARED);
    texture_ = create(wanted);
    HANDLE handle;
    CHECK(as<IDXGIResource>(texture_)->GetSharedHandle(&handle));
    CHECK(other.device->OpenSharedResource(handle, IID_PPV_ARGS(other.texture_.GetAddressOf())));
    if (!options.has("fence")) return;
    CHECK(device->CreateFence(0, D3D11_FENCE_FLAG_SHARED, IID_PPV_ARGS(fence_.GetAddressOf())));
    CHECK(fence_->CreateSharedHandle(nullptr, GENERIC_ALL, nullptr, &handle));
    CHECK(other.device->OpenSharedFence(handle, IID_PPV_ARGS(other.fence_.GetAddressOf())));
    CloseHandle(handle);
  }

  void take(const Step& step) {
    const std::string& name = step.name();
    if (name == "write") return write(step.number(0));
    if (name == "copy") return context->CopyResource(staging_.Get(), texture_.Get());
    if (name == "print") return print();
    if (name == "read") return context->CopyResource(staging_.Get(), texture_.Get()), print();
    if (name == "flush") return context->Flush();
    if (name == "present") return present();
    if (name == "finish") return waitUntilIdle();
    if (name == "signal") return CHECK(context->Signal(fence_.Get(), step.number(0)));
    if (name == "wait") return CHECK(context->Wait(fence_.Get(), step.number(0)));
    if (name == "pause") return pauseIfAsked(options);
    if (name == "exit") exit(0);
    const auto mutex = as<IDXGIKeyedMutex>(texture_);
    if (name == "acquire") return CHECK(mutex->AcquireSync(step.number(0), kPatienceMs));
    if (name == "try") return CHECK(mutex->AcquireSync(step.number(0), 1));
    if (name == "release") return CHECK(mutex->ReleaseSync(step.number(0)));
    refuse(name);
  }

 private:
  void write(uint32_t frame) {
    std::vector<uint32_t> texels = pattern();
    for (size_t i = 0; i < texels.size(); ++i) texels[i] = texelOf(frame, i);
    const UINT pitch = 4 * description().Width;
    context->UpdateSubresource(texture_.Get(), 0, nullptr, texels.data(), pitch, 0);
  }

  void print() {
    const std::vector<uint32_t> texels = texelsOf(staging_.Get());
    const uint32_t frame = texels[0] ? (texels[0] - Picture::texel(0)) / 7919 + 1 : 0;
    for (size_t i = 0; i < texels.size(); ++i) {
      if (texels[i] != texelOf(frame, i)) return void(puts("torn"));
    }
    printf("%u\n", frame);
  }

  void present() {
    if (!chain_) chain_ = createSwapChain();
    CHECK(chain_->Present(0, 0));
  }

  const ComPtr<ID3D11Texture2D> staging_;
  ComPtr<ID3D11Texture2D> texture_;
  ComPtr<ID3D11Fence> fence_;
  ComPtr<IDXGISwapChain1> chain_;
};

}  // namespace

int main(int count, char** arguments) {
  setvbuf(stdout, nullptr, _IONBF, 0);
  Player a({arguments, "a"}), b({arguments, "b"});
  a.shareWith(b);
  for (int i = 1; i < count; ++i) {
    const Step step(arguments[i]);
    if (step.isFor("a")) a.take(step);
    if (step.isFor("b")) b.take(step);
  }
}
