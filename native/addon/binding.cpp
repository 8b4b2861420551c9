#include "addon/binding.h"

#include <map>

#include "os/thread.h"

namespace texscope::addon {
namespace {

std::map<std::string, Handler>& handlers() {
  static std::map<std::string, Handler> all;
  return all;
}

Napi::Error toJavaScript(Napi::Env env, const std::exception_ptr& thrown) {
  auto make = [env](const char* code, const char* problem, const std::string& remedy = {}) {
    Napi::Error error = Napi::Error::New(env, problem);
    error.Set("code", code);
    error.Set("remedy", remedy);
    return error;
  };
  try {
    std::rethrow_exception(thrown);
  } catch (const Error& error) {
    return make(error.code, error.what(), error.remedy);
  } catch (const std::bad_alloc&) {
    return make("out-of-memory", "The process is out of memory");
  } catch (const std::exception& error) {
    return make("internal", error.what());
  }
}

struct Call {
  Napi::Promise::Deferred promise;
  Reader reader;
  Outcome outcome;
  std::exception_ptr failure;
};

void settle(Napi::Env env, Napi::Function, std::nullptr_t*, Call* finished) {
  // Without an environment the process is ending, and the references cannot be freed.
  if (env == nullptr) return;
  const std::unique_ptr<Call> call(finished);
  Writer writer(env);
  if (call->failure) {
    call->promise.Reject(toJavaScript(env, call->failure).Value());
  } else {
    call->promise.Resolve(call->outcome(writer));
  }
}

using Completion = Napi::TypedThreadSafeFunction<std::nullptr_t, Call, settle>;

// Node frees a pending completion when it shuts down, so a late job must not touch its own.
struct Lifetime {
  std::mutex mutex;
  bool ended = false;
};

struct Signature {
  std::string name;
  bool returnsPromise = false;
  std::vector<Field> values;
  TEXSCOPE_FIELDS(name, returnsPromise, values)
};

struct Signatures {
  std::vector<Signature> calls;
  TEXSCOPE_FIELDS(calls)
};

Signatures describeCalls(const Nothing&) {
  Signatures result;
  for (const auto& [name, handler] : handlers()) {
    result.calls.push_back({name, handler.returnsPromise, handler.listFields()});
  }
  return result;
}

const Binding kBinding("describeCalls", now(&describeCalls));

Napi::Object initialise(Napi::Env env, Napi::Object exports) {
  env.SetInstanceData(new std::shared_ptr<Lifetime>(std::make_shared<Lifetime>()));
#ifdef __MINGW32__
  // The first call through a GNU delay-load thunk may lose a floating-point argument.
  Napi::Number::New(env, 0);
#endif
  for (const auto& [name, handler] : handlers()) {
    auto call = [handler = &handler](const Napi::CallbackInfo& info) {
      try {
        return handler->call(info.Env(), info[0]);
      } catch (const Napi::Error&) {
        throw;
      } catch (...) {
        throw toJavaScript(info.Env(), std::current_exception());
      }
    };
    exports.Set(name, Napi::Function::New(env, call, name));
  }
  return exports;
}

}  // namespace

Binding::Binding(const char* name, Handler handler) { handlers()[name] = std::move(handler); }

void onNewThread(Job job) { os::startThread(std::move(job)); }

Napi::Value later(Napi::Env env, Reader reader, const std::function<void(Job)>& start,
                  std::function<Outcome()> work) {
  const auto lifetime = *env.GetInstanceData<std::shared_ptr<Lifetime>>();
  auto call = std::make_unique<Call>(Call{Napi::Promise::Deferred::New(env), std::move(reader)});
  const Napi::Promise promise = call->promise.Promise();
  auto onFinalised = [lifetime](Napi::Env, bool* released, std::nullptr_t*) {
    const std::lock_guard lock(lifetime->mutex);
    if (!*released) lifetime->ended = true;
    delete released;
  };
  bool* released = new bool(false);
  const Completion completion =
      Completion::New(env, "texscope", 0, 1, nullptr, onFinalised, released);
  auto finish = [lifetime, completion, released](Call* finished) {
    const std::lock_guard lock(lifetime->mutex);
    if (lifetime->ended) return;
    *released = true;
    if (completion.NonBlockingCall(finished) == napi_ok) completion.Release();
  };
  Call* pending = call.release();
  try {
    start([pending, finish, work = std::move(work)] {
      try {
        pending->outcome = work();
      } catch (...) {
        pending->failure = std::current_exception();
      }
      finish(pending);
    });
  } catch (...) {
    pending->failure = std::current_exception();
    finish(pending);
  }
  return promise;
}

}  // namespace texscope::addon

using texscope::addon::initialise;
NODE_API_MODULE(texscope, initialise)
