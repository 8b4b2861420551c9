// The Direct3D 11 programs of the benchmarks. Each prints its milliseconds.
//   loop=N       N small updates and draws on shared textures
//   handOffs=N   the median of N hand-offs, `rest` milliseconds apart, each after a write of one
//                texel. With copy=1, the program also copies each frame to the host itself.
#include <chrono>

#include "d3d11_side.h"

namespace {

template <class Work>
double millisecondsOf(Work work) {
  const auto began = std::chrono::steady_clock::now();
  work();
  return std::chrono::duration<double, std::milli>(std::chrono::steady_clock::now() - began)
      .count();
}

ComPtr<ID3D11Texture2D> createShared(const Direct3dSide& side) {
  D3D11_TEXTURE2D_DESC wanted = side.description();
  wanted.MiscFlags = D3D11_RESOURCE_MISC_SHARED;
  const auto texture = side.create(wanted);
  HANDLE unused;
  CHECK(as<IDXGIResource>(texture)->GetSharedHandle(&unused));
  return texture;
}

double timeLoop(const Options& options) {
  const Direct3dSide side(options);
  const auto source = createShared(side);
  const auto target = createShared(side);
  const auto staging = side.createStaging();
  ComPtr<ID3D11ShaderResourceView> view;
  CHECK(side.device->CreateShaderResourceView(source.Get(), nullptr, &view));
  side.prepareDraw(target.Get(), 4);
  side.usePixelShader(kReadingShader);
  const uint32_t texels[16] = {}, perFlush = options.number("perFlush", 10);
  const auto run = [&](uint32_t count) {
    for (uint32_t i = 1; i <= count; ++i) {
      const D3D11_BOX box{i % 8 * 4, 0, 0, i % 8 * 4 + 4, 4, 1};
      side.context->UpdateSubresource(source.Get(), 0, &box, texels, 16, 0);
      side.context->PSSetShaderResources(kShownSlot, 1, view.GetAddressOf());
      side.context->Draw(3, 0);
      if (i % perFlush == 0) side.context->Flush();
    }
    side.context->CopyResource(staging.Get(), target.Get());
    side.texelsOf(staging.Get());
  };
  // The first draws compile the pipeline.
  run(200);
  return millisecondsOf([&] { run(options.number("loop")); });
}

double timeHandOffs(const Options& options) {
  const Direct3dSide side(options);
  const auto texture = createShared(side);
  const auto staging = side.createStaging();
  std::vector<uint32_t> frame = side.pattern();
  const D3D11_BOX texel{0, 0, 0, 1, 1, 1};
  const D3D11_QUERY_DESC event{D3D11_QUERY_EVENT};
  ComPtr<ID3D11Query> query;
  CHECK(side.device->CreateQuery(&event, &query));
  const bool copies = options.has("copy");
  const auto handOff = [&] {
    side.context->UpdateSubresource(texture.Get(), 0, &texel, frame.data(), 4, 0);
    if (copies) side.context->CopyResource(staging.Get(), texture.Get());
    side.context->End(query.Get());
    while (side.context->GetData(query.Get(), nullptr, 0, 0) == S_FALSE) SwitchToThread();
    if (!copies) return;
    D3D11_MAPPED_SUBRESOURCE mapped;
    CHECK(side.context->Map(staging.Get(), 0, D3D11_MAP_READ, 0, &mapped));
    memcpy(frame.data(), mapped.pData, 4 * frame.size());
    side.context->Unmap(staging.Get(), 0);
  };
  std::vector<double> times(options.number("handOffs"));
  for (double& time : times) {
    Sleep(options.number("rest"));
    time = millisecondsOf(handOff);
  }
  std::ranges::sort(times);
  return times[times.size() / 2];
}

}  // namespace

int main(int, char** arguments) {
  const Options options{arguments, ""};
  printf("{\"ms\":%.3f}\n", options.has("loop") ? timeLoop(options) : timeHandOffs(options));
}
