// The first part of importer.cpp: its contexts, its imports and its programs.

void printErrors(const char* when) {
  while (const GLenum error = GL(glGetError)()) printf("GL error %#x after %s\n", error, when);
}

void printMessage(GLenum, GLenum type, GLuint, GLenum, GLsizei, const char* text, const void*) {
  if (type == GL_DEBUG_TYPE_ERROR) printf("GL says: %s\n", text);
}

void makeCurrent(EGLContext context) {
  if (!GL(eglMakeCurrent)(display, nullptr, nullptr, context)) refuse("making a context current");
  GL(glEnable)(GL_DEBUG_OUTPUT);
  GL(glEnable)(GL_DEBUG_OUTPUT_SYNCHRONOUS);
  FOUND(glDebugMessageCallback)(printMessage, nullptr);
  GL(glViewport)(0, 0, kSize, kSize);
}

// The second shares the first one's objects, unless `apart` is set.
void makeContexts() {
  display = GL(eglGetPlatformDisplay)(EGL_PLATFORM_SURFACELESS_MESA, nullptr, nullptr);
  GL(eglInitialize)(display, nullptr, nullptr);
  const std::string profile = options.text("profile");
  GL(eglBindAPI)(profile == "es" ? EGL_OPENGL_ES_API : EGL_OPENGL_API);
  const EGLint versioned[] = {EGL_CONTEXT_MAJOR_VERSION, 3, EGL_CONTEXT_MINOR_VERSION, 2, EGL_NONE};
  for (EGLContext& context : contexts) {
    context = GL(eglCreateContext)(display, nullptr, options.has("apart") ? nullptr : contexts[0],
                                   profile.empty() ? nullptr : versioned);
  }
  makeCurrent(contexts[0]);
  GLuint vertices;
  GL(glGenVertexArrays)(1, &vertices);
  GL(glBindVertexArray)(vertices);
}

GLuint newTexture(GLenum kind) {
  GLuint texture;
  GL(glGenTextures)(1, &texture);
  GL(glBindTexture)(kind, texture);
  return texture;
}

GLuint newBuffer() {
  GLuint buffer;
  GL(glGenBuffers)(1, &buffer);
  GL(glBindBuffer)(GL_ARRAY_BUFFER, buffer);
  return buffer;
}

GLuint newFramebuffer(GLuint texture) {
  GLuint made;
  GL(glGenFramebuffers)(1, &made);
  GL(glBindFramebuffer)(GL_FRAMEBUFFER, made);
  GL(glFramebufferTexture2D)(GL_FRAMEBUFFER, GL_COLOR_ATTACHMENT0, GL_TEXTURE_2D, texture, 0);
  return made;
}

void targetImage(EGLImage image) {
  if (!image) refuse("creating an EGL image");
  reinterpret_cast<void (*)(GLenum, EGLImage)>(findFunction("glEGLImageTargetTexture2DOES"))(
      GL_TEXTURE_2D, image);
  GL(eglDestroyImage)(display, image);
}

void importDmaBuf(int fd) {
  const EGLAttrib attributes[] = {EGL_WIDTH,
                                  kSize,
                                  EGL_HEIGHT,
                                  kSize,
                                  EGL_LINUX_DRM_FOURCC_EXT,
                                  0x34324241,
                                  EGL_DMA_BUF_PLANE0_FD_EXT,
                                  fd,
                                  EGL_DMA_BUF_PLANE0_OFFSET_EXT,
                                  0,
                                  EGL_DMA_BUF_PLANE0_PITCH_EXT,
                                  options.number("pitch"),
                                  EGL_NONE};
  const EGLImage image =
      GL(eglCreateImage)(display, nullptr, EGL_LINUX_DMA_BUF_EXT, nullptr, attributes);
  close(fd);
  targetImage(image);
}

void placeTexture() {
  const int mips = options.number("mips", 1), layers = options.number("layers", 1);
  const GLenum format = options.number("glFormat", GL_RGBA8);
  const int width = options.number("width", kSize), height = options.number("height", kSize);
  if (layers > 1) {
    FOUND(glTexStorageMem3DEXT)(target, mips, format, width, height, layers, memory, 0);
  } else {
    FOUND(glTexStorageMem2DEXT)(target, mips, format, width, height, memory, 0);
  }
}

