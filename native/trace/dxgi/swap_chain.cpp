#include "trace/dxgi/swap_chain.h"

#include <tuple>
#include <vector>

#include "trace/hooks/windows/functions.h"

namespace texscope::trace::dxgi {
namespace {

using hooks::method;

struct PresentListeners : std::vector<void (*)(IDXGISwapChain*, const char*, const void*)> {};

constexpr auto kPresent = [](auto next, auto* self, UINT interval, UINT flags, auto... rest) {
  if ((flags & DXGI_PRESENT_TEST) || !isProgramsCall()) return next(self, interval, flags, rest...);
  for (const auto listener : forever<PresentListeners>()) {
    listener(self, sizeof...(rest) ? "Present1" : "Present", next.caller);
  }
  return callRuntime(next, self, interval, flags, rest...);
};

// Each variant returns the swap chain through its last argument. A driver's own are left alone.
constexpr auto kCreateSwapChain = [](auto next, auto... args) {
  if (isGraphicsStack(next.caller) || !isProgramsCall()) return next(args...);
  const HRESULT result = callRuntime(next, args...);
  auto** made = std::get<sizeof...(args) - 1>(std::tuple(args...));
  if (SUCCEEDED(result) && made && *made) hookSwapChain(*made);
  return result;
};

void hookFactory(IUnknown* object) {
  if (const auto factory = query<IDXGIFactory>(object)) {
    hooks::hookMethods(factory.Get(), {method<&IDXGIFactory::CreateSwapChain, kCreateSwapChain>()});
  }
  if (const auto factory = query<IDXGIFactory2>(object)) {
    hooks::hookMethods(factory.Get(),
                       {method<&IDXGIFactory2::CreateSwapChainForHwnd, kCreateSwapChain>(),
                        method<&IDXGIFactory2::CreateSwapChainForCoreWindow, kCreateSwapChain>(),
                        method<&IDXGIFactory2::CreateSwapChainForComposition, kCreateSwapChain>()});
  }
}

// DXVK starts Vulkan here, which must not count as the program's.
constexpr auto kCreateFactory = [](auto next, auto... args) {
  const HRESULT result = callRuntime(next, args...);
  void** made = std::get<sizeof...(args) - 1>(std::tuple(args...));
  if (SUCCEEDED(result) && made && *made && !InsideDriver::now()) {
    hookFactory(static_cast<IUnknown*>(*made));
  }
  return result;
};

const hooks::FunctionHooks kFactoryHooks(
    "dxgi.dll",
    {TEXSCOPE_FUNCTION(CreateDXGIFactory, kCreateFactory),
     TEXSCOPE_FUNCTION(CreateDXGIFactory1, kCreateFactory),
     TEXSCOPE_FUNCTION_AS("CreateDXGIFactory2", HRESULT(UINT, REFIID, void**), kCreateFactory)});

}  // namespace

PresentListener::PresentListener(void (*listener)(IDXGISwapChain*, const char*, const void*)) {
  forever<PresentListeners>().push_back(listener);
}

void hookSwapChain(IDXGISwapChain* chain) {
  hooks::hookMethodsOfObject(chain, {method<&IDXGISwapChain::Present, kPresent>()});
  if (const auto newer = query<IDXGISwapChain1>(chain)) {
    hooks::hookMethodsOfObject(newer.Get(), {method<&IDXGISwapChain::Present, kPresent>(),
                                             method<&IDXGISwapChain1::Present1, kPresent>()});
  }
}

void hookFactoryOf(IDXGIAdapter* adapter) {
  ComPtr<IDXGIFactory1> factory;
  if (SUCCEEDED(adapter->GetParent(__uuidof(IDXGIFactory1),
                                   reinterpret_cast<void**>(factory.GetAddressOf())))) {
    hookFactory(factory.Get());
  }
}

}  // namespace texscope::trace::dxgi
