// WGL_NV_DX_interop lends a Direct3D resource to OpenGL, for as long as the program has it locked.
// OpenGL's uses count as those of Direct3D's side, made on another queue. A lock puts them after
// Direct3D's work so far, and an unlock puts Direct3D's later work after them.
#include "trace/d3d11/context.h"
#include "trace/d3d11/frames.h"
#include "trace/d3d11/resource.h"
#include "trace/d3d9/resource.h"
#include "trace/opengl/context.h"
#include "trace/opengl/win32.h"

namespace texscope::trace::gl {
namespace {

using LoanAction = events::LoanAction;

struct Loan {
  const void* interopDevice;
  uint32_t resource;
  std::shared_ptr<d3d11::Context> lender;
  std::weak_ptr<ShareGroup> group;
  Kind kind;
  Name name;
  // A timeline that the lender signals at each lock.
  Mark locks;
};

// By the handle of the registration. Only shared resources are here.
struct Loans : std::unordered_map<const void*, Loan> {};

// Needs the Lock.
void reportLoan(uint32_t resource, LoanAction action, uint32_t site) {
  emitActivity(events::Loan{.id = resource, .site = site, .action = action}, system::now());
}

struct Lendable {
  uint32_t id;
  events::Direct3dResource description;
  std::shared_ptr<d3d11::Context> lender;
  // One level of a Direct3D 9 texture that has several.
  bool isPart = false;
};

std::optional<Lendable> lendableOf(const void* object) {
  if (const d3d11::Resource* it = d3d11::sharedResource(object)) {
    return Lendable{it->id, it->description, it->immediate};
  }
  const d3d9::Resource* it = d3d9::sharedResource(object);
  if (!it) return {};
  return Lendable{it->id, it->description, it->context, it->range.has_value()};
}

void registerObject(Call& call) {
  const auto [device, object] = call.take<const void*, 2>();
  const auto [name, type] = call.take<uint32_t, 2>();
  const void* handle = call.proceed<const void*>();
  const std::optional<Lendable> resource = handle ? lendableOf(object) : std::nullopt;
  Context* context = resource ? Context::startSharing() : nullptr;
  if (!context) return;
  const events::Direct3dResource& is = resource->description;
  const View view(resource->id, {is.width, is.height, is.depth, is.mips, is.layers});
  const Kind kind = type == kRenderbuffer ? Kind::Renderbuffer : Kind::Texture;
  // A buffer is registered with no type. Its uses are not followed.
  if (!type || resource->isPart) return dxgi::reportUnseen(resource->id, "OpenGL's uses of it");
  const uint32_t site = callSite(call.name());
  const Lock lock;
  const Mark locks{nextId()};
  emitFact(events::Sync{
      .id = locks.timeline, .device = context->group->device, .kind = events::SyncKind::Timeline});
  context->group->attach(kind, name, {nullptr, view});
  forever<Loans>().insert_or_assign(
      handle, Loan{device, resource->id, resource->lender, context->group, kind, name, locks});
  reportLoan(resource->id, LoanAction::Register, site);
}

template <class Test>
void endLoans(const Call& call, Test ends) {
  if (!anythingIsShared) return;
  const uint32_t site = callSite(call.name());
  const Lock lock;
  std::erase_if(forever<Loans>(), [&](const auto& item) {
    const auto& [handle, loan] = item;
    if (!ends(handle, loan)) return false;
    if (const auto group = loan.group.lock()) group->detach(loan.kind, loan.name);
    reportLoan(loan.resource, LoanAction::Unregister, site);
    emitFact(events::Destroy{.id = loan.locks.timeline});
    return true;
  });
}

void unregisterObject(Call& call) {
  const auto handles = call.take<const void*, 2>();
  endLoans(call, [&](const void* handle, const Loan&) { return handle == handles[1]; });
}

void closeInteropDevice(Call& call) {
  const void* device = call.take<const void*>();
  endLoans(call, [&](const void*, const Loan& loan) { return loan.interopDevice == device; });
}

template <bool locks>
void changeLocks(Call& call) {
  call.skip(1);
  const std::span<const void* const> handles = call.takeArray<const void*>();
  if (!call.proceed<int>()) return;
  Queue& queue = call.context()->queue;
  if (!locks) queue.flush(call);
  const d3d11::Call theirs{call.name(), call.caller()};
  const uint32_t site = call.site();
  for (const void* handle : handles) {
    std::optional<Loan> loan;
    {
      const Lock lock;
      const auto found = forever<Loans>().find(handle);
      if (found == forever<Loans>().end()) continue;
      if (locks) ++found->second.locks.value;
      loan = found->second;
      reportLoan(loan->resource, locks ? LoanAction::Lock : LoanAction::Unlock, site);
    }
    if (locks) {
      if (loan->lender->frames) loan->lender->frames->noteLent(loan->resource);
      loan->lender->signal(theirs, loan->locks.timeline, loan->locks.value);
      queue.follow(call, loan->locks);
    } else if (const Mark done = queue.mark(call); done.value) {
      loan->lender->wait(theirs, done.timeline, done.value);
    }
  }
}

}  // namespace

Functions dxInteropFunctions() {
  static constexpr Function kFunctions[] = {
      {"wglDXRegisterObjectNV", "", words<5>, registerObject, When::Always},
      {"wglDXUnregisterObjectNV", "", words<2>, unregisterObject, When::Always},
      {"wglDXCloseDeviceNV", "", words<1>, closeInteropDevice, When::Always},
      {"wglDXLockObjectsNV", "", words<3>, changeLocks<true>},
      {"wglDXUnlockObjectsNV", "", words<3>, changeLocks<false>},
  };
  return kFunctions;
}

}  // namespace texscope::trace::gl
