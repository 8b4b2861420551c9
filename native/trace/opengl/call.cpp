#include "trace/opengl/call.h"

#include "trace/opengl/context.h"
#include "trace/opengl/platform.h"

namespace texscope::trace::gl {

Call::Call(const Function& function, void* real, const void* caller, const Word* arguments,
           Forward forward, Context* context)
    : function_(function),
      real_(real),
      caller_(caller),
      arguments_(arguments),
      forward_(forward),
      context_(context),
      systemError_(platform::lastError()) {}

Word Call::intercept(const Function& function, void* real, const void* caller,
                     const Word* arguments, Forward forward) {
  Context* context = Context::current();
  const bool shares = context && context->group->shares;
  if ((!shares && function.when == When::Sharing) || InsideDriver::now() || platform::isEnding()) {
    return forward.run(forward.closure);
  }
  // The handler's own queries are not the program's calls either.
  const InsideDriver inside;
  Call call(function, real, caller, arguments, forward, context);
  if (shares) context->beginCall();
  function.handle(call);
  call.callReal();
  if (shares && context == Context::current()) context->frames.afterCall(call);
  platform::setLastError(call.systemError_);
  return call.result_;
}

Word Call::callReal() {
  if (std::exchange(proceeded_, true)) return result_;
  if (context_) {
    context_->queue.submit(*this);
    context_->frames.beforeCall(*this);
  }
  platform::setLastError(systemError_);
  result_ = forward_.run(forward_.closure);
  systemError_ = platform::lastError();
  return result_;
}

}  // namespace texscope::trace::gl
