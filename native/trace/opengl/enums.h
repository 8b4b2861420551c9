// OpenGL's types and constants. Windows' SDK has no header for those after version 1.1.
#pragma once

#include <cstdint>

namespace texscope::trace::gl {

using Enum = uint32_t;
using Name = uint32_t;

constexpr Enum kInvalidEnum = 0x500, kInvalidOperation = 0x502;

// The implementation.
constexpr Enum kRenderer = 0x1f01, kVersion = 0x1f02, kExtensions = 0x1f03;
constexpr Enum kNumExtensions = 0x821d, kContextFlags = 0x821e, kContextProfileMask = 0x9126;
constexpr Enum kDeviceUuid = 0x9597, kDriverUuid = 0x9598, kDeviceLuid = 0x9599;
constexpr Enum kMaxTextureUnits = 0x84e2, kMaxCombinedTextureImageUnits = 0x8b4d;
constexpr Enum kMaxImageUnits = 0x8f38, kMaxColorAttachments = 0x8cdf, kMaxDrawBuffers = 0x8824;

// Textures.
constexpr Enum kTexture = 0x1702, kTexture0 = 0x84c0, kActiveTexture = 0x84e0;
constexpr Enum kTexture1d = 0x0de0, kTexture2d = 0x0de1, kTexture3d = 0x806f;
constexpr Enum kTexture1dArray = 0x8c18, kTexture2dArray = 0x8c1a, kTextureRectangle = 0x84f5;
constexpr Enum kTextureCubeMap = 0x8513, kTextureCubeMapArray = 0x9009, kFirstCubeFace = 0x8515;
constexpr Enum kTexture2dMultisample = 0x9100, kTexture2dMultisampleArray = 0x9102;
constexpr Enum kTextureBuffer = 0x8c2a, kTextureExternal = 0x8d65;
constexpr Enum kTextureBaseLevel = 0x813c, kTextureMaxLevel = 0x813d;
constexpr Enum kTextureImmutableFormat = 0x912f, kTextureViewNumLayers = 0x82de;
constexpr Enum kTextureTiling = 0x9580, kLinearTiling = 0x9585;

// Image units.
constexpr Enum kImageBindingName = 0x8f3a, kImageBindingLevel = 0x8f3b;
constexpr Enum kImageBindingLayered = 0x8f3c, kImageBindingLayer = 0x8f3d;
constexpr Enum kImageBindingAccess = 0x8f3e, kReadOnly = 0x88b8, kWriteOnly = 0x88b9;

// Framebuffers.
constexpr Enum kFramebuffer = 0x8d40, kReadFramebuffer = 0x8ca8, kDrawFramebuffer = 0x8ca9;
constexpr Enum kDrawFramebufferBinding = 0x8ca6, kReadFramebufferBinding = 0x8caa;
constexpr Enum kRenderbuffer = 0x8d41, kRenderbufferBinding = 0x8ca7;
constexpr Enum kColorAttachment0 = 0x8ce0, kDepthAttachment = 0x8d00, kStencilAttachment = 0x8d20;
constexpr Enum kAttachmentObjectType = 0x8cd0, kAttachmentObjectName = 0x8cd1;
constexpr Enum kAttachmentLevel = 0x8cd2, kAttachmentCubeFace = 0x8cd3;
constexpr Enum kAttachmentLayer = 0x8cd4, kAttachmentLayered = 0x8da7;
constexpr Enum kDrawBuffer0 = 0x8825, kReadBuffer = 0x0c02;
constexpr Enum kDepthBit = 0x100, kStencilBit = 0x400, kColorBit = 0x4000;
constexpr Enum kColor = 0x1800, kDepth = 0x1801, kStencil = 0x1802, kDepthStencil = 0x84f9;
constexpr Enum kStencilIndex = 0x1901, kDepthComponent = 0x1902;

// What reaches a framebuffer.
constexpr Enum kViewport = 0x0ba2, kScissorBox = 0x0c10, kScissorTest = 0x0c11;
constexpr Enum kColorWritemask = 0x0c23, kRasterizerDiscard = 0x8c89;
constexpr Enum kDepthTest = 0x0b71, kDepthWritemask = 0x0b72;
constexpr Enum kStencilTest = 0x0b90, kStencilWritemask = 0x0b98, kKeep = 0x1e00;
constexpr Enum kStencilOperations[] = {0x0b94, 0x0b95, 0x0b96, 0x8801, 0x8802, 0x8803};

// Programs.
constexpr Enum kCurrentProgram = 0x8b8d, kProgramPipelineBinding = 0x825a, kLinkStatus = 0x8b82;
constexpr Enum kActiveUniforms = 0x8b86, kActiveUniformMaxLength = 0x8b87;
constexpr Enum kActiveAttributes = 0x8b89, kActiveAttributeMaxLength = 0x8b8a;
constexpr Enum kActiveUniformBlocks = 0x8a36, kUniformBlockBinding = 0x8a3f;
constexpr Enum kUniform = 0x92e1, kShaderStorageBlock = 0x92e6, kAtomicCounterBuffer = 0x92c0;
constexpr Enum kActiveResources = 0x92f5, kBufferBinding = 0x9302, kLocation = 0x930e;
constexpr Enum kTransformFeedbackVaryings = 0x8c83, kTransformFeedbackBufferMode = 0x8c7f;
constexpr Enum kSeparateAttribs = 0x8c8d, kTransformFeedbackBuffer = 0x8c8e,
               kShaderSourceLength = 0x8b88;
constexpr Enum kVertexShader = 0x8b31, kFragmentShader = 0x8b30, kGeometryShader = 0x8dd9;
constexpr Enum kTessControlShader = 0x8e88, kTessEvaluationShader = 0x8e87;
constexpr Enum kComputeShader = 0x91b9;

// Buffers.
constexpr Enum kBuffer = 0x82e0, kBufferObject = 0x9151;
constexpr Enum kElementArrayBuffer = 0x8893, kPixelPackBuffer = 0x88eb, kPixelUnpackBuffer = 0x88ec;
constexpr Enum kDrawIndirectBuffer = 0x8f3f, kDispatchIndirectBuffer = 0x90ee;
constexpr Enum kPixelPackBufferBinding = 0x88ed, kQueryBuffer = 0x9192,
               kQueryBufferBinding = 0x9193;
constexpr Enum kVertexArrayBufferBinding = 0x8896, kVertexArray = 0x8074;
constexpr Enum kVertexAttribArrayEnabled = 0x8622, kVertexAttribArrayBufferBinding = 0x889f;
constexpr Enum kTransformFeedbackActive = 0x8e24;
constexpr Enum kMapInvalidateRange = 0x4, kMapInvalidateBuffer = 0x8, kMapUnsynchronized = 0x20;

// Reading pixels.
constexpr Enum kPackSwapBytes = 0x0d00, kPackRowLength = 0x0d02, kPackSkipRows = 0x0d03;
constexpr Enum kPackSkipPixels = 0x0d04, kPackAlignment = 0x0d05;
constexpr Enum kRgba = 0x1908, kUnsignedByte = 0x1401, kFloat = 0x1406;
constexpr Enum kColorReadType = 0x8b9a, kColorReadFormat = 0x8b9b;
constexpr Enum kFramebufferSrgb = 0x8db9, kFramebufferComplete = 0x8cd5, kDebugOutput = 0x92e0;
constexpr Enum kFramebufferBarrierBit = 0x400, kStreamRead = 0x88e1, kMapRead = 0x1;
constexpr Enum kDepthFormats[] = {0x81a5, 0x81a6, 0x8cac, 0x88f0, 0x8cad};
// An EGL image has no internal format. This stands for one of four 8-bit channels.
constexpr Enum kEightBitImage = kRgba;

// Syncs, fences and queries.
constexpr Enum kCommandsComplete = 0x9117;
constexpr Enum kSyncStatus = 0x9114, kSignaled = 0x9119;
constexpr Enum kAlreadySignaled = 0x911a, kConditionSatisfied = 0x911c, kFenceStatus = 0x84f3;
constexpr Enum kQueryResult = 0x8866, kQueryResultAvailable = 0x8867, kQueryResultNoWait = 0x9194;

// Memory objects and semaphores.
constexpr Enum kDedicatedMemoryObject = 0x9581;
constexpr Enum kOpaqueFd = 0x9586, kOpaqueWin32 = 0x9587, kOpaqueWin32Kmt = 0x9588;
constexpr Enum kD3d12Tilepool = 0x9589, kD3d12Resource = 0x958a, kD3d12Fence = 0x9594;
constexpr Enum kD3d11Image = 0x958b, kD3d11ImageKmt = 0x958c;
constexpr Enum kSemaphoreValue = 0x9595, kSemaphoreType = 0x95b3, kSemaphoreTypeTimeline = 0x95b5;

}  // namespace texscope::trace::gl
