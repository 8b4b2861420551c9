// Imports what exporter.cpp shares, and takes the script's OpenGL steps. Its standard input is the
// socket to the exporter. It prints every GL error, and every message of the debug output.
#include <algorithm>
#include <chrono>
#include <map>
#include <vector>

#include "../trace/link.h"
#include "functions.h"
#include "script.h"

namespace {

constexpr int kSize = 250, kBytes = kSize * kSize * 4;
constexpr float kGrey[] = {0.5f, 0.5f, 0.5f, 0.5f};

Options options;
EGLDisplay display;
EGLContext contexts[2];
GLenum target;
// The shared texture or buffer, and a private one of each.
GLuint memory, shared, ownTexture, ownBuffer, framebuffer, ownFramebuffer, semaphores[2], query;
GLsync fence;
EGLSync eglFence;
uint8_t pixels[kBytes * 2];

#include "importer_setup.h"
#include "importer_steps.h"

}  // namespace

// Exported, since it is also built as a plug-in.
extern "C" __attribute__((visibility("default"))) int runImporter(char** arguments) {
  setvbuf(stdout, nullptr, _IOLBF, 0);
  options = {arguments, "gl"};
  const Link link{STDIN_FILENO};
  makeContexts();
  import(link);
  printErrors("the import");
  link.send(1);
  while (const uint64_t index = link.receive()) {
    const Step step(arguments[index]);
    if (!kSteps.contains(step.name())) refuse(step.name());
    kSteps.at(step.name())(step);
    if (!options.has("lateErrors")) printErrors(arguments[index]);
    link.send(1);
  }
  printErrors("the end");
  // Mesa 22 frees imported memory that unfinished work still uses.
  GL(glFinish)();
  GL(eglMakeCurrent)(display, nullptr, nullptr, nullptr);
  GL(eglTerminate)(display);
  return 0;
}

int main(int, char** arguments) { return runImporter(arguments); }
