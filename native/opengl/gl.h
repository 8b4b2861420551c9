// The part of OpenGL 4.5 that Texscope calls. Windows has no header for it, so it is declared here.
#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>

namespace texscope::opengl {

using Enum = uint32_t;
using Name = uint32_t;

// clang-format off
#define TEXSCOPE_GL_FUNCTIONS(F) \
  F(Enum, GetError, ()) \
  F(const char*, GetString, (Enum)) \
  F(const char*, GetStringi, (Enum, uint32_t)) \
  F(void, GetIntegerv, (Enum, int*)) \
  F(void, PixelStorei, (Enum, int)) \
  F(void, Enable, (Enum)) \
  F(void, Viewport, (int, int, int, int)) \
  F(void, ClipControl, (Enum, Enum)) \
  F(void*, FenceSync, (Enum, uint32_t)) \
  F(Enum, ClientWaitSync, (void*, uint32_t, uint64_t)) \
  F(void, DeleteSync, (void*)) \
  F(void, CreateTextures, (Enum, int, Name*)) \
  F(void, DeleteTextures, (int, const Name*)) \
  F(void, BindTexture, (Enum, Name)) \
  F(void, TextureParameteri, (Name, Enum, int)) \
  F(void, TextureStorage2D, (Name, int, Enum, int, int)) \
  F(void, TextureSubImage2D, (Name, int, int, int, int, int, Enum, Enum, const void*)) \
  F(void, TextureSubImage3D, (Name, int, int, int, int, int, int, int, Enum, Enum, const void*)) \
  F(void, GetTextureSubImage, (Name, int, int, int, int, int, int, int, Enum, Enum, int, void*)) \
  F(void, CompressedTextureSubImage2D, (Name, int, int, int, int, int, Enum, int, const void*)) \
  F(void, CompressedTextureSubImage3D, (Name, int, int, int, int, int, int, int, Enum, int, const void*)) \
  F(void, GetCompressedTextureSubImage, (Name, int, int, int, int, int, int, int, int, void*)) \
  F(void, CreateFramebuffers, (int, Name*)) \
  F(void, DeleteFramebuffers, (int, const Name*)) \
  F(void, BindFramebuffer, (Enum, Name)) \
  F(void, NamedFramebufferTexture, (Name, Enum, Name, int)) \
  F(void, NamedFramebufferTextureLayer, (Name, Enum, Name, int, int)) \
  F(Enum, CheckNamedFramebufferStatus, (Name, Enum)) \
  F(void, ClearBufferfv, (Enum, int, const float*)) \
  F(void, CreateBuffers, (int, Name*)) \
  F(void, DeleteBuffers, (int, const Name*)) \
  F(void, BindBuffer, (Enum, Name)) \
  F(void, BufferData, (Enum, ptrdiff_t, const void*, Enum)) \
  F(void, CreateVertexArrays, (int, Name*)) \
  F(void, DeleteVertexArrays, (int, const Name*)) \
  F(void, BindVertexArray, (Name)) \
  F(void, EnableVertexAttribArray, (uint32_t)) \
  F(void, VertexAttribPointer, (uint32_t, int, Enum, uint8_t, int, uintptr_t)) \
  F(Name, CreateShader, (Enum)) \
  F(void, ShaderSource, (Name, int, const char* const*, const int*)) \
  F(void, CompileShader, (Name)) \
  F(void, AttachShader, (Name, Name)) \
  F(void, DeleteShader, (Name)) \
  F(Name, CreateProgram, ()) \
  F(void, LinkProgram, (Name)) \
  F(void, UseProgram, (Name)) \
  F(void, DeleteProgram, (Name)) \
  F(void, Uniform1i, (int, int)) \
  F(void, UniformMatrix4fv, (int, int, uint8_t, const float*)) \
  F(void, DrawArrays, (Enum, int, int)) \
  F(void, GetUnsignedBytevEXT, (Enum, uint8_t*)) \
  F(void, GetUnsignedBytei_vEXT, (Enum, uint32_t, uint8_t*)) \
  F(void, CreateMemoryObjectsEXT, (int, Name*)) \
  F(void, DeleteMemoryObjectsEXT, (int, const Name*)) \
  F(void, MemoryObjectParameterivEXT, (Name, Enum, const int*)) \
  F(void, ImportMemoryFdEXT, (Name, uint64_t, Enum, int)) \
  F(void, ImportMemoryWin32HandleEXT, (Name, uint64_t, Enum, void*)) \
  F(void, TextureStorageMem2DEXT, (Name, int, Enum, int, int, Name, uint64_t)) \
  F(void, TextureStorageMem3DEXT, (Name, int, Enum, int, int, int, Name, uint64_t)) \
  F(void, EGLImageTargetTexture2DOES, (Enum, void*))
// clang-format on

enum : Enum {
  kTriangles = 0x0004,
  kOutOfMemory = 0x0505,
  kContextLost = 0x0507,
  kDepthTest = 0x0B71,
  kUnpackAlignment = 0x0CF5,
  kPackAlignment = 0x0D05,
  kMaxTextureSize = 0x0D33,
  kTexture2D = 0x0DE1,
  kFloat = 0x1406,
  kColor = 0x1800,
  kDepth = 0x1801,
  kVendor = 0x1F00,
  kRenderer = 0x1F01,
  kVersion = 0x1F02,
  kExtensions = 0x1F03,
  kTexture3D = 0x806F,
  kBgra = 0x80E1,
  kDepthComponent16 = 0x81A5,
  kDepthComponent24 = 0x81A6,
  kNumExtensions = 0x821D,
  kArrayBuffer = 0x8892,
  kStreamDraw = 0x88E0,
  kDepth24Stencil8 = 0x88F0,
  kFragmentShader = 0x8B30,
  kVertexShader = 0x8B31,
  kTexture2DArray = 0x8C1A,
  kLowerLeft = 0x8CA1,
  kDepth32fStencil8 = 0x8CAD,
  kFramebufferComplete = 0x8CD5,
  kColorAttachment0 = 0x8CE0,
  kDepthAttachment = 0x8D00,
  kFramebuffer = 0x8D40,
  kFramebufferSrgb = 0x8DB9,
  kSyncGpuCommandsComplete = 0x9117,
  kTimeoutExpired = 0x911B,
  kZeroToOne = 0x935F,
  kTextureTiling = 0x9580,
  kDedicatedMemoryObject = 0x9581,
  kOptimalTiling = 0x9584,
  kLinearTiling = 0x9585,
  kHandleTypeOpaqueFd = 0x9586,
  kDeviceUuid = 0x9597,
  kDriverUuid = 0x9598,
  kDeviceLuid = 0x9599,
};

// An extension's functions may be used only where the context lists it.
struct Gl {
#define TEXSCOPE_GL_MEMBER(Result, name, parameters) Result(*name) parameters = nullptr;
  TEXSCOPE_GL_FUNCTIONS(TEXSCOPE_GL_MEMBER)
#undef TEXSCOPE_GL_MEMBER

  void load(const std::function<void*(const char*)>& find);
  // Throws if any call since the last check has failed.
  void check(const char* action) const;
  // The same, for an error that has been fetched already.
  void raise(Enum first, const char* action) const;
  // glFinish, with a timeout.
  void finish() const;
};

// One OpenGL object, made by a glCreate function that fills an array.
class Object {
 public:
  using Delete = void (*)(int, const Name*);

  Object(void (*create)(int, Name*), Delete destroy) : destroy_(destroy) { create(1, &name_); }
  Object(const Gl& gl, Enum textureTarget) : destroy_(gl.DeleteTextures) {
    gl.CreateTextures(textureTarget, 1, &name_);
  }
  Object(Object&& other) noexcept : name_(other.name_), destroy_(other.destroy_) {
    other.name_ = 0;
  }
  ~Object() {
    if (name_) destroy_(1, &name_);
  }

  operator Name() const { return name_; }

 private:
  Name name_ = 0;
  Delete destroy_;
};

}  // namespace texscope::opengl
