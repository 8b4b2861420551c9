/** A whole C# program, on Silk.NET 2, that opens one texture in Direct3D 11 and reads it. */
import type { TextureRecord } from '../session';
import { byteList, cSharpString, lines } from './literals';
import {
  CLOSE_NOTE,
  CSHARP_OUTPUT,
  cSharpHandle,
  cSharpOpening,
  keyOf,
  luidOf,
  mappedRows,
  type Source,
  sourceOf,
} from './windows-source';

const CHECK = `    // Only S_OK passes: a keyed mutex's timeout is positive, so SilkMarshal.ThrowHResult would miss it.
    static void Check(int result)
    {
        if (result != 0) throw new InvalidOperationException($"Direct3D returned 0x{result:x}");
    }
`;

const createDevice = (
  luid: string,
) => `        // A shared texture opens only on the adapter that made it. A LUID lasts until the next boot.
        long luid = BitConverter.ToInt64(new byte[] ${byteList(luid)}, 0);
        IDXGIFactory1* factory;
        Check(DXGI.GetApi(null).CreateDXGIFactory1(SilkMarshal.GuidPtrOf<IDXGIFactory1>(), (void**)&factory));
        IDXGIAdapter1* adapter;
        for (uint i = 0; ; i++)
        {
            Check(factory->EnumAdapters1(i, &adapter));
            AdapterDesc1 about;
            Check(adapter->GetDesc1(&about));
            if (*(long*)&about.AdapterLuid == luid) break;
            adapter->Release();
        }
        ID3D11Device* device;
        ID3D11DeviceContext* context;
        Check(D3D11.GetApi(null).CreateDevice((IDXGIAdapter*)adapter, D3DDriverType.Unknown, IntPtr.Zero, 0,
            (D3DFeatureLevel*)null, 0, D3D11.SdkVersion, &device, (D3DFeatureLevel*)null, &context));
`;

function openTexture(source: Source): string {
  const into = 'SilkMarshal.GuidPtrOf<ID3D11Texture2D>(), (void**)&texture';
  const recent = `        ID3D11Device1* device1;
        Check(device->QueryInterface(SilkMarshal.GuidPtrOf<ID3D11Device1>(), (void**)&device1));`;
  if (source.kind === 'name') {
    return `${recent}
        const uint readAccess = 0x80000000;
        fixed (char* name = ${cSharpString(source.name)})
            Check(device1->OpenSharedResourceByName(name, readAccess, ${into}));`;
  }
  if (source.kind === 'kmt') {
    return `${cSharpHandle(source)}\n        Check(device->OpenSharedResource((void*)handle, ${into}));`;
  }
  return lines(
    cSharpHandle(source),
    recent,
    `        Check(device1->OpenSharedResource1((void*)handle, ${into}));`,
    `        CloseHandle(handle); ${CLOSE_NOTE}`,
  );
}

const CREATE_STAGING = `
        Texture2DDesc description;
        texture->GetDesc(&description);
        description.MipLevels = description.ArraySize = 1;
        description.BindFlags = description.MiscFlags = 0;
        description.Usage = Usage.Staging;
        description.CPUAccessFlags = (uint)CpuAccessFlag.Read;
        ID3D11Texture2D* staging;
        Check(device->CreateTexture2D(&description, (SubresourceData*)null, &staging));
`;

const acquire = (
  key: bigint,
) => `        // Without the mutex, Direct3D drops the copy and the result is black.
        IDXGIKeyedMutex* keyedMutex;
        Check(texture->QueryInterface(SilkMarshal.GuidPtrOf<IDXGIKeyedMutex>(), (void**)&keyedMutex));
        Check(keyedMutex->AcquireSync(${key}UL, 5000));`;

export function direct3dCSharp(record: TextureRecord): string {
  const { descriptor } = record;
  const key = keyOf(record);
  const rows = mappedRows(record);
  return lines(
    cSharpOpening(descriptor, 'Direct3D 11', 'Silk.NET.Direct3D11', [
      'Silk.NET.Direct3D11',
      'Silk.NET.DXGI',
    ]),
    CHECK,
    '    static void Main(string[] args)\n    {',
    createDevice(luidOf(record) ?? ''),
    '        ID3D11Texture2D* texture;',
    openTexture(sourceOf(descriptor)),
    CREATE_STAGING,
    key !== undefined && acquire(key),
    `        context->CopySubresourceRegion((ID3D11Resource*)staging, 0, 0, 0, 0, (ID3D11Resource*)texture, 0, (Box*)null);
        MappedSubresource mapped;
        Check(context->Map((ID3D11Resource*)staging, 0, Map.Read, 0, &mapped));`,
    key !== undefined && `        Check(keyedMutex->ReleaseSync(${key}UL));`,
    `
        using (FileStream file = File.Create(${CSHARP_OUTPUT}))
        {
            // The pitch is usually more than a row's bytes.
            for (long y = 0; y < ${rows.count}; y++)
                file.Write(new ReadOnlySpan<byte>((byte*)mapped.PData + y * mapped.RowPitch, ${rows.bytes}));
        }
        context->Unmap((ID3D11Resource*)staging, 0);
        staging->Release();
        texture->Release();
    }
}
`,
  );
}
