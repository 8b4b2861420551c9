/** A whole C++ program that opens one texture in Direct3D 11 and reads it. */
import type { TextureRecord } from '../session';
import { heading, softwareMutexCode } from './common';
import { byteList, lines, wideString } from './literals';
import {
  CLOSE_NOTE,
  cppHandle,
  keyOf,
  luidOf,
  mappedRows,
  type Source,
  sourceOf,
} from './windows-source';

const PRELUDE = `#include <d3d11_1.h>
#include <wrl/client.h>

#include <cstdint>
#include <cstdio>
#include <cstdlib>
#include <cstring>

using Microsoft::WRL::ComPtr;

// Only S_OK passes: a keyed mutex's timeout would pass SUCCEEDED.
#define CHECK(call)                                                \\
  if (const long result = (call)) {                                \\
    std::fprintf(stderr, "%s failed with 0x%lx\\n", #call, result); \\
    std::exit(1);                                                  \\
  }
`;

const createDevice = (
  luid: string,
) => `  // A shared texture opens only on the adapter that made it. A LUID lasts until the next boot.
  const uint8_t luid[] = ${byteList(luid)};
  ComPtr<IDXGIFactory1> factory;
  CHECK(CreateDXGIFactory1(IID_PPV_ARGS(&factory)));
  ComPtr<IDXGIAdapter1> adapter;
  for (UINT i = 0;; ++i) {
    CHECK(factory->EnumAdapters1(i, &adapter));
    DXGI_ADAPTER_DESC1 about;
    CHECK(adapter->GetDesc1(&about));
    if (!std::memcmp(&about.AdapterLuid, luid, sizeof luid)) break;
  }
  ComPtr<ID3D11Device> device;
  ComPtr<ID3D11DeviceContext> context;
  CHECK(D3D11CreateDevice(adapter.Get(), D3D_DRIVER_TYPE_UNKNOWN, nullptr, 0, nullptr, 0, D3D11_SDK_VERSION, &device, nullptr, &context));
`;

function openTexture(source: Source): string {
  const into = 'IID_PPV_ARGS(&texture)';
  const recent = '  ComPtr<ID3D11Device1> device1;\n  CHECK(device.As(&device1));';
  if (source.kind === 'name') {
    return `${recent}\n  CHECK(device1->OpenSharedResourceByName(${wideString(source.name)}, DXGI_SHARED_RESOURCE_READ, ${into}));`;
  }
  if (source.kind === 'kmt')
    return `${cppHandle(source)}\n  CHECK(device->OpenSharedResource(handle, ${into}));`;
  return lines(
    cppHandle(source),
    recent,
    `  CHECK(device1->OpenSharedResource1(handle, ${into}));`,
    `  CloseHandle(handle);  ${CLOSE_NOTE}`,
  );
}

const CREATE_STAGING = `
  D3D11_TEXTURE2D_DESC description;
  texture->GetDesc(&description);
  description.MipLevels = description.ArraySize = 1;
  description.BindFlags = description.MiscFlags = 0;
  description.Usage = D3D11_USAGE_STAGING;
  description.CPUAccessFlags = D3D11_CPU_ACCESS_READ;
  ComPtr<ID3D11Texture2D> staging;
  CHECK(device->CreateTexture2D(&description, nullptr, &staging));
`;

const acquire = (
  key: bigint,
) => `  // Without the mutex, Direct3D drops the copy and the result is black.
  ComPtr<IDXGIKeyedMutex> keyedMutex;
  CHECK(texture.As(&keyedMutex));
  CHECK(keyedMutex->AcquireSync(${key}u, 5000));`;

export function direct3dCpp(record: TextureRecord): string {
  const { descriptor } = record;
  const key = keyOf(record);
  const mutex = softwareMutexCode(descriptor);
  const rows = mappedRows(record);
  return lines(
    heading(
      descriptor,
      'Direct3D 11',
      'cl /std:c++17 import.cpp d3d11.lib dxgi.lib && import texture.raw',
    ),
    mutex.include,
    PRELUDE,
    'int main(int argc, char** argv) {',
    createDevice(luidOf(record) ?? ''),
    '  ComPtr<ID3D11Texture2D> texture;',
    openTexture(sourceOf(descriptor)),
    CREATE_STAGING,
    key !== undefined && acquire(key),
    mutex.acquire,
    `  context->CopySubresourceRegion(staging.Get(), 0, 0, 0, 0, texture.Get(), 0, nullptr);
  D3D11_MAPPED_SUBRESOURCE mapped;
  CHECK(context->Map(staging.Get(), 0, D3D11_MAP_READ, 0, &mapped));`,
    key !== undefined && `  CHECK(keyedMutex->ReleaseSync(${key}u));`,
    mutex.release,
    `
  const char* path = argc > 1 ? argv[1] : "texture.raw";
  std::FILE* file = std::fopen(path, "wb");
  CHECK(!file);
  // The pitch is usually more than a row's bytes.
  for (size_t y = 0; y < ${rows.count}; ++y) {
    CHECK(std::fwrite(static_cast<char*>(mapped.pData) + y * mapped.RowPitch, ${rows.bytes}, 1, file) != 1);
  }
  CHECK(std::fclose(file));
  context->Unmap(staging.Get(), 0);
  std::printf("Saved the first mip level and layer to %s\\n", path);
}
`,
  );
}
