#include "trace/opengl/functions.h"

#include <map>
#include <string>

#include "trace/opengl/platform.h"
#include "trace/runtime/stream.h"

namespace texscope::trace::gl {
namespace {

struct FunctionsByName : std::map<std::string, const Function*, std::less<>> {
  FunctionsByName() {
    for (const Functions list :
         {bindingFunctions(), bufferFunctions(), drawFunctions(), framebufferFunctions(),
          memoryFunctions(), programFunctions(), semaphoreFunctions(), textureFunctions(),
          transferFunctions(), waitFunctions()}) {
      add(list);
    }
    for (const Functions list : platform::functions()) add(list);
  }

  void add(Functions list) {
    for (const Function& function : list) {
      emplace(function.name, &function);
      for (std::string_view rest = function.aliases; !rest.empty();) {
        const std::string_view suffix = rest.substr(0, rest.find(' '));
        emplace(function.name + std::string(suffix), &function);
        rest.remove_prefix(std::min(suffix.size() + 1, rest.size()));
      }
    }
  }
};

}  // namespace

const Function* functionNamed(std::string_view name) {
  const FunctionsByName& all = forever<FunctionsByName>();
  const auto found = all.find(name);
  return found == all.end() ? nullptr : found->second;
}

void* standInFor(std::string_view name, void* real) {
  const Function* function = real ? functionNamed(name) : nullptr;
  return function ? function->standIn(*function, real) : real;
}

void getProcAddress(Call& call) {
  const char* name = call.take<const char*>();
  void* real = call.proceed<void*>();
  if (!name || !isFunction(real)) return;
  platform::noteGetter(call.real());
  call.replaceResult(standInFor(name, real));
}

}  // namespace texscope::trace::gl
