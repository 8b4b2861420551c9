// Exposes C++ functions to JavaScript. Each takes one record and returns one. A file adds its own
// with static objects: `const Binding kRead("read", onTexture(&read));`
#pragma once

#include <functional>
#include <memory>

#include "addon/convert.h"
#include "addon/signature.h"
#include "backend/front_end.h"

namespace texscope::addon {

struct Handler {
  std::function<Napi::Value(Napi::Env, Napi::Value argument)> call;
  bool returnsPromise;
  std::vector<Field> (*listFields)();
};

struct Binding {
  Binding(const char* name, Handler handler);
};

// Turns a result into JavaScript, back on the JavaScript thread.
using Outcome = std::function<Napi::Value(Writer&)>;

// Runs `work` through `start`, and settles a promise with its outcome.
Napi::Value later(Napi::Env env, Reader reader, const std::function<void(Job)>& start,
                  std::function<Outcome()> work);

// Runs a job on a thread of its own.
void onNewThread(Job job);

// A call that never blocks.
template <class Args, class Result>
Handler now(Result (*function)(const Args&)) {
  auto call = [function](Napi::Env env, Napi::Value argument) {
    Args args;
    Reader().read(argument, args);
    Result result = function(args);
    return Writer(env).write(result);
  };
  return {call, false, &fieldsOfCall<Args, Result>};
}

// A call that runs wherever `start` posts it.
template <class Args, class Start, class Function>
Handler posted(Start start, Function function) {
  auto call = [start, function](Napi::Env env, Napi::Value argument) {
    Reader reader;
    auto args = std::make_shared<Args>();
    reader.read(argument, *args);
    return later(
        env, std::move(reader), [&](Job job) { start(*args, std::move(job)); },
        [args, function]() -> Outcome {
          return
              [result = function(*args)](Writer& writer) mutable { return writer.write(result); };
        });
  };
  return {call, true, &fieldsOfCall<Args, std::invoke_result_t<Function, Args&>>};
}

// A call that may wait for another program.
template <class Args, class Result>
Handler blocking(Result (*function)(const Args&)) {
  return posted<Args>([](const Args&, Job job) { onNewThread(std::move(job)); }, function);
}

// A call on the thread of the device that `api` and `device` name.
template <class Args, class Result>
Handler onDevice(Result (*function)(DeviceLane&, const Args&)) {
  return posted<Args>(
      [](const Args& args, Job job) { laneOf(args.api, args.device).post(std::move(job)); },
      [function](const Args& args) { return function(laneOf(args.api, args.device), args); });
}

// A call on the thread of the device that holds `texture`.
template <class Args, class Result>
Handler onTexture(Result (*function)(Texture&, const Args&)) {
  return posted<Args>(
      [](const Args& args, Job job) { laneOfTexture(args.texture).post(std::move(job)); },
      [function](const Args& args) {
        return laneOfTexture(args.texture).use(args.texture, [&](Texture& texture) {
          return function(texture, args);
        });
      });
}

}  // namespace texscope::addon