void importMemory(int fd, uint64_t size) {
  const GLenum type = options.number("glType", GL_HANDLE_TYPE_OPAQUE_FD_EXT);
  FOUND(glCreateMemoryObjectsEXT)(1, &memory);
  FOUND(glImportMemoryFdEXT)(memory, size, type, fd);
  if (type != GL_HANDLE_TYPE_OPAQUE_FD_EXT) {
    close(fd);
  } else if (options.has("buffer")) {
    FOUND(glBufferStorageMemEXT)(GL_ARRAY_BUFFER, kBytes, memory, options.number("offset"));
  } else {
    placeTexture();
  }
}

void importSemaphore(GLuint& semaphore, const Link& link) {
  int fd = -1;
  link.receive(&fd);
  FOUND(glGenSemaphoresEXT)(1, &semaphore);
  const GLint timeline = GL_SEMAPHORE_TYPE_TIMELINE_NV;
  if (options.text("semaphores") == "timeline") {
    FOUND(glSemaphoreParameterivNV)(semaphore, GL_SEMAPHORE_TYPE_NV, &timeline);
  }
  FOUND(glImportSemaphoreFdEXT)(semaphore, GL_HANDLE_TYPE_OPAQUE_FD_EXT, fd);
}

// The texture is bound and attached before it has storage, and before the context shares anything.
void import(const Link& link) {
  ownTexture = newTexture(GL_TEXTURE_2D);
  GL(glTexStorage2D)(GL_TEXTURE_2D, 1, GL_RGBA8, kSize, kSize);
  ownFramebuffer = newFramebuffer(ownTexture);
  ownBuffer = newBuffer();
  GL(glBufferData)(GL_ARRAY_BUFFER, kBytes, pixels, GL_STREAM_READ);
  GL(glGenQueries)(1, &query);
  target = options.number("layers", 1) > 1 ? GL_TEXTURE_2D_ARRAY : GL_TEXTURE_2D;
  shared = options.has("buffer") ? newBuffer() : newTexture(target);
  framebuffer = newFramebuffer(options.has("buffer") || target != GL_TEXTURE_2D ? 0 : shared);

  int fd = -1;
  const uint64_t size = link.receive(&fd);
  if (options.has("pitch")) {
    importDmaBuf(fd);
  } else {
    importMemory(fd, size);
  }
  for (GLuint& semaphore : semaphores) {
    if (options.has("semaphores")) importSemaphore(semaphore, link);
  }
}

void compile(GLuint program, GLenum stage, const std::string& body) {
  const std::string text =
      "#version 310 es\nprecision highp float; precision highp image2D;\n" + body;
  const char* source = text.c_str();
  const GLuint shader = GL(glCreateShader)(stage);
  GL(glShaderSource)(shader, 1, &source, nullptr);
  GL(glCompileShader)(shader);
  GL(glAttachShader)(program, shader);
}

// `body` is a compute shader, or the fragment shader of a triangle that fills the viewport.
GLuint useProgram(GLenum stage, const std::string& body, const char* corner = "vec4(0)") {
  static std::map<std::string, GLuint> programs;
  GLuint& program = programs[body + corner];
  if (!program) {
    program = GL(glCreateProgram)();
    const bool computes = stage == GL_COMPUTE_SHADER;
    compile(program, stage,
            (computes ? "layout(local_size_x = 1) in;\n" : "out vec4 colour;\n") + body);
    if (!computes) {
      compile(program, GL_VERTEX_SHADER,
              std::string("layout(location = 0) in vec4 shift; void main() { gl_Position = ") +
                  corner +
                  " + vec4(gl_VertexID == 1 ? 3 : -1, gl_VertexID == 2 ? 3 : -1, 0, 1); }");
    }
    GL(glLinkProgram)(program);
  }
  GL(glUseProgram)(program);
  return program;
}
