// The methods of Direct3D 12 that the oldest supported d3d12.h lacks. A program built with the
// Agility SDK calls them whatever Texscope was built with, so they are hooked by their slots.
#pragma once

#include "trace/d3d12/objects.h"

namespace texscope::trace::d3d12::newer {

constexpr GUID kDevice4 = {
    0xe865df17, 0xa9ee, 0x46f9, {0xa4, 0x63, 0x30, 0x98, 0x31, 0x5a, 0xa2, 0xe5}};
constexpr GUID kDevice8 = {
    0x9218e6bb, 0xf944, 0x4f7e, {0xa7, 0x5c, 0xb1, 0xb2, 0xc7, 0xb7, 0x01, 0xf3}};
constexpr GUID kDevice9 = {
    0x4c80e962, 0xf032, 0x4f60, {0xbc, 0x9e, 0xeb, 0xc2, 0xcf, 0xa1, 0xd8, 0x3c}};
constexpr GUID kDevice10 = {
    0x517f8718, 0xaa66, 0x49f9, {0xb0, 0x2b, 0xa7, 0xab, 0x89, 0xc0, 0x60, 0x31}};
constexpr GUID kCommandList4 = {
    0x8754318e, 0xd3a9, 0x4541, {0x98, 0xcf, 0x64, 0x5b, 0x50, 0xdc, 0x48, 0x74}};
constexpr GUID kCommandList6 = {
    0xc3827890, 0xe548, 0x4cfa, {0x96, 0xcf, 0x56, 0x89, 0xa9, 0x37, 0x0f, 0x80}};
constexpr GUID kFence1 = {
    0x433685fe, 0xe22b, 0x4ca0, {0xa8, 0xdb, 0xb5, 0xb4, 0xf4, 0xdd, 0x0e, 0x4a}};
constexpr GUID kSdkConfiguration1 = {
    0x8aaf9303, 0xad25, 0x48b9, {0x9a, 0x57, 0xd9, 0xc3, 0x7e, 0x00, 0x9d, 0x9f}};
constexpr GUID kDeviceFactory = {
    0x61f307d3, 0xd34e, 0x4e7c, {0x83, 0x74, 0x3b, 0xa4, 0xde, 0x23, 0xcc, 0xcb}};

// Null if the object lacks the interface. The caller's own reference keeps the result alive.
inline IUnknown* faceOf(IUnknown* object, const GUID& id) {
  ComPtr<IUnknown> found;
  object->QueryInterface(id, reinterpret_cast<void**>(found.GetAddressOf()));
  return found.Get();
}

// Hooks methods that a later version adds to the end of an object's table, if it has that version.
inline bool hookIfOffered(IUnknown* object, const GUID& version,
                          std::initializer_list<hooks::MethodHook> methods) {
  const IUnknown* face = faceOf(object, version);
  return !face || (face == object && hooks::hookMethods(object, methods));
}

template <size_t Slot, class Result, class Interface, class... Args>
class AtSlot {
 public:
  using Next = hooks::Next<Result(Interface*, Args...)>;

  template <auto Handler>
  static hooks::MethodHook hook() {
    return {Slot, &Hook<Handler>::get(), reinterpret_cast<void*>(&forward<Handler>)};
  }

 private:
  template <auto Handler>
  using Hook = hooks::HookOf<Result(Interface*, Args...), Handler, AtSlot>;

  template <auto Handler>
  static Result forward(Interface* self, Args... args) {
    return Hook<Handler>::handle(self, args..., hooks::detail::ownersTable(self)[Slot],
                                 TEXSCOPE_CALLER);
  }
};

// An argument that the tracer only passes on is a UINT or a void*.
template <size_t Slot, class... Args>
using Creator = AtSlot<Slot, HRESULT, ID3D12Device, Args..., REFIID, void**>;

// D3D12_RESOURCE_DESC1 only adds to the end of D3D12_RESOURCE_DESC.
template <size_t Slot, class... Rest>
using CommittedCreator = Creator<Slot, const D3D12_HEAP_PROPERTIES*, D3D12_HEAP_FLAGS,
                                 const D3D12_RESOURCE_DESC*, UINT, void*, Rest...>;
template <size_t Slot, class... Rest>
using PlacedCreator =
    Creator<Slot, ID3D12Heap*, UINT64, const D3D12_RESOURCE_DESC*, UINT, void*, Rest...>;

using CreateCommandList1 = Creator<51, UINT, UINT, UINT>;
using CreateCommittedResource1 = CommittedCreator<53, void*>;
using CreateHeap1 = Creator<54, const D3D12_HEAP_DESC*, void*>;
using CreateCommittedResource2 = CommittedCreator<69, void*>;
using CreatePlacedResource1 = PlacedCreator<70>;
using CreateCommandQueue1 = Creator<75, const D3D12_COMMAND_QUEUE_DESC*, void*>;
using CreateCommittedResource3 = CommittedCreator<76, void*, UINT, void*>;
using CreatePlacedResource2 = PlacedCreator<77, UINT, void*>;

using CreateDeviceFactory = AtSlot<4, HRESULT, IUnknown, UINT, void*, REFIID, void**>;
using CreateDevice = AtSlot<9, HRESULT, IUnknown, IUnknown*, UINT, REFIID, void**>;

// D3D12_RENDER_PASS_RENDER_TARGET_DESC
struct PassTarget {
  static constexpr UINT kBeginsWithClear = 2, kEndsWithResolve = 2;

  D3D12_CPU_DESCRIPTOR_HANDLE view;
  UINT beginning;
  D3D12_CLEAR_VALUE clearValue;
  UINT ending;
  ID3D12Resource *resolveSource, *resolveTarget;
  UINT64 resolveDetails[4];
};
static_assert(sizeof(PassTarget) == 88);

template <size_t Slot, class... Args>
using Command = AtSlot<Slot, void, ID3D12GraphicsCommandList, Args...>;

// The description of a pass's depth and stencil target begins with its descriptor.
using BeginRenderPass =
    Command<68, UINT, const PassTarget*, const D3D12_CPU_DESCRIPTOR_HANDLE*, UINT>;
using EndRenderPass = Command<69>;
using DispatchRays = Command<76, void*>;
using DispatchMesh = Command<79, UINT, UINT, UINT>;

}  // namespace texscope::trace::d3d12::newer
