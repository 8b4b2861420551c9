// Asks the current context about its state. No query may raise an error, since that could not be
// taken back without losing the program's own. So each caller first checks that the context has
// the feature, and that the object exists.
#pragma once

#include <functional>
#include <string>
#include <string_view>

#include "trace/opengl/enums.h"

namespace texscope::trace::gl {

// Finds one of the driver's own functions.
using Finder = std::function<void*(const char* name)>;

// clang-format off
#define TEXSCOPE_GL_QUERIES(F) \
  F(ActiveTexture, void(Enum)) \
  F(BindFramebuffer, void(Enum, Name)) \
  F(GetActiveAttrib, void(Name, uint32_t, int, int*, int*, Enum*, char*)) \
  F(GetActiveUniform, void(Name, uint32_t, int, int*, int*, Enum*, char*)) \
  F(GetActiveUniformBlockiv, void(Name, uint32_t, Enum, int*)) \
  F(GetAttachedShaders, void(Name, int, int*, Name*)) \
  F(GetAttribLocation, int(Name, const char*)) \
  F(GetFramebufferAttachmentParameteriv, void(Enum, Enum, Enum, int*)) \
  F(GetInteger64i_v, void(Enum, uint32_t, int64_t*)) \
  F(GetIntegeri_v, void(Enum, uint32_t, int*)) \
  F(GetIntegerv, void(Enum, int*)) \
  F(GetProgramInterfaceiv, void(Name, Enum, Enum, int*)) \
  F(GetProgramPipelineiv, void(Name, Enum, int*)) \
  F(GetProgramResourceiv, void(Name, Enum, uint32_t, int, const Enum*, int, int*, int*)) \
  F(GetProgramiv, void(Name, Enum, int*)) \
  F(GetShaderSource, void(Name, int, int*, char*)) \
  F(GetShaderiv, void(Name, Enum, int*)) \
  F(GetString, const char*(Enum)) \
  F(GetStringi, const char*(Enum, uint32_t)) \
  F(GetTexParameteriv, void(Enum, Enum, int*)) \
  F(GetTextureParameteriv, void(Name, Enum, int*)) \
  F(GetUniformLocation, int(Name, const char*)) \
  F(GetUniformiv, void(Name, int, int*)) \
  F(GetUnsignedBytei_vEXT, void(Enum, uint32_t, uint8_t*)) \
  F(GetUnsignedBytevEXT, void(Enum, uint8_t*)) \
  F(GetVertexAttribiv, void(uint32_t, Enum, int*)) \
  F(IsEnabled, uint8_t(Enum)) \
  F(IsFramebuffer, uint8_t(Name)) \
  F(IsProgram, uint8_t(Name)) \
  F(IsTexture, uint8_t(Name)) \
  TEXSCOPE_GL_READBACK_CALLS(F)

#define TEXSCOPE_GL_READBACK_CALLS(F) \
  F(BindBuffer, void(Enum, Name)) \
  F(BufferData, void(Enum, intptr_t, const void*, Enum)) \
  F(CheckFramebufferStatus, Enum(Enum)) \
  F(DeleteBuffers, void(int, const Name*)) \
  F(DeleteFramebuffers, void(int, const Name*)) \
  F(DeleteSync, void(const void*)) \
  F(Disable, void(Enum)) \
  F(Enable, void(Enum)) \
  F(FenceSync, const void*(Enum, uint32_t)) \
  F(FramebufferRenderbuffer, void(Enum, Enum, Enum, Name)) \
  F(FramebufferTexture, void(Enum, Enum, Name, int)) \
  F(FramebufferTexture2D, void(Enum, Enum, Enum, Name, int)) \
  F(GenBuffers, void(int, Name*)) \
  F(GenFramebuffers, void(int, Name*)) \
  F(GetSynciv, void(const void*, Enum, int, int*, int*)) \
  F(MapBufferRange, void*(Enum, intptr_t, intptr_t, uint32_t)) \
  F(PixelStorei, void(Enum, int)) \
  F(ReadBuffer, void(Enum)) \
  F(ReadPixels, void(int, int, int, int, Enum, Enum, void*)) \
  F(UnmapBuffer, uint8_t(Enum))
// clang-format on

// A function of the driver's. One that is missing does nothing.
template <class Signature>
struct Query;

template <class Result, class... Args>
struct Query<Result(Args...)> {
  Result operator()(Args... args) const {
    return address ? reinterpret_cast<Result (*)(Args...)>(address)(args...) : Result();
  }

  void* address = nullptr;
};

struct Features {
  // Of the targets that the fixed function can sample.
  bool hasTarget(Enum target) const { return target != kTextureRectangle || rectangles; }

  bool rectangles = false, wideQueries = false;
  bool fixedFunction = false, programs = false, pipelines = false, interfaceQueries = false;
  bool geometryShaders = false, tessellation = false;
  bool framebuffers = false, separateReadFramebuffer = false, drawBuffers = false;
  bool layers = false, colorMaskByBuffer = false, rasterizerDiscard = false;
  bool directStateAccess = false, textureViews = false, immutableTextures = false;
  bool pixelBuffers = false, queryBuffers = false, uniformBuffers = false, storageBuffers = false;
  bool atomicCounters = false, feedbackStatus = false, feedbackLayouts = false;
  bool embedded = false, readbacks = false, debugOutput = false;
  bool memoryObjects = false, uuids = false, luid = false;
  uint32_t textureUnits = 0, fixedTextureUnits = 0, imageUnits = 0;
  uint32_t colorAttachments = 0, drawBufferCount = 0;
};

class Driver {
 public:
#define TEXSCOPE_DECLARE(name, Signature) Query<Signature> name;
  TEXSCOPE_GL_QUERIES(TEXSCOPE_DECLARE)
#undef TEXSCOPE_DECLARE
  // glMemoryBarrier, whose own name is a macro of windows.h.
  Query<void(uint32_t)> IssueMemoryBarrier;

  // Call it as the context first becomes current. Later, a look-up would clear EGL's error.
  void load(const Finder& find);
  bool isLoaded() const { return GetString.address; }

  // Asks the context at the first call.
  const Features& features();

  uint32_t integer(Enum name) const;
  uint32_t integerAt(Enum name, uint32_t index) const;
  std::string text(Enum name) const;

 private:
  Features features_;
  bool surveyed_ = false;
};

// The one value that `query` writes to its last argument.
template <class Signature, class... Args>
uint32_t ask(const Query<Signature>& query, Args... args) {
  int value = 0;
  query(args..., &value);
  return static_cast<uint32_t>(value);
}

}  // namespace texscope::trace::gl
