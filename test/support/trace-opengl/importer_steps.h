// The second part of importer.cpp: its steps. Each has its call on a line of its own, which the
// tests compare with a finding's.

constexpr const char* kFills = "void main() { colour = vec4(0.5); }";
constexpr const char* kSamples =
    "uniform sampler2D source; void main() { colour = texelFetch(source, ivec2(0), 0); }";
constexpr const char* kSamplesArray =
    "uniform sampler2D sources[2];"
    "void main() { colour = texture(sources[0], vec2(0)) + texture(sources[1], vec2(0)); }";

void drawTo(GLuint name) { GL(glBindFramebuffer)(GL_FRAMEBUFFER, name); }

// The step's numbers are the unit that the sampler reads, and the one that holds the texture.
void bindForSampling(const Step& step) {
  drawTo(ownFramebuffer);
  GL(glBindTexture)(GL_TEXTURE_2D, 0);
  GL(glActiveTexture)(GL_TEXTURE0 + step.number(1));
  GL(glBindTexture)(GL_TEXTURE_2D, shared);
  GL(glActiveTexture)(GL_TEXTURE0);
  const GLuint program = useProgram(GL_FRAGMENT_SHADER, kSamples);
  GL(glUniform1i)(GL(glGetUniformLocation)(program, "source"), step.number(0));
}

void useImage(GLenum access, const std::string& qualifier, const std::string& statement) {
  useProgram(GL_COMPUTE_SHADER,
             "layout(rgba8, binding = 1) " + qualifier +
                 " uniform image2D image;\n"
                 "layout(std430, binding = 0) buffer Sink { vec4 sink; }; void main() { " +
                 statement + "; }");
  GL(glBindBufferBase)(GL_SHADER_STORAGE_BUFFER, 0, ownBuffer);
  GL(glBindImageTexture)(1, shared, 0, GL_FALSE, 0, access, GL_RGBA8);
}

void useStorage(const std::string& qualifier, const std::string& statement) {
  useProgram(GL_COMPUTE_SHADER,
             "layout(std430, binding = 2) " + qualifier +
                 " buffer Values { uint values[]; };\n"
                 "layout(rgba8, binding = 0) writeonly uniform image2D sink; void main() { " +
                 statement + "; }");
  GL(glBindImageTexture)(0, ownTexture, 0, GL_FALSE, 0, GL_WRITE_ONLY, GL_RGBA8);
  GL(glBindBufferBase)(GL_SHADER_STORAGE_BUFFER, 2, shared);
}

void readIntoBuffer(GLuint buffer) {
  drawTo(ownFramebuffer);
  GL(glBindBuffer)(GL_PIXEL_PACK_BUFFER, buffer);
  GL(glReadPixels)(0, 0, kSize, kSize, GL_RGBA, GL_UNSIGNED_BYTE, nullptr);
  GL(glBindBuffer)(GL_PIXEL_PACK_BUFFER, 0);
}

// The step's numbers are a layout, and a timeline's value.
template <class Call>
void synchronise(const Step& step, GLuint semaphore, Call call) {
  const GLuint64 value = step.number(1);
  if (value) FOUND(glSemaphoreParameterui64vEXT)(semaphore, GL_TIMELINE_SEMAPHORE_VALUE_NV, &value);
  const GLenum layout = step.number(0, GL_LAYOUT_GENERAL_EXT);
  const GLuint buffers = options.has("buffer");
  call(semaphore, buffers, &shared, 1 - buffers, &shared, &layout);
}

#define STEP(name, ...) {name, []([[maybe_unused]] const Step& step) { __VA_ARGS__; }}

