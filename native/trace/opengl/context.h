// OpenGL's contexts, whichever window system made them. In the trace, a context is a queue.
#pragma once

#include "trace/opengl/bindings.h"
#include "trace/opengl/framebuffers.h"
#include "trace/opengl/frames.h"
#include "trace/opengl/programs.h"
#include "trace/opengl/queue.h"

namespace texscope::trace::gl {

enum class WindowSystem { Egl, Glx, Wgl, Unknown };

class Context {
 public:
  Context(WindowSystem system, const void* display, std::shared_ptr<ShareGroup> group);
  Context(const Context&) = delete;

  // Of this thread. Null if there is none.
  static Context* current();

  // The current context, which from now on is followed. Null if there is none, or no hub.
  static Context* startSharing();

  // Comes before each handler, once its share group shares.
  void beginCall();

  // Notes a use by the call that is being handled.
  void use(const Call& call, const std::optional<events::Access>& access) {
    if (compilesList) return;
    queue.use(call, access);
    if (capture::isOn() && access) frames.note(*access);
  }

  // After a call that may have changed any binding.
  void forgetState();

  // Marks for its NV fences and its queries, and the queries that have begun, by target and index.
  std::unordered_map<Name, Mark> fences, queries;
  std::unordered_map<uint64_t, Name> activeQueries;
  // Counts the calls that were handled.
  uint64_t calls = 0;
  // An import whose fd the driver has not taken. It has failed if the next call, glGetError, says
  // so.
  struct {
    uint32_t id = 0;
    uint64_t call = 0;
  } doubtfulImport;
  bool compilesList = false;

  const WindowSystem system;
  const void* const display;
  const std::shared_ptr<ShareGroup> group;
  Driver driver;
  Queue queue;
  Frames frames;
  Bindings bindings{driver, *group};
  Framebuffers framebuffers{driver};
  Programs programs{driver, *group};
};

// What the window systems report, each after the program's call has succeeded.

// `sharesWith` is another context's handle, or null.
void noteContextCreated(WindowSystem system, const void* display, const void* handle,
                        const void* sharesWith);
// A null `handle` releases the thread's context. `finder` is asked only for a new context.
void noteContextCurrent(WindowSystem system, const void* display, const void* handle,
                        const std::function<Finder()>& finder);
// A context that is current lives on until it is released.
void noteContextDestroyed(const void* handle);
void noteDisplayClosed(const void* display);

// Null for a handle that is unknown. Needs the Lock.
std::shared_ptr<ShareGroup> shareGroupOf(const void* handle);

// The handlers of the calls that flush, and of those that wait for all of the context's work.
void flushContext(Call& call);
void finishContext(Call& call);

}  // namespace texscope::trace::gl
