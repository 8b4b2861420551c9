// The Agility SDK's way to a device, which passes by D3D12CreateDevice.
#include "d3d12.h"

namespace stand_in {
namespace {

constexpr IID kSdkConfiguration1{
    0x8aaf9303, 0xad25, 0x48b9, {0x9a, 0x57, 0xd9, 0xc3, 0x7e, 0x00, 0x9d, 0x9f}};
constexpr IID kDeviceFactory{
    0x61f307d3, 0xd34e, 0x4e7c, {0x83, 0x74, 0x3b, 0xa4, 0xde, 0x23, 0xcc, 0xcb}};

struct SdkConfigurationVtbl : IUnknownVtbl {
  void* SetSDKVersion;
  HRESULT (*CreateDeviceFactory)(IUnknown*, UINT, const char*, REFIID, void**);
};

struct DeviceFactoryVtbl : IUnknownVtbl {
  void *InitializeFromGlobalState, *ApplyToGlobalState, *SetFlags, *GetFlags;
  void *GetConfigurationInterface, *EnableExperimentalFeatures;
  HRESULT (*CreateDevice)(IUnknown*, IUnknown*, D3D_FEATURE_LEVEL, REFIID, void**);
};

struct DeviceFactory : Object {
  DeviceFactory() {
    offer(
        {kDeviceFactory}, METHODS(DeviceFactory) {
          v.CreateDevice = [](IUnknown*, IUnknown* adapter, auto level, REFIID id, void** out) {
            return createDevice12(adapter, level, id, out);
          };
        });
  }
};

struct SdkConfiguration : Object {
  SdkConfiguration() {
    offer(
        {kSdkConfiguration1}, METHODS(SdkConfiguration) {
          v.CreateDeviceFactory = [](IUnknown*, UINT, const char*, REFIID id, void** out) {
            return (new DeviceFactory)->give(id, out);
          };
        });
  }
};

}  // namespace

extern "C" HRESULT getInterface12(REFCLSID, REFIID id, void** out) {
  return (new SdkConfiguration)->give(id, out);
}

}  // namespace stand_in