// clang-format off
const std::map<std::string, void (*)(const Step&)> kSteps = {
  // Writes of the texture.
  {"draw", [](const Step&) {
    drawTo(framebuffer);
    useProgram(GL_FRAGMENT_SHADER, kFills);
    GL(glDrawArrays)(GL_TRIANGLES, 0, 3);
  }},
  {"drawInstanced", [](const Step&) {
    drawTo(framebuffer);
    useProgram(GL_FRAGMENT_SHADER, kFills);
    FOUND(glDrawArraysInstancedARB)(GL_TRIANGLES, 0, 3, 2);
  }},
  {"drawElsewhere", [](const Step&) {
    drawTo(ownFramebuffer);
    useProgram(GL_FRAGMENT_SHADER, kFills);
    GL(glDrawArrays)(GL_TRIANGLES, 0, 3);
  }},
  STEP("clear", drawTo(framebuffer); GL(glClearColor)(0.5f, 0.5f, 0.5f, 0.5f); GL(glClear)(GL_COLOR_BUFFER_BIT)),
  STEP("clearBuffer", drawTo(framebuffer); GL(glClearBufferfv)(GL_COLOR, 0, kGrey)),
  STEP("clearNamed", drawTo(ownFramebuffer); FOUND(glClearNamedFramebufferfv)(framebuffer, GL_COLOR, 0, kGrey)),
  STEP("clearTexture", FOUND(glClearTexImage)(shared, step.number(0), GL_RGBA, GL_FLOAT, kGrey)),
  STEP("clearDepth", drawTo(framebuffer); GL(glClearBufferfi)(GL_DEPTH_STENCIL, 0, 0.5f, 1)),
  STEP("upload", GL(glBindTexture)(target, shared); GL(glTexSubImage2D)(target, 0, 0, 0, kSize, kSize, GL_RGBA, GL_UNSIGNED_BYTE, pixels)),
  STEP("uploadNamed", FOUND(glTextureSubImage2D)(shared, 0, 10, 20, 30, 40, GL_RGBA, GL_UNSIGNED_BYTE, pixels)),
  STEP("uploadExt", FOUND(glTextureSubImage2DEXT)(shared, target, 0, 0, 0, kSize, kSize, GL_RGBA, GL_UNSIGNED_BYTE, pixels)),
  STEP("uploadLayer", GL(glTexSubImage3D)(target, 0, 0, 0, step.number(0), kSize, kSize, 1, GL_RGBA, GL_UNSIGNED_BYTE, pixels)),
  STEP("blitTo", FOUND(glBlitNamedFramebuffer)(ownFramebuffer, framebuffer, 0, 0, kSize, kSize, 0, kSize, kSize, 0, GL_COLOR_BUFFER_BIT, GL_NEAREST)),
  STEP("copyTo", GL(glCopyImageSubData)(ownTexture, GL_TEXTURE_2D, 0, 0, 0, 0, shared, target, 0, 0, 0, 0, kSize, kSize, 1)),
  STEP("grab", drawTo(ownFramebuffer); GL(glBindTexture)(target, shared); GL(glCopyTexSubImage2D)(target, 0, 0, 0, 0, 0, kSize, kSize)),
  STEP("mipmap", GL(glBindTexture)(target, shared); GL(glGenerateMipmap)(target)),
  STEP("store", useImage(GL_READ_WRITE, "writeonly", "imageStore(image, ivec2(0), vec4(0.5))"); GL(glDispatchCompute)(1, 1, 1)),

  // Reads of it.
  STEP("sample", bindForSampling(step); GL(glDrawArrays)(GL_TRIANGLES, 0, 3)),
  {"sampleUnit", [](const Step&) {
    bindForSampling(Step("gl:sample:5:4"));
    FOUND(glBindTextureUnit)(5, shared);
    GL(glDrawArrays)(GL_TRIANGLES, 0, 3);
  }},
  {"sampleArray", [](const Step&) {
    drawTo(ownFramebuffer);
    GL(glBindTexture)(target, shared);
    const GLint units[] = {7, 0};
    GL(glUniform1iv)(GL(glGetUniformLocation)(useProgram(GL_FRAGMENT_SHADER, kSamplesArray), "sources"), 2, units);
    GL(glDrawArrays)(GL_TRIANGLES, 0, 3);
  }},
  {"sampleFixed", [](const Step& step) {
    drawTo(ownFramebuffer);
    GL(glUseProgram)(0);
    GL(glBindTexture)(target, shared);
    (step.number(0) ? GL(glEnable) : GL(glDisable))(target);
    FOUND(glRectf)(-1, -1, 1, 1);
  }},
  STEP("load", useImage(GL_READ_ONLY, "readonly", "sink = imageLoad(image, ivec2(0))"); GL(glDispatchCompute)(1, 1, 1)),
  {"blitFrom", [](const Step&) {
    drawTo(ownFramebuffer);
    GL(glBindFramebuffer)(GL_READ_FRAMEBUFFER, framebuffer);
    GL(glBlitFramebuffer)(0, 0, kSize, kSize, 0, 0, kSize, kSize, GL_COLOR_BUFFER_BIT, GL_NEAREST);
  }},
  STEP("copyFrom", GL(glCopyImageSubData)(shared, target, 0, 0, 0, 0, ownTexture, GL_TEXTURE_2D, 0, 0, 0, 0, kSize, kSize, 1)),
  STEP("read", drawTo(framebuffer); GL(glReadPixels)(0, 0, kSize, kSize, GL_RGBA, GL_UNSIGNED_BYTE, pixels)),
  STEP("download", FOUND(glGetTextureImage)(shared, 0, GL_RGBA, GL_UNSIGNED_BYTE, sizeof pixels, pixels)),

  // Uses of the buffer.
  STEP("fill", GL(glBindBuffer)(GL_ARRAY_BUFFER, shared); FOUND(glClearBufferData)(GL_ARRAY_BUFFER, GL_RGBA8, GL_RGBA, GL_FLOAT, kGrey)),
  STEP("copyBytes", FOUND(glCopyNamedBufferSubData)(ownBuffer, shared, 0, 16, 32)),
  STEP("pack", readIntoBuffer(shared)),
  STEP("storeBytes", useStorage("writeonly", "values[0] = 0x80808080u"); GL(glDispatchCompute)(1, 1, 1)),
  STEP("loadBytes", useStorage("readonly", "imageStore(sink, ivec2(0), vec4(values[0]))"); GL(glDispatchCompute)(1, 1, 1)),
  {"unpack", [](const Step&) {
    GL(glBindBuffer)(GL_PIXEL_UNPACK_BUFFER, shared);
    GL(glBindTexture)(GL_TEXTURE_2D, ownTexture);
    GL(glTexSubImage2D)(GL_TEXTURE_2D, 0, 0, 0, kSize, kSize, GL_RGBA, GL_UNSIGNED_BYTE, nullptr);
    GL(glBindBuffer)(GL_PIXEL_UNPACK_BUFFER, 0);
  }},
  {"vertices", [](const Step&) {
    drawTo(ownFramebuffer);
    useProgram(GL_FRAGMENT_SHADER, kFills, "shift");
    GL(glBindBuffer)(GL_ARRAY_BUFFER, shared);
    GL(glVertexAttribPointer)(0, 4, GL_UNSIGNED_BYTE, GL_TRUE, 0, nullptr);
    GL(glEnableVertexAttribArray)(0);
    GL(glDrawArrays)(GL_TRIANGLES, 0, 3);
  }},
  {"uniforms", [](const Step&) {
    drawTo(ownFramebuffer);
    useProgram(GL_FRAGMENT_SHADER, "layout(binding = 3) uniform Tint { vec4 tint; }; void main() { colour = tint; }");
    GL(glBindBufferRange)(GL_UNIFORM_BUFFER, 3, shared, 256, 16);
    GL(glDrawArrays)(GL_TRIANGLES, 0, 3);
  }},

  // Waits, and calls that only look like them.
  STEP("flush", GL(glFlush)()),
  STEP("finish", GL(glFinish)()),
  STEP("waitClient", GL(eglWaitClient)()),
  STEP("fence", fence = GL(glFenceSync)(GL_SYNC_GPU_COMMANDS_COMPLETE, 0); GL(glFlush)()),
  STEP("clientWait", GL(glClientWaitSync)(fence, 0, UINT64_MAX / 4)),
  STEP("serverWait", GL(glWaitSync)(fence, 0, GL_TIMEOUT_IGNORED)),
  STEP("poll", for (GLint is = 0; is != GL_SIGNALED;) GL(glGetSynciv)(fence, GL_SYNC_STATUS, 1, nullptr, &is)),
  STEP("eglFence", eglFence = GL(eglCreateSync)(display, EGL_SYNC_FENCE, nullptr); GL(glFlush)()),
  STEP("eglClientWait", FOUND(eglClientWaitSyncKHR)(display, eglFence, 0, EGL_FOREVER)),
  STEP("eglServerWait", GL(eglWaitSync)(display, eglFence, 0)),
  STEP("eglPoll", for (EGLAttrib is = 0; is != EGL_SIGNALED;) GL(eglGetSyncAttrib)(display, eglFence, EGL_SYNC_STATUS, &is)),
  STEP("beginQuery", GL(glBeginQuery)(GL_ANY_SAMPLES_PASSED, query)),
  STEP("endQuery", GL(glEndQuery)(GL_ANY_SAMPLES_PASSED); GL(glFlush)()),
  STEP("result", GLuint passed; GL(glGetQueryObjectuiv)(query, GL_QUERY_RESULT, &passed)),
  STEP("readOwn", drawTo(ownFramebuffer); GL(glReadPixels)(0, 0, 1, 1, GL_RGBA, GL_UNSIGNED_BYTE, pixels)),
  STEP("readLater", readIntoBuffer(ownBuffer)),
  {"map", [](const Step& step) {
    GL(glBindBuffer)(GL_ARRAY_BUFFER, ownBuffer);
    GL(glMapBufferRange)(GL_ARRAY_BUFFER, 0, 4, step.number(0, GL_MAP_READ_BIT));
    GL(glUnmapBuffer)(GL_ARRAY_BUFFER);
  }},
  STEP("wait", synchronise(step, semaphores[0], [](auto... all) { FOUND(glWaitSemaphoreEXT)(all...); })),
  STEP("signal", synchronise(step, semaphores[1], [](auto... all) { FOUND(glSignalSemaphoreEXT)(all...); }); GL(glFlush)()),

  // State and objects.
  STEP("context", makeCurrent(contexts[step.number(0)])),
  STEP("viewport", GL(glViewport)(step.number(0), 0, step.number(1), kSize)),
  STEP("scissor", GL(glEnable)(GL_SCISSOR_TEST); GL(glScissor)(step.number(0), 0, step.number(1), kSize)),
  STEP("colourMask", const GLboolean on = step.number(0); GL(glColorMask)(on, on, on, on)),
  STEP("drawBuffer", drawTo(framebuffer); const GLenum to = step.number(0); GL(glDrawBuffers)(1, &to)),
  STEP("depth", (step.number(0) ? GL(glEnable) : GL(glDisable))(GL_DEPTH_TEST); GL(glDepthMask)(step.number(1))),
  STEP("maxLevel", GL(glBindTexture)(target, shared); GL(glTexParameteri)(target, GL_TEXTURE_MAX_LEVEL, step.number(0))),
  STEP("attachLayer", drawTo(framebuffer); GL(glFramebufferTextureLayer)(GL_FRAMEBUFFER, GL_COLOR_ATTACHMENT0, shared, 0, step.number(0))),
  {"attachDepth", [](const Step&) {
    framebuffer = newFramebuffer(ownTexture);
    GL(glFramebufferTexture2D)(GL_FRAMEBUFFER, GL_DEPTH_ATTACHMENT, target, shared, 0);
  }},
  // From here on, the steps use a view of one layer.
  {"view", [](const Step& step) {
    GLuint view;
    GL(glGenTextures)(1, &view);
    FOUND(glTextureView)(view, target = GL_TEXTURE_2D, shared, GL_RGBA8, 0, 1, step.number(0), 1);
    GL(glDeleteTextures)(1, &shared);
    framebuffer = newFramebuffer(shared = view);
  }},
  // From here on, they use the second context, which has the texture through an EGL image.
  {"passOn", [](const Step&) {
    const auto name = reinterpret_cast<EGLClientBuffer>(uintptr_t{shared});
    const EGLImage image = GL(eglCreateImage)(display, contexts[0], EGL_GL_TEXTURE_2D, name, nullptr);
    makeCurrent(contexts[1]);
    shared = newTexture(GL_TEXTURE_2D);
    targetImage(image);
    framebuffer = newFramebuffer(shared);
  }},
  // The second context gets a private texture of the shared one's name.
  {"namesake", [](const Step&) {
    makeCurrent(contexts[1]);
    GL(glBindTexture)(GL_TEXTURE_2D, shared);
    GL(glTexStorage2D)(GL_TEXTURE_2D, 1, GL_RGBA8, kSize, kSize);
  }},
  STEP("respecify", GL(glTexImage2D)(target, 0, GL_RGBA8, kSize, kSize, 0, GL_RGBA, GL_UNSIGNED_BYTE, nullptr)),
  STEP("placeAgain", placeTexture()),
  STEP("deleteMemory", FOUND(glDeleteMemoryObjectsEXT)(1, &memory)),
  STEP("label", FOUND(glObjectLabel)(GL_TEXTURE, shared, -1, "scene")),
  STEP("handle", FOUND(glGetTextureHandleARB)(shared)),
  {"compile", [](const Step&) {
    drawTo(framebuffer);
    FOUND(glNewList)(1, GL_COMPILE);
    GL(glClear)(GL_COLOR_BUFFER_BIT);
    FOUND(glEndList)();
  }},
  STEP("callList", FOUND(glCallList)(1)),
  STEP("misuse", GL(glEnable)(0xbad)),
  STEP("print", printf("OpenGL has %02x\n", pixels[0])),
  {"printState", [](const Step&) {
    for (const GLenum name : {GL_ACTIVE_TEXTURE, GL_DRAW_FRAMEBUFFER_BINDING, GL_READ_FRAMEBUFFER_BINDING, GL_PIXEL_PACK_BUFFER_BINDING,
                              GL_PACK_ALIGNMENT, GL_PACK_ROW_LENGTH, GL_PACK_SKIP_ROWS, GL_FRAMEBUFFER_SRGB, GL_DEBUG_OUTPUT}) {
      GLint value;
      GL(glGetIntegerv)(name, &value);
      printf("state %#x is %#x\n", name, value);
    }
  }},
  {"oddPacking", [](const Step&) {
    GL(glPixelStorei)(GL_PACK_ALIGNMENT, 8);
    GL(glPixelStorei)(GL_PACK_ROW_LENGTH, kSize + 3);
    GL(glPixelStorei)(GL_PACK_SKIP_ROWS, 2);
    GL(glEnable)(GL_FRAMEBUFFER_SRGB);
  }},
  // As ../trace/hand_offs.cpp. Its numbers are the count, the rest, and whether it copies each frame.
  {"handOffs", [](const Step& step) {
    using Clock = std::chrono::steady_clock;
    const int width = options.number("width", kSize), height = options.number("height", kSize);
    std::vector<uint8_t> frame(size_t{4} * width * height, 1);
    GL(glBindTexture)(target, shared);
    GL(glTexSubImage2D)(target, 0, 0, 0, width, height, GL_RGBA, GL_UNSIGNED_BYTE, frame.data());
    drawTo(framebuffer);
    GL(glBindBuffer)(GL_PIXEL_PACK_BUFFER, ownBuffer);
    GL(glBufferData)(GL_PIXEL_PACK_BUFFER, frame.size(), nullptr, GL_STREAM_READ);
    std::vector<double> times;
    for (uint32_t i = 0; i < step.number(0); ++i) {
      usleep(1000 * step.number(1));
      const Clock::time_point start = Clock::now();
      GL(glTexSubImage2D)(target, 0, 0, 0, 1, 1, GL_RGBA, GL_UNSIGNED_BYTE, pixels);
      if (step.number(2)) GL(glReadPixels)(0, 0, width, height, GL_RGBA, GL_UNSIGNED_BYTE, nullptr);
      GL(glFinish)();
      if (step.number(2)) {
        std::memcpy(frame.data(), GL(glMapBufferRange)(GL_PIXEL_PACK_BUFFER, 0, frame.size(), GL_MAP_READ_BIT), frame.size());
        GL(glUnmapBuffer)(GL_PIXEL_PACK_BUFFER);
      }
      times.push_back(std::chrono::duration<double, std::milli>(Clock::now() - start).count());
    }
    std::ranges::sort(times);
    printf("{\"ms\":%.4f,\"texel\":%u}\n", times[times.size() / 2], frame.back());
  }},
  // Frames of small draws, each with a bind and a uniform. It prints the time of the fastest.
  {"frames", [](const Step& step) {
    using Clock = std::chrono::steady_clock;
    bindForSampling(Step("gl:sample"));
    GL(glViewport)(0, 0, 1, 1);
    Clock::duration fastest = Clock::duration::max();
    for (uint32_t frame = 0; frame < step.number(0); ++frame) {
      const Clock::time_point start = Clock::now();
      for (uint32_t i = 0; i < step.number(1); ++i) {
        GL(glBindTexture)(GL_TEXTURE_2D, i % 100 ? 0 : shared);
        GL(glUniform1i)(0, 0);
        GL(glDrawArrays)(GL_TRIANGLES, 0, 3);
      }
      GL(glFinish)();
      fastest = std::min(fastest, Clock::now() - start);
    }
    printf("%.3f ms\n", std::chrono::duration<double, std::milli>(fastest).count());
  }},
};
// clang-format on
